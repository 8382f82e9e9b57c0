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
            show_bases: false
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
