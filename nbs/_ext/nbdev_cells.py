"""Sphinx extension: turn nbdev's cell directives into the tags that Jupyter Book reads."""

import json
from pathlib import Path

TAGS = {
    "default_exp": "remove-cell",
    "hide": "remove-cell",
    "echo": "remove-input",
    "code-fold": "hide-input",
    "eval": "skip-execution",
}


def tag_cells(app, docname, source):
    if Path(app.env.doc2path(docname)).suffix != ".ipynb":
        return
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            lines = "".join(cell["source"]).splitlines(keepends=True)
            parts = [line[2:].partition(":") for line in lines if line.startswith("#|")]
            names = {name.strip().split()[0]: value.strip() for name, _, value in parts}
            cell["metadata"]["tags"] = [TAGS[name] for name in names if name in TAGS]
            cell["source"] = "".join(line for line in lines if not line.startswith("#|"))
            is_imports = cell["source"].startswith(("import ", "from "))
            prompt = "imports" if is_imports else "code"
            prompts = {"code_prompt_show": f"Show {prompt}", "code_prompt_hide": f"Hide {prompt}"}
            cell["metadata"]["mystnb"] = prompts
            if "fig-cap" in names:
                caption = names["fig-cap"]
                cell["metadata"]["mystnb"] |= {
                    "figure": {"caption": caption},
                    "image": {"alt": names.get("fig-alt", caption)},
                }
    source[0] = json.dumps(notebook)


def setup(app):
    app.connect("source-read", tag_cells)
    return {"parallel_read_safe": True}
