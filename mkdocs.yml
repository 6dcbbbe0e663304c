# `make docs` builds the manual into site/. It opens from that folder, with no server or network.
site_name: netadj
site_description: Rigorous least-squares adjustment of very large satellite tracking networks
strict: true

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/laser.md
      - tutorials/gnss.md
      - tutorials/notebook.md
      - tutorials/cluster.md
  - Guides:
      - By task:
          - guides/range-bias.md
          - guides/moved-station.md
          - guides/rinex-folder.md
          - guides/slurm.md
          - guides/scaling.md
      - Setting up a project:
          - guides/fetch.md
          - guides/init.md
          - guides/project-file.md
          - guides/datum.md
          - guides/weights.md
          - guides/long-arcs.md
          - guides/gnss.md
          - guides/navpac.md
          - guides/simulation.md
      - Running:
          - guides/running.md
          - guides/updating.md
          - guides/clusters.md
          - guides/python.md
          - guides/editor-and-shell.md
      - Using the results:
          - guides/report.md
          - guides/results.md
          - guides/results-in-python.md
          - guides/compare.md
          - guides/series.md
          - guides/budgets.md
  - Method:
      - method/adjustment.md
      - method/datum.md
      - method/stochastic-model.md
      - method/budgets.md
      - method/observations.md
      - method/earth-and-orbits.md
      - method/forces.md
      - method/gnss-model.md
      - method/gnss-slips.md
      - method/references.md
  - Formats:
      - formats/index.md
      - formats/tables.md
      - formats/crd.md
      - formats/tdm.md
      - formats/iod-and-aer.md
      - formats/rinex.md
      - formats/gnss-products.md
      - formats/orbits.md
      - formats/sinex.md
      - formats/models.md
  - Reference:
      - reference/project-file.md
      - reference/other-files.md
      - reference/commands.md
      - reference/python.md
      - reference/store.md
      - glossary.md
  - Evidence:
      - accuracy.md
      - performance.md
      - peers.md
  - Development:
      - contributing.md
      - architecture.md
      - extending.md

theme:
  name: material
  font: false  # web fonts would come from the network
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
    - search.highlight
    - toc.follow
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
extra_css:
  - assets/manual.css

plugins:
  - search:
      # A dotted key is also found by its parts. A name such as zero_set stays one word.
      separator: '[\s\-,:!=\[\]()"`/]+|\.(?!\d)|&[lg]t;'
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            show_signature_annotations: true
            docstring_section_style: list
            members_order: source
            summary: {functions: true}
            inherited_members: true
            filters: ["!^_"]
            heading_level: 3

hooks:
  - manual/reference.py
  - manual/outside_files.py
  - manual/equations.py
  - manual/offline_search.py
  - manual/search_words.py

markdown_extensions:
  - attr_list
  - def_list
  - tables
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # Anchors are then spelt as on GitHub, so that a link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
