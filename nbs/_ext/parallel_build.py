"""Sphinx extension: execute notebooks in parallel, which Jupyter Book has no option for."""

import os


def use_every_core(app, config):
    # These do their work after reading, but do not declare that they are safe.
    for name in ("sphinx-mathjax-offline", "sphinx_multitoc_numbering", "sphinx_jupyterbook_latex"):
        app.extensions[name].parallel_read_safe = True
    app.parallel = min(os.cpu_count() or 1, 4)


def setup(app):
    app.connect("config-inited", use_every_core)
    return {"parallel_read_safe": True}
