"""Fixtures for the tests that need another program or a book to build."""

import asyncio
import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest
import yaml
from hypothesis import settings

from hta_utils.locations import BOOK, ROOT

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=50)
settings.load_profile("seeded")

NOTEBOOK_HEADER = """\
---
jupytext: {text_representation: {extension: .md, format_name: myst}}
kernelspec: {display_name: Python 3, language: python, name: python3}
---

"""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark what needs another program, and keep tests that share a fixture on one worker."""
    for item in items:
        fixtures = set(getattr(item, "fixturenames", ()))
        if fixtures & {"built", "chromium", "recalculate"}:
            item.add_marker(pytest.mark.slow)
        group = "built" if "built" in fixtures else f"{item.path.parent.name}-{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))


def require(program, path):
    """Skip a test on a machine without the program; in CI, which installs it, fail instead."""
    if path is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"{program} is not installed")
    return str(path)


@pytest.fixture(scope="session")
def chromium():
    """Opens Chromium for Playwright, as in ``with chromium() as browser``."""
    from playwright.sync_api import sync_playwright

    from hta_utils.publishing.site.pdf import find_browser

    program = require("Chromium", find_browser())

    @contextmanager
    def opened():
        # On Windows, papermill leaves a kind of event loop that cannot start a program.
        asyncio.set_event_loop_policy(None)
        with sync_playwright() as playwright:
            yield playwright.chromium.launch(executable_path=program)

    return opened


@pytest.fixture(scope="session")
def recalculate(tmp_path_factory):
    """Open workbooks in LibreOffice and save them; give the folder of the saved copies."""
    program = require("LibreOffice", shutil.which("soffice") or shutil.which("libreoffice"))
    profile = f"-env:UserInstallation={tmp_path_factory.mktemp('profile').as_uri()}"

    def run(*paths, to="xlsx"):
        out = tmp_path_factory.mktemp("recalculated")
        options = [profile, "--headless", "--convert-to", to, "--outdir", out]
        subprocess.run([program, *options, *paths], check=True, capture_output=True)
        return out

    return run


@pytest.fixture
def small_book(tmp_path):
    """Write a book of the given chapters, by name, with the real settings; give its root."""

    def write(**chapters):
        root = tmp_path / "source"
        book = root / "book"
        shutil.copytree(BOOK / "_static", book / "_static", dirs_exist_ok=True)
        shutil.copy(ROOT / "_config.yml", root)
        shutil.copy(BOOK / "references.bib", book)
        shutil.copy(BOOK / "reference" / "bibliography.md", book)
        (book / "index.md").write_text("# A small book\n", encoding="utf-8")
        for name, text in chapters.items():
            (book / f"{name}.md").write_text(NOTEBOOK_HEADER + text, encoding="utf-8")
        parts = [
            {"numbered": 1, "chapters": [{"file": f"book/{name}"} for name in chapters]},
            {"chapters": [{"file": "book/bibliography"}]},
        ]
        toc = {"format": "jb-book", "root": "book/index", "parts": parts}
        (root / "_toc.yml").write_text(yaml.safe_dump(toc), encoding="utf-8")
        return root

    return write
