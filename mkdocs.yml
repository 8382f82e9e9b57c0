INHERIT: plugins/ratewright_kit/site.yml
site_description: Property-casualty ratemaking and reserving in Python, with every step shown.
hooks: [plugins/ratewright_kit/_site.py]
exclude_docs: examples/ratewright-chainladder/
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [core, plugins, corpus]
          options:
            show_source: false
            show_root_heading: true
            show_root_full_path: false
            heading_level: 3
            separate_signature: true
            show_signature_annotations: true
            signature_crossrefs: true
            line_length: 72
            merge_init_into_class: true
            members_order: source
            docstring_section_style: list
            filters: ["!^_"]
            show_labels: true
            extensions: ["ratewright_kit._signatures:AttrsSignatures"]
nav:
  - Start: index.md
  - Manual:
      - commands.md
      - study-files.md
      - data.md
      - files.md
      - records.md
      - databases.md
      - preparing.md
      - time.md
      - rate-manuals.md
      - outputs.md
      - python.md
      - speed.md
  - Worked studies:
      - studies/on-level-premium/index.md
      - studies/personal-auto/index.md
      - studies/homeowners/index.md
      - studies/workers-compensation/index.md
      - studies/class-plan/index.md
      - studies/reserve-review/index.md
  - Catalogue:
      - catalogue/index.md
      - catalogue/interfaces.md
      - catalogue/glossary.md
      - choosing.md
      - backtest.md
  - Corpus:
      - corpus.md
      - problems/index.md
      - problems/scoreboard.md
      - problems/errata.md
      - problems/sources.md
  - Extending:
      - tutorial.md
      - plugins.md
      - exhibits.md
      - checking.md
      - reference.md
      - design.md
