site_name: pinsot
site_description: Exact optimal transport, with a certificate
theme: readthedocs

nav:
  - Overview: index.md
  - Installing: installing.md
  - Guide: guide.md
  - Partial and unbalanced transport: unbalanced.md
  - Gromov-Wasserstein and barycentres: gromov.md
  - Training: training.md
  - Coming from POT: coming-from-pot.md
  - API reference: api.md
  - Guarantees: guarantees.md
  - Method: method.md
  - The paper's claims: paper.md
  - Benchmarks: benchmarks.md
  - Architecture: architecture.md

validation:
  omitted_files: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - pymdownx.snippets:
      check_paths: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            show_root_heading: true
            show_source: false
