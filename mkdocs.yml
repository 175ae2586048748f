site_name: gprmap
site_dir: build/site
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__
hooks: [docs/top_pages.py]
extra_css: [site.css]
theme:
  name: material
  font: false  # so that reading the manual contacts no other site
  features: [navigation.sections, navigation.footer, search.highlight, content.code.copy]
markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/name:markdown.extensions.toc.slugify_unicode  # the same anchors as on GitHub
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            separate_signature: true
            merge_init_into_class: true
            docstring_section_style: list
            # One entry of Args may describe several arguments.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false, returns_multiple_items: false, returns_named_value: false}
nav:
  - Start: index.md
  - install.md
  - Tutorials: [first-survey-qgis.md, first-survey.md, real-recording.md]
  - How to:
      - Choose holes and antennas: field-advice.md
      - Plan lines and holes: planning.md
      - Fill the survey folder: survey-folder.md
      - Place the lines: positions.md
      - Use a mine grid: coordinates.md
      - Work in QGIS: qgis.md
      - Correct the result: qgis-sections.md
      - Compare dates: monitoring.md
      - Read the report: report.md
      - Simulate a survey: simulation.md
      - Use Python: python.md
  - Methods:
      - processing.md
      - tracking.md
      - logs.md
      - water-content.md
      - water-models.md
      - water-table.md
      - Gathers and hyperbolas: velocity.md
      - A second separation: second-separation.md
      - resistivity.md
      - The topsoil: topsoil.md
      - Under a reflector: reflector.md
      - air-launched.md
  - How good it is: [accuracy.md, speed.md, limits.md]
  - Reference: [input-tables.md, radar-files.md, settings.md, edits.md, outputs.md, api.md, glossary.md, bibliography.md]
  - The project: [CHANGELOG.md, CONTRIBUTING.md, architecture.md, licences.md]
