"""A folder of results is replaced whole, and only where it is ours."""

import json
from pathlib import Path

import pytest

from hta_utils.publishing.runs import folders


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("failing_move", range(6))
@pytest.mark.parametrize("fault", [KeyboardInterrupt, PermissionError])
def test_results_are_replaced_all_or_not_at_all(tmp_path, monkeypatch, failing_move, fault):
    folders.publish(tmp_path, "results.json", {}, {"a": b"old", "b": b"old"})
    before, moves, replace = contents(tmp_path), iter(range(99)), Path.replace

    def unreliable(source, target):
        if next(moves) == failing_move:
            raise fault
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unreliable)
    with pytest.raises((KeyboardInterrupt, RuntimeError)):
        folders.publish(tmp_path, "results.json", {}, {"a": b"new", "c": b"new"})
    assert contents(tmp_path) == before


def test_only_our_own_unedited_files_are_replaced(tmp_path):
    out = tmp_path / "out"
    (tmp_path / "outside").write_bytes(b"1")
    folders.publish(out, "results.json", {}, {"a": b"1", "stale": b"1", "edited": b"1"})
    index = json.loads((out / "results.json").read_bytes())
    index["files"]["../outside"] = folders.sha256(b"1")
    (out / "results.json").write_text(json.dumps(index), encoding="utf-8")
    (out / "edited").write_bytes(b"my notes")
    with pytest.raises(ValueError, match="has been edited since"):
        folders.publish(out, "results.json", {}, {"edited": b"2"})
    folders.publish(out, "results.json", {}, {"a": b"2"})
    assert set(contents(out)) == {"a", "edited", "results.json"}
    assert (tmp_path / "outside").exists()
    (out / "results.json").write_text('{"files": 3}', encoding="utf-8")
    assert "results.json was not written" in folders.obstacles(out, "results.json", [])[0]


@pytest.mark.parametrize(("refused", "folder"), [("touch", "."), ("mkdir", "new/results")])
def test_a_folder_that_only_seems_writable_is_found_before_the_run(
    tmp_path, monkeypatch, refused, folder
):
    """As under a Windows access list, of which os.access knows nothing."""

    def deny(*_, **__):
        raise PermissionError(13, "Access is denied")

    assert folders.obstacles(tmp_path / folder, "results.json", []) == []
    assert not contents(tmp_path)
    monkeypatch.setattr(Path, refused, deny)
    [problem] = folders.obstacles(tmp_path / folder, "results.json", [])
    assert f"cannot write in {tmp_path}: Access is denied" in problem


def test_results_are_made_where_they_stay(tmp_path, monkeypatch):
    """On Windows, a file keeps the access list of the folder in which it was made."""
    moves, replace = [], Path.replace
    monkeypatch.setattr(Path, "replace", lambda a, b: moves.extend([a, b]) or replace(a, b))
    folders.publish(tmp_path / "out", "results.json", {}, {"a": b"1"})
    assert {path.parent for path in moves} == {tmp_path / "out"}
    (tmp_path / "usual").mkdir()
    assert (tmp_path / "out").stat().st_mode == (tmp_path / "usual").stat().st_mode
