"""A build replaces its own files all at once, and nobody else's."""

import json
import signal
from pathlib import Path

import pytest

from flexcad.errors import InputError
from flexcad.export.folder import MANIFEST, staged


def write(folder, files, tell=print):
    with staged(folder, tell) as staging:
        for name, text in files.items():
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_text(text)


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_text() for p in folder.rglob("*") if p.is_file() and p.name != MANIFEST
    }


def test_stale_files_go_and_foreign_ones_stay(tmp_path):
    write(tmp_path, {"a": "1", "step/old": "1"})
    (tmp_path / "step" / "notes").write_text("mine")
    write(tmp_path, {"a": "2", "step/new": "2"})
    assert contents(tmp_path) == {"a": "2", "step/new": "2", "step/notes": "mine"}


def test_files_that_the_user_wrote_or_edited_are_kept(tmp_path):
    write(tmp_path, {"a.dxf": "1", "b.dxf": "1"})
    for name in ("a.dxf", "b.dxf", "bom.csv"):
        (tmp_path / name).write_text("mine")
    told = []
    write(tmp_path, {"a.dxf": "2", "bom.csv": "2"}, told.append)
    assert contents(tmp_path) == {
        "a.dxf": "2",
        "a.kept-1.dxf": "mine",
        "b.dxf": "mine",
        "bom.csv": "2",
        "bom.kept-1.csv": "mine",
    }
    assert len(told) == 2


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_a_failed_build_leaves_the_previous_one_whole(tmp_path, error):
    write(tmp_path, {"a": "1"})
    with pytest.raises(error), staged(tmp_path) as staging:
        (staging / "a").write_text("half")
        raise error
    assert contents(tmp_path) == {"a": "1"}
    assert sorted(path.name for path in tmp_path.iterdir()) == [MANIFEST, "a"]


def test_a_failed_first_build_leaves_no_folder(tmp_path):
    with pytest.raises(RuntimeError), staged(tmp_path / "output" / "name"):
        raise RuntimeError
    assert not list(tmp_path.iterdir())


def test_a_file_that_cannot_be_replaced_undoes_the_rest(tmp_path, monkeypatch):
    write(tmp_path, {"a": "1", "b": "1"})
    replace = Path.replace

    def locked(source, target):
        if source == tmp_path / "b":  # as when a viewer on Windows holds it open
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="Permission denied"):
        write(tmp_path, {"a": "2", "b": "2"})
    assert contents(tmp_path) == {"a": "1", "b": "1"}


def test_ctrl_c_waits_until_every_file_is_in_place(tmp_path, monkeypatch):
    write(tmp_path, {"a": "1", "b": "1"})
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (signal.raise_signal(signal.SIGINT), replace(*paths))[1])
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, {"a": "2", "b": "2"})
    assert contents(tmp_path) == {"a": "2", "b": "2"}


def test_a_manifest_cannot_reach_outside_its_folder(tmp_path):
    folder = tmp_path / "out"
    write(folder, {"a": "1"})
    (tmp_path / "precious").write_text("1")
    (folder / MANIFEST).write_text(json.dumps({"../precious": json.loads((folder / MANIFEST).read_text())["a"]}))
    write(folder, {"b": "2"})
    assert (tmp_path / "precious").exists()
