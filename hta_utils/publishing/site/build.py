"""Build the book as a website. As a Sphinx extension, this brings in all of ours."""

from pathlib import Path

from jupyter_book.sphinx import build_sphinx
from sphinx.application import Sphinx
from sphinx.config import Config

from hta_utils.locations import ROOT, mathjax


def build_book(out: Path) -> Path:
    """Execute every chapter and render the site into ``out/html``; give its ``index.html``.

    A warning, or anything that a cell writes to stderr, fails the build with a ``RuntimeError``.
    Nothing is written outside ``out``.
    """
    return render(ROOT, out, "html") / "index.html"


def render(root: Path, out: Path, builder: str) -> Path:
    """Run a Sphinx builder on the book at ``root``; give the folder that it wrote in ``out``."""
    folder = out.resolve() / builder
    outcome = build_sphinx(
        root,
        folder,
        builder=builder,
        noconfig=True,
        path_config=root / "_config.yml",
        confoverrides={"latex_individualpages": False},  # Jupyter Book insists on this key
        freshenv=True,
        warningiserror=True,
        keep_going=True,
    )
    if isinstance(outcome, KeyboardInterrupt):
        raise outcome
    if outcome:
        raise RuntimeError("The book did not build cleanly: see the warnings and errors above.")
    return folder


def _use_local_mathjax(app: Sphinx, config: Config) -> None:
    config.html_static_path = [*config.html_static_path, str(mathjax())]
    config.mathjax_path = mathjax().name
    config.mathjax3_config = {"options": {"enableMenu": False}}  # its items load more scripts


def setup(app: Sphinx) -> dict[str, bool]:
    for name in ("pack.citations", "site.fresh_outputs", "site.downloads", "site.single_page"):
        app.setup_extension(f"hta_utils.publishing.{name}")
    app.connect("config-inited", _use_local_mathjax)
    return {"parallel_read_safe": True}
