"""Printing, with stand-ins for the ways in which browsers behave on each system."""

import subprocess
import sys

import pytest

from hta_utils.publishing.site import pdf

PRINT = """
import sys, time
[path] = [word.partition("=")[2] for word in sys.argv if word.startswith("--print-to-pdf=")]
with open(path, "wb", buffering=0) as file:
    file.write(b"%PDF-1.4 first half, ")
    time.sleep(0.6)
    file.write(b"second half %%EOF\\n")
"""
BROWSERS = {
    "exits when done": PRINT,
    "never exits": PRINT + "time.sleep(99)",
    "exits at once": "import subprocess, sys\n"
    f"subprocess.Popen([sys.executable, '-c', {PRINT!r}, *sys.argv[1:]])",
}


@pytest.fixture
def print_with(tmp_path, monkeypatch):
    """Print an empty book with some Python as the browser, which must have ended afterwards."""
    (tmp_path / "site" / "book").mkdir(parents=True)
    (tmp_path / "site" / "book" / "index.html").touch()
    monkeypatch.setattr(pdf, "render", lambda *_: tmp_path / "site")
    monkeypatch.setattr(pdf, "find_browser", lambda: sys.executable)
    started, start = [], subprocess.Popen

    def run(code):
        def browser(command, **options):
            started.append(start([command[0], "-c", code, *command[1:]], **options))
            return started[-1]

        monkeypatch.setattr(subprocess, "Popen", browser)
        return pdf.print_book(tmp_path)

    yield run
    assert [process.poll() is None for process in started] == [False]


@pytest.mark.parametrize("browser", BROWSERS)
def test_the_whole_pdf_is_waited_for(print_with, browser, tmp_path):
    (tmp_path / "book.pdf").write_bytes(b"an earlier one")
    assert print_with(BROWSERS[browser]).read_bytes() == b"%PDF-1.4 first half, second half %%EOF\n"


def test_the_pdf_does_not_bring_private_permissions_with_it(print_with, tmp_path):
    printed = print_with("import os\nos.umask(0o077)" + PRINT)
    (tmp_path / "usual").touch()
    assert printed.stat().st_mode == (tmp_path / "usual").stat().st_mode


@pytest.mark.parametrize(
    ("code", "seconds", "cause"),
    [
        ("raise SystemExit('No display')", 600, r"did not print .*html\. No display"),
        ("import time; time.sleep(99)", 2, "did not print .* within 2 seconds"),
    ],
    ids=["fails", "hangs"],
)
def test_a_failure_keeps_the_earlier_pdf(print_with, tmp_path, monkeypatch, code, seconds, cause):
    monkeypatch.setattr(pdf, "_SECONDS_ALLOWED", seconds)
    (tmp_path / "book.pdf").write_bytes(b"an earlier one")
    with pytest.raises(RuntimeError, match=cause):
        print_with(code)
    assert (tmp_path / "book.pdf").read_bytes() == b"an earlier one"


def test_printing_without_a_browser_says_so_before_building(tmp_path, monkeypatch):
    monkeypatch.setenv("HTA_BROWSER", str(tmp_path / "no-such-browser"))
    with pytest.raises(RuntimeError, match="Chromium, Chrome or Edge"):
        pdf.print_book(tmp_path / "out")
    assert not (tmp_path / "out").exists()
