# The manual as a site. `python run.py docs` builds it into build/site, and fails on a broken link.
site_name: Tussock
site_description: A data-oriented voxel terrain engine for Python games
site_dir: build/site
use_directory_urls: false  # so that it can be read straight from the disk
exclude_docs: "*.py"
hooks: [docs/building/pages.py]
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # It would come from the network. Pygments colours the code instead.
  navigation_depth: 3
extra_css: [building/site.css, building/code.css]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/package, .package]
          options:
            extensions: [docs/building/settings_tables.py]
            filters: ["!^_", "!^process$"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Tussock: index.md
  - Start here:
      - tutorial.md
      - concepts.md
      - examples.md
      - extras.md
  - Recipes:
      - recipes/my-own-terrain.md
      - recipes/my-own-tree.md
      - recipes/minimap.md
      - recipes/two-players.md
      - recipes/ship-it.md
  - The world:
      - settings.md
      - terrain.md
      - heightmaps.md
      - planets.md
      - shaping.md
      - materials.md
      - geoshaders.md
      - models.md
      - props.md
      - water.md
      - picture.md
  - The game:
      - systems.md
      - window.md
      - physics.md
      - gpu-systems.md
      - chunks.md
      - saves.md
      - sharing.md
  - Tools and limits:
      - commands.md
      - cache.md
      - limits.md
      - performance.md
  - Reference:
      - reference/world.md
      - reference/settings.md
      - reference/terrain.md
      - reference/components.md
      - reference/systems.md
      - reference/wgsl.md
      - reference/commands.md
      - save-format.md
      - interface.md
  - Project:
      - changelog.md
      - contributing.md
      - architecture.md
