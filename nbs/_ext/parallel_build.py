"""Sphinx extension: execute notebooks in parallel, which Jupyter Book has no option for."""

import os


def use_every_core(app, config):
    # This extension only copies files at the end, but does not declare that it is safe.
    app.extensions["sphinx-mathjax-offline"].parallel_read_safe = True
    app.parallel = min(os.cpu_count() or 1, 4)


def setup(app):
    app.connect("config-inited", use_every_core)
    return {"parallel_read_safe": True}
