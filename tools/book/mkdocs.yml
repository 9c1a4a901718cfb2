# site.py supplies the folders and the navigation. The stock themes fetch from the network, and
# their search needs a server, so the theme is our own.
site_name: Octavo
strict: true
use_directory_urls: false
theme:
  name: null
  custom_dir: theme
  include_search_page: false
  search_index_only: false
  static_templates: [search.html]
plugins:
  - search
markdown_extensions:
  - toc:
      permalink: '#'
