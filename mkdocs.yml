site_name: ellip-bem
site_dir: build/site
strict: true
use_directory_urls: false
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
hooks: [tools/docs_hooks.py]
markdown_extensions: [tables, pymdownx.highlight, pymdownx.superfences, toc: { permalink: true }]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: examples/**
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/source, .]
          options:
            docstring_style: numpy
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - index.md
  - gallery.md
  - How to:
      - verify.md
      - solver-recipes.md
      - validate-bem.md
      - validate-fem.md
      - testing-your-solver.md
      - verdict.md
      - continuous-integration.md
      - packs.md
      - meshes.md
      - any-shape.md
      - sweeps.md
      - plots.md
  - Problems:
      - problems.md
      - solutions.md
      - electrostatics.md
      - near-sources.md
      - nested-layers-and-planes.md
      - clusters.md
      - screening.md
      - conduction.md
      - sources.md
      - boundary-operators.md
      - acoustics.md
      - electromagnetics.md
      - cylinder-waves.md
      - layers-and-dipoles.md
      - eddy-currents.md
      - cavity-modes.md
      - special-functions.md
  - Reference:
      - wrapped-solvers.md
      - wrapped-solvers-for-waves.md
      - plugins.md
      - command-line.md
      - file-formats.md
      - mesh-formats.md
      - tables.md
      - limits.md
      - api.md
  - accuracy.md
  - benchmarks.md
  - literature.md
  - contributing.md
