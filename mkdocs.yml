site_name: pycrop
site_description: A fast daily soil-crop simulator that gives the results of STICS 10.5
use_directory_urls: false  # The site also opens from a folder.

theme:
  name: material
  font: false  # Nothing is fetched, at build time or by the reader's browser.
  features: [content.code.copy, navigation.indexes, navigation.top, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: green
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: green
extra_css: [style.css]

# It makes the pages under reference/, and fits the navigation to the pages that exist.
hooks: [tools/docs_hook.py]
watch: [pycrop]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

markdown_extensions:
  - attr_list
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true

validation:
  anchors: warn

# A page that is not listed goes to the end of its folder's section, or else to the end.
nav:
  - Home: index.md
  - Using pycrop:
      - installing.md
      - tutorial.md
      - scenario-files.md
      - weather.md
      - library.md
      - embedding.md
      - batches.md
      - calibration.md
      - reports.md
  - STICS:
      - stics-workspaces.md
      - stand-in.md
      - stics-differences.md
  - Processes:
      - processes/index.md
      - processes/weather.md
      - processes/water-demand.md
      - processes/soil-water.md
      - processes/water-tables.md
      - processes/soil-structure.md
      - processes/organic-matter.md
      - processes/mineral-nitrogen.md
      - processes/development.md
      - processes/leaves.md
      - processes/light.md
      - processes/biomass.md
      - processes/roots.md
      - processes/crop-nitrogen.md
      - processes/perennials.md
      - processes/intercrops.md
      - processes/management.md
  - Other models:
      - models/index.md
      - models/sunflo.md
      - models/lnas.md
      - models/apsim-phenology.md
      - models/barros.md
  - Reference:
      - reference/parameters.md
      - reference/outputs.md
      - reference/balances.md
      - reference/other-models.md
      - reference/command-line.md
      - reference/python.md
  - About:
      - validation.md
      - performance.md
      - limits.md
      - architecture.md
