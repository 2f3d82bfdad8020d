# The order of the pages in the site's sidebar.
root: index
subtrees:
  - caption: Tutorials
    entries:
      - file: tutorials/install
      - file: tutorials/emissions
      - file: tutorials/ranking
      - file: tutorials/published-figure
  - caption: How-to guides
    entries:
      - file: how-to/browser-page
      - file: how-to/decisions
      - file: how-to/other-countries
      - file: how-to/own-chemicals
      - file: how-to/excel-and-r
      - file: how-to/python
      - file: how-to/own-model
      - file: how-to/networks
      - file: how-to/other-programs
      - file: how-to/chamber
      - file: how-to/from-salib
      - file: how-to/large-studies
      - file: how-to/upgrading
      - file: how-to/extending
  - caption: Explanation
    entries:
      - file: explanation/choosing-a-method
      - file: explanation/survey-model
      - file: explanation/validation
      - file: explanation/chemicals
      - file: explanation/doses
      - file: explanation/posterior
      - file: explanation/tables-of-runs
      - file: explanation/papers
      - file: explanation/performance
  - caption: Reference
    entries:
      - file: reference/glossary
      - file: reference/commands
      - file: reference/study-file
      - file: reference/observations
      - file: reference/tables
      - file: reference/methods
      - file: reference/models
        entries:
          - glob: reference/models/*
      - file: reference/results
      - file: reference/python
