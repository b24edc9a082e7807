site_name: gpusched
theme:
  name: material
  font: false  # so that the site needs no network
  features: [content.code.copy, navigation.sections]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            members_order: source
            inherited_members: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            docstring_section_style: list
nav:
  - index.md
  - Tutorials: [tutorials/planner.md, tutorials/researcher.md, tutorials/gpu-node.md]
  - Manual:
      - usage.md
      - planning.md
      - replanning.md
      - rules.md
      - objectives.md
      - algorithms.md
      - experiments.md
      - cluster.md
      - gpu.md
  - Reference:
      - reference/api.md
      - reference/operators.md
      - support.md
      - formats.md
      - glossary.md
      - changelog.md
  - Evidence and design: [benchmarks.md, reproduction.md, architecture.md]
