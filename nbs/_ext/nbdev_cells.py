"""Sphinx extension: turn nbdev's cell directives into what Jupyter Book reads."""

import json
from pathlib import Path

TAGS = {
    "default_exp": "remove-cell",
    "hide": "remove-cell",
    "echo": "remove-input",
    "code-fold": "hide-input",
    "eval": "skip-execution",
}
SOLUTION = "# Solution\n"


def convert(cell):
    """Move a code cell's directives into its metadata. Return what kind of code it holds."""
    lines = "".join(cell["source"]).splitlines(keepends=True)
    parts = [line[2:].partition(":") for line in lines if line.startswith("#|")]
    directives = {name.split()[0]: value.strip() for name, _, value in parts}
    source = "".join(line for line in lines if not line.startswith("#|")).lstrip("\n")
    tags, kind = [TAGS[name] for name in directives if name in TAGS], "code"
    if source.startswith(SOLUTION):
        source, tags, kind = source.removeprefix(SOLUTION), ["hide-cell"], "solution"
    elif source.startswith(("import ", "from ")) and "hide-input" in tags:
        kind = "imports"
    options = {"code_prompt_show": f"Show {kind}", "code_prompt_hide": f"Hide {kind}"}
    if "fig-cap" in directives:
        options["figure"] = {"caption": directives["fig-cap"]}
        options["image"] = {"alt": directives.get("fig-alt", "")}
    cell["source"] = source
    cell["metadata"] |= {"tags": tags, "mystnb": options}
    return kind


def tag_cells(app, docname, source):
    if Path(app.env.doc2path(docname)).suffix != ".ipynb":
        return
    notebook, cells, previous = json.loads(source[0]), [], None
    for cell in notebook["cells"]:
        kind = convert(cell) if cell["cell_type"] == "code" else None
        if kind == previous == "imports":  # the module's and the page's share one bar
            cells[-1]["source"] += "\n\n" + cell["source"]
        else:
            cells.append(cell)
        previous = kind
    source[0] = json.dumps(notebook | {"cells": cells})


def setup(app):
    app.connect("source-read", tag_cells)
    return {"parallel_read_safe": True}
