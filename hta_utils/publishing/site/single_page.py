"""A Sphinx extension that mends the ``singlehtml`` builder, whose page we print."""

from collections import Counter

from docutils import nodes
from sphinx.application import Sphinx


def _borrow_html_handlers(app: Sphinx) -> None:
    """Once sphinx-exercise registers its nodes for singlehtml, Sphinx forgets all the others."""
    handlers = app.registry.translation_handlers
    handlers["singlehtml"] = handlers["html"] | handlers.get("singlehtml", {})


def _stay_light(app: Sphinx) -> None:
    if app.builder.name == "singlehtml":  # paper is white, whatever the machine's own theme
        app.config.html_context = app.config.html_context | {"default_mode": "light"}


def _keep_links_inside(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Sphinx would point ``#chapter#anchor`` at a file, which a reader of the PDF does not have."""
    if app.builder.name != "singlehtml":
        return
    uses = Counter(name for node in doctree.findall(nodes.Element) for name in node["ids"])
    for link in doctree.findall(nodes.reference):
        if link.get("refuri", "").startswith("#") and link["refuri"].count("#") == 2:
            chapter, _, anchor = link["refuri"].rpartition("#")
            link["refuri"] = f"#{anchor}" if uses[anchor] == 1 else chapter


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", _borrow_html_handlers)
    app.connect("builder-inited", _stay_light)
    app.connect("doctree-resolved", _keep_links_inside, priority=900)
    return {"parallel_read_safe": True}
