from pathlib import Path

import pytest

from gasabm.formats.files.folder import replacing

BEFORE = {"a.csv": "old", "b.csv": "old", "mine.txt": "mine"}


@pytest.fixture
def folder(tmp_path):
    for name, text in BEFORE.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def write(folder, then=None):
    with replacing(folder) as staging:
        for name in ("a.csv", "b.csv", "c.csv"):
            (staging / name).write_text("new")
        if then:
            raise then


def test_new_files_replace_their_namesakes_and_no_others(folder):
    write(folder)
    assert contents(folder) == {"a.csv": "new", "b.csv": "new", "c.csv": "new", "mine.txt": "mine"}


@pytest.mark.parametrize("inside", ["", "not/yet"])
def test_an_interruption_leaves_everything_as_it_was(folder, inside):
    with pytest.raises(KeyboardInterrupt):
        write(folder / inside, then=KeyboardInterrupt)
    assert contents(folder) == BEFORE


@pytest.mark.parametrize("failing", range(5))
def test_a_file_that_cannot_be_moved_brings_the_others_back(folder, monkeypatch, failing):
    rename, calls = Path.rename, iter(range(100))

    def locked_once(path, target):
        if next(calls) == failing:
            raise PermissionError
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", locked_once)
    with pytest.raises(PermissionError):
        write(folder)
    assert contents(folder) == BEFORE
