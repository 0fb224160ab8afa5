"""The real book, whose chapters are executed once for all the tests that read them."""

from copy import deepcopy
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest

from hta_utils.publishing.pack.workshop import write_pack
from hta_utils.publishing.site import fresh_outputs
from hta_utils.publishing.site.build import build_book


@pytest.fixture(scope="session")
def pack(tmp_path_factory):
    """The student's notebooks, by chapter."""
    paths = write_pack(tmp_path_factory.mktemp("pack"))
    return {path.stem.partition("-")[2]: nbformat.read(path, 4) for path in paths}


@pytest.fixture(scope="session")
def built(pack, tmp_path_factory):
    """The ``site``, and each chapter's executed cells in the ``book`` and for the ``student``.

    The two begin alike. So one kernel runs that lesson, then the rest of the student's notebook,
    which has seen no solution, and then the rest of the chapter.
    """
    book, student, execute = {}, {}, fresh_outputs.execute

    def execute_both(notebook, page, **options):
        name, both = Path(page).name, deepcopy(notebook)
        code = [(i, cell) for i, cell in enumerate(notebook.cells) if cell.cell_type == "code"]
        own = [cell for cell in pack.get(name, both).cells if cell.cell_type == "code"]
        alike = 0
        while alike < min(len(own), len(code)) and own[alike].source == code[alike][1].source:
            alike += 1
        start = code[alike - 1][0] + 1 if alike else 0
        rest = slice(start, start + len(own) - alike)
        both.cells[start:start] = own[alike:]
        executed = execute(both, page, **options)
        student[name] = [x for x in executed.cells[: rest.stop] if x.cell_type == "code"]
        del executed.cells[rest]
        book[name] = deepcopy(executed.cells)
        return executed

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fresh_outputs, "execute", execute_both)
        site = build_book(tmp_path_factory.mktemp("site")).parent
    return SimpleNamespace(site=site, book=book, student=student)
