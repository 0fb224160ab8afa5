"""Small files, written for each test."""

import pytest
from openpyxl import Workbook


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    """Write text, bytes, or sheets of rows, to a file of the given name."""
    folder = tmp_path_factory.mktemp("files")

    def write(name, content, encoding="utf-8"):
        if isinstance(content, dict):
            book = Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(folder / name)
        else:
            (folder / name).write_bytes(
                content.encode(encoding) if isinstance(content, str) else content
            )
        return folder / name

    return write
