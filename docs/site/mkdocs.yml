site_name: prelutst
docs_dir: ../../build/pages
site_dir: ../../build/site
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette: { primary: blue grey, accent: blue }
  icon: { logo: material/chart-bell-curve }
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [docs/site/site.css]
extra: { generator: false }

markdown_extensions:
  - tables
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [../..]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warnings: false }
            heading_level: 3
            inherited_members: [report, to_dict, to_json, reject, table]
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            filters: ["!^_"]

nav:
  - Home: index.md
  - From question to call: docs/choosing.md
  - Worked examples:
      - Getting started: vignettes/getting-started.md
      - Strata, pairs and clusters: vignettes/designs.md
      - Rows in time order: vignettes/time.md
      - When did it change?: vignettes/changes.md
      - Adjusting for covariates: vignettes/covariates.md
      - Synthetic data and drift: vignettes/drift.md
      - A complete report: vignettes/applied-report.md
      - Calibrations: vignettes/calibrations.md
      - All in R: vignettes/prelutst.md
      - A community in R: vignettes/community.md
      - A survey in R: vignettes/survey.md
  - Guide:
      - Omnibus and adaptive variants: docs/omnibus.md
      - Very long and very wide tables: docs/long.md
      - Designs: docs/designs.md
      - Weights and counts: docs/weights.md
      - A search for changes: docs/changes.md
      - Several terms, and distances: docs/anova.md
      - Explanations and reports: docs/explanation.md
      - R: docs/r.md
      - Command line: docs/command-line.md
  - Reference:
      - Options, inputs and formats: docs/reference.md
      - Python functions: docs/api.md
      - Comparison tests: docs/comparison-tests.md
  - Method and evidence:
      - The statistic: docs/method.md
      - Calibrations: docs/calibration.md
      - Checks of the level: docs/levels.md
      - The method under weights: docs/weights-method.md
      - Evidence under weights: docs/weights-evidence.md
      - The method for changes: docs/changes-method.md
      - Evidence on changes: docs/changes-evidence.md
      - The method for long and wide tables: docs/long-method.md
      - Evidence on long and wide tables: docs/long-evidence.md
      - The finite-sample bound: docs/bound.md
      - Reproducing the paper: docs/paper.md
      - Performance: docs/performance.md
  - Development: docs/development.md
