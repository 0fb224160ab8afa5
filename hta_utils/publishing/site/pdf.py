"""Print the whole book to PDF with a browser that is already on the machine."""

import os
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from hta_utils.locations import ROOT
from hta_utils.publishing.site.build import render
from hta_utils.saving import save

_COMMANDS = ("chromium", "chromium-browser", "google-chrome", "chrome", "microsoft-edge", "msedge")
_MAC_APPS = ("Google Chrome", "Chromium", "Microsoft Edge")
_WINDOWS_FOLDERS = ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
_WINDOWS_APPS = ("Google/Chrome/Application/chrome.exe", "Microsoft/Edge/Application/msedge.exe")

_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pdf-header-footer",
    "--generate-pdf-document-outline",
    "--virtual-time-budget=60000",  # time for MathJax to finish
)
_SECONDS_ALLOWED = 600


def print_book(out: Path) -> Path:
    """Execute every chapter and print the book, solutions unfolded, to ``out/book.pdf``.

    It needs Chromium, Chrome or Edge, and raises ``RuntimeError`` if there is none or the book does
    not build.
    """
    browser = find_browser()
    if browser is None:
        raise RuntimeError(
            "Printing needs Chromium, Chrome or Edge, and none was found. Install one, or set "
            "HTA_BROWSER to the path of its program."
        )
    folder = render(ROOT, out, "singlehtml")
    # Sphinx writes the page's links to styles and figures as if it stood at the top.
    page = (folder / "book" / "index.html").replace(folder / "index.html")
    book = out / "book.pdf"
    # A file moved out of a temporary folder would keep that folder's private access list.
    save({book: _printed(browser, page)}, replacing=[book] if book.exists() else [])
    return book


def _printed(browser: str, page: Path) -> bytes:
    """Wait for the PDF, and not for the browser: Edge may exit at once, and Chrome never."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        printed, log = Path(scratch, "book.pdf"), Path(scratch, "log.txt")
        command = [browser, *_FLAGS, f"--user-data-dir={scratch}", f"--print-to-pdf={printed}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")  # or it refuses to start as root
        with log.open("wb") as output:
            process = subprocess.Popen([*command, page.as_uri()], stdout=output, stderr=output)
        try:
            deadline, has_failed = time.monotonic() + _SECONDS_ALLOWED, False
            while not has_failed and time.monotonic() < deadline:
                time.sleep(0.2)
                has_failed = bool(process.poll())
                with suppress(OSError):  # it is not there yet, or is still locked
                    if (content := printed.read_bytes()).rstrip().endswith(b"%%EOF"):
                        return content
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(5)
            process.kill()
        when = "" if has_failed else f" within {_SECONDS_ALLOWED} seconds"
        reason = log.read_text(encoding="utf-8", errors="replace").strip()[-300:]
        raise RuntimeError(f"{browser} did not print {page}{when}. {reason}")


def find_browser() -> str | None:
    """The path of Chromium, Chrome or Edge, or of whatever ``HTA_BROWSER`` names."""
    if chosen := os.environ.get("HTA_BROWSER"):
        return shutil.which(chosen)
    mac = [f"/Applications/{app}.app/Contents/MacOS/{app}" for app in _MAC_APPS]
    folders = filter(None, map(os.environ.get, _WINDOWS_FOLDERS))
    windows = [str(Path(folder, app)) for folder in folders for app in _WINDOWS_APPS]
    return next(filter(None, map(shutil.which, [*_COMMANDS, *mac, *windows])), None)
