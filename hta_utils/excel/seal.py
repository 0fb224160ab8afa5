"""A workbook carries a digest of its own contents, so that any later edit shows."""

import hashlib
import zlib
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

UNSEALED = "digest to follow"
_PROPERTIES = "docProps/custom.xml"


def sealed(workbook: bytes) -> bytes:
    """The workbook, with its digest in place of ``UNSEALED``."""
    output = BytesIO()
    with ZipFile(BytesIO(workbook)) as source, ZipFile(output, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            if name == _PROPERTIES:
                part = part.replace(UNSEALED.encode(), _digest(source))
            target.writestr(source.getinfo(name), part, ZIP_DEFLATED)
    return output.getvalue()


def is_untouched(path: Path) -> bool:
    try:
        with ZipFile(path) as archive:
            return _digest(archive) in archive.read(_PROPERTIES)
    except (OSError, BadZipFile, KeyError, RuntimeError, zlib.error):
        return False


def _digest(archive: ZipFile) -> bytes:
    digest = hashlib.sha256()
    for name in sorted(set(archive.namelist()) - {_PROPERTIES}):
        digest.update(name.encode() + archive.read(name))
    return digest.hexdigest().encode()
