title: stein_im
author: the stein_im maintainers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "**/.*", _build, build]
bibtex_bibfiles: [nbs/reference/references.bib]

execute:
  execute_notebooks: force
  timeout: 300
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

html:
  home_page_in_navbar: true

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  local_extensions:
    links: nbs/_ext
    nbdev_cells: nbs/_ext
    parallel_build: nbs/_ext
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_reference_style: label
    bibtex_default_style: plain
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    html_static_path: [nbs/_static]
    html_css_files: [book.css]
    html_theme_options:
      home_page_in_toc: true
      navbar_persistent: []
