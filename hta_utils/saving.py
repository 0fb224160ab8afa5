"""Write files all or not at all, and never over someone's work."""

import os
import secrets
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path


def refuse_existing(paths: Iterable[Path]) -> None:
    if taken := [path for path in paths if os.path.lexists(path)]:
        raise ValueError(
            f"{taken[0].absolute().parent} already holds {', '.join(path.name for path in taken)}, "
            "which may be someone's work. Nothing was written: choose another name"
        )


def try_writing(folder: Path, a_folder: bool) -> None:
    """Make something in ``folder`` and remove it. ``os.access`` overlooks Windows' access lists."""
    probe = _spare_name(folder)
    make, remove = (probe.mkdir, probe.rmdir) if a_folder else (probe.touch, probe.unlink)
    make()
    with suppress(OSError):  # a virus scanner may have it open
        remove()


def save(files: Mapping[Path, bytes], replacing: Collection[Path] = ()) -> None:
    """Put ``files`` in place of those in ``replacing``. After any failure, all is as it was."""
    refuse_existing(path for path in files if path not in replacing)
    drafts, earlier = (
        {path: _spare_name(path.parent) for path in paths} for paths in (files, replacing)
    )
    moves = [*earlier.items(), *((draft, path) for path, draft in drafts.items())]
    started = []
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(files[path])
        for path, (source, target) in zip([*earlier, *drafts], moves, strict=True):  # noqa: B007
            started.append((source, target))
            source.replace(target)
    except BaseException as error:
        for source, target in reversed(started):
            if not source.exists():
                target.replace(source)
        _remove(drafts.values())
        if isinstance(error, OSError):
            hint = " (is it open in Excel?)" if started else ""
            raise RuntimeError(f"cannot write {path}: {error.strerror}{hint}") from error
        raise
    _remove(earlier.values())


def _spare_name(folder: Path) -> Path:
    return folder / f".{secrets.token_hex(8)}.part"


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()
