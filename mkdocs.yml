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
  - toc: { permalink: true }
  - pymdownx.highlight: { pygments_lang_class: true }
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
