"""Sphinx extension: link public names to the API, and each term's first use to the glossary.

A name such as `si.fit` or `Fit.top` that the API page lacks is a warning, which fails the build.
"""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.util import logging
from sphinx.util.nodes import make_refnode

import stein_im

LOGGER = logging.getLogger(__name__)
OWNERS = {"si": "", "stein_im": "", "fit": "Fit."} | {
    name: f"{name}." for name in ("Fit", "Region", "Selection", "Mixture")
}
# A dotted name, and perhaps its arguments: `top`, `fit.top(10)`, `si.region(x, s).mass(a, b)`.
CODE = re.compile(r"(?:(\w+)\.)?([A-Za-z]\w*)(?:\(.*\))?")
# These pages hold source code, where a bare `sample` or `contour` is seldom the method of `Fit`.
SOURCE_PAGES = ("nbs/machinery/", "nbs/method/")
# These name an argument, or two public things, so only their qualified forms are linked.
AMBIGUOUS = {"plausibility", "contour"}
# These have an everyday meaning too, or are on every page.
EVERYDAY = {"B", "G", "boundary", "effect", "efficient", "support", "unit", "valid"}
NOT_PROSE = (nodes.reference, nodes.title, nodes.term, addnodes.desc_signature, nodes.field_name)
NOT_WORDS = (*NOT_PROSE, nodes.literal, nodes.FixedTextElement, nodes.math, nodes.raw, nodes.strong)


def is_within(node, kinds):
    return node.parent is not None and (
        isinstance(node.parent, kinds) or is_within(node.parent, kinds)
    )


def is_attribute(owner, name):
    """Say whether a class lists a name under Attributes, which has no anchor of its own."""
    return bool(re.search(rf"^\s*{name} : ", getattr(stein_im, owner).__doc__, re.M))


def api_target(code, objects, docname):
    """Return the full name that some code should link to, whether or not the API has it."""
    if not (match := CODE.fullmatch(code)):
        return None
    owner, name = match.groups()
    if owner is None:
        prefixes = [""] if docname.startswith(SOURCE_PAGES) else ["", "Fit."]
        targets = (f"stein_im.{prefix}{name}" for prefix in prefixes if name not in AMBIGUOUS)
        return next((target for target in targets if target in objects), None)
    if owner not in OWNERS or (owner == "stein_im" and name not in stein_im.__all__):
        return None  # another library's name, or the path of a module
    target, kind = f"stein_im.{OWNERS[owner]}{name}", OWNERS[owner].rstrip(".")
    return f"stein_im.{kind}" if kind and is_attribute(kind, name) else target


def link_names(app, doctree, docname):
    objects = app.env.get_domain("py").objects
    for node in list(doctree.findall(nodes.literal)):
        if is_within(node, (*NOT_PROSE, addnodes.desc)):
            continue
        target = api_target(node.astext(), objects, docname)
        if target in objects:
            entry = objects[target]
            node.replace_self(
                make_refnode(app.builder, docname, entry.docname, entry.node_id, node.deepcopy())
            )
        elif target:
            LOGGER.warning("The API page has no %s", target, location=node)


def link_terms(app, doctree, docname):
    entries = {
        term.astext(): (page, term["ids"][0])
        for page in {place[0] for place in app.env.get_domain("std")._terms.values()}
        for term in app.env.get_doctree(page).findall(nodes.term)
    }
    places = {
        word: place
        for entry, place in entries.items()
        for word in entry.split(", ")
        if word not in EVERYDAY and place[0] != docname
    }
    # Longest first, so that "shape contour" is not taken for "contour".
    for word in sorted(places, key=len, reverse=True):
        pattern = re.compile(
            rf"(?<![\w-])[{word[0].upper()}{word[0]}]{re.escape(word[1:])}(?![\w-])"
        )
        for text in doctree.findall(nodes.Text):
            if (match := pattern.search(text)) and not is_within(text, NOT_WORDS):
                label = nodes.inline("", match[0], classes=["xref", "std-term"])
                link = make_refnode(app.builder, docname, *places[word], label)
                before, after = text[: match.start()], text[match.end() :]
                text.parent.replace(text, [nodes.Text(before), link, nodes.Text(after)])
                break


def report_missing(app, env, node, contnode):
    """Sphinx itself warns of a missing term, but not of a missing Python object."""
    if node["refdomain"] == "py" and node["reftarget"].startswith("stein_im."):
        LOGGER.warning("The API page has no %s", node["reftarget"], location=node)


def setup(app):
    app.connect("doctree-resolved", link_names)
    app.connect("doctree-resolved", link_terms)
    app.connect("missing-reference", report_missing)
    return {"parallel_read_safe": True}
