# Zensical reads this file. Build with `make docs`, or `python tools/build_docs.py`.
site_name: ellip-bem
docs_dir: build/pages
site_dir: build/site
use_directory_urls: false
theme:
  font: false
  features: [content.code.copy, navigation.sections]
extra_css: [assets/manual.css]
extra:
  homepage: index.html
  polyfills: [assets/iframe-worker.js]
markdown_extensions:
  - tables
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true, inline_syntax: [dollar], block_syntax: [dollar] }
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [build/source, .]
          options:
            docstring_style: numpy
            extensions: [tools/api_parameters.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - Start here:
      - Overview: index.md
      - Tutorial: tutorial.md
      - gallery.md
      - glossary.md
      - whats-new.md
  - Test your solver:
      - verify.md
      - Recipes:
          - Overview: solver-recipes.md
          - recipes/getdp.md
          - recipes/freefem.md
          - recipes/dolfinx.md
          - recipes/mfem.md
          - recipes/ngsolve.md
          - recipes/openmeeg.md
          - recipes/c.md
      - testing-your-solver.md
      - python-solvers.md
      - verdict.md
      - continuous-integration.md
      - packs.md
  - Mesh, solve and draw:
      - meshes.md
      - wrapped-solvers.md
      - wrapped-solvers-for-waves.md
      - any-shape.md
      - sweeps.md
      - plots.md
  - Problems:
      - fields-of-work.md
      - problems.md
      - solutions.md
      - electrostatics.md
      - screening.md
      - clusters.md
      - conduction.md
      - resonances.md
      - sources.md
      - boundary-operators.md
      - acoustics.md
      - electromagnetics.md
      - eddy-currents.md
      - cavity-modes.md
      - bubbles.md
      - special-functions.md
  - Reference:
      - command-line.md
      - file-formats.md
      - mesh-formats.md
      - tables.md
      - limits.md
      - Plugins: plugins.md
      - api.md
  - Background:
      - accuracy.md
      - benchmarks.md
      - literature.md
      - contributing.md
