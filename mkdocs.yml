site_name: gridz
site_description: The dq impedance of a three-phase network, from one short recording
site_dir: build/site
strict: true
use_directory_urls: false # so that the site opens from its folder, without a server
exclude_docs: |
  /tools/*.py
  __pycache__/
watch: [python]
hooks: [docs/tools/hooks.py]
extra_css: [tools/style.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the site fetches nothing from outside
  features: [navigation.tabs, navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false # read the sources, so that nothing has to be compiled
            docstring_section_style: list
            docstring_options: { returns_multiple_items: false }
            filters: ["!^_", "!^origin$"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 88
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false

nav:
  - Start:
      - index.md
      - Installing: building.md
  - Guides:
      - Measuring:
          - guides/measure-a-grid.md
          - guides/measure-a-converter.md
          - guides/plan-a-measurement.md
          - guides/events-and-unbalance.md
          - guides/several-ports.md
          - guides/many-recordings.md
          - guides/monitor-from-cpp.md
      - Using a result:
          - guides/judge-stability.md
          - guides/find-an-oscillation.md
          - guides/fit-a-model.md
  - Reference:
      - reference/trust.md
      - reference/commands.md
      - reference/cpp.md
      - Files:
          - reference/files/recordings.md
          - reference/files/formats.md
          - reference/files/results.md
          - reference/files/batch.md
          - reference/files/report.md
      - Python:
          - reference/python/identify.md
          - reference/python/results.md
          - reference/python/design.md
          - reference/python/analysis.md
          - reference/python/stability.md
          - reference/python/ports.md
          - reference/python/models.md
          - reference/python/running.md
          - reference/python/plots.md
          - reference/python/simulator.md
  - Background:
      - background/conventions.md
      - background/method.md
      - background/experiments.md
      - background/further-methods.md
      - background/stability.md
      - background/simulator.md
      - background/performance.md
      - background/study.md
      - background/architecture.md
