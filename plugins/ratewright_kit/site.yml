# What the project's manual and a locally built catalogue have in common.
site_name: ratewright
theme:
  name: material
  font: false
  palette:
    primary: blue grey
  features: [navigation.sections, content.code.copy]
extra:
  generator: false
extra_css: [exhibits.css]
markdown_extensions:
  - def_list
  - tables
  - pymdownx.superfences
  - pymdownx.highlight
  - pymdownx.arithmatex:
      generic: true
not_in_nav: |
  /catalogue/*
  /problems/*
