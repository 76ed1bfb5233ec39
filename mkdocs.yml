site_name: pathloss
strict: true
use_directory_urls: false  # so that site/index.html opens from the disk
hooks: [tests/manual/site_hooks.py]
watch: [README.md]

theme:
  name: material
  font: false
  features: [navigation.sections]

markdown_extensions:
  - pymdownx.superfences:
      custom_fences:
        - {name: mermaid, class: mermaid, format: !!python/name:pymdownx.superfences.fence_code_format ""}
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # the anchors that GitHub makes

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Learn:
      - tutorial.md
      - how-it-works.md
      - glossary.md
  - How to:
      - how-to/horn-scan.md
      - how-to/network-analyser.md
      - how-to/drive-test.md
      - how-to/ray-tracer.md
      - how-to/unattended.md
      - fit.md
      - python.md
  - Your files:
      - campaigns.md
      - layouts.md
      - files.md
  - Methods:
      - calibration.md
      - synthesis.md
      - models.md
      - accuracy.md
  - Results:
      - report.md
      - results.md
      - releases.md
      - operations.md
      - performance.md
  - Reference:
      - reference/commands.md
      - reference/keys.md
      - reference/columns.md
      - reference/python.md
  - development.md
