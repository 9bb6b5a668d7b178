"""Writes a set of files into a folder, all or none."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yields an empty folder to write in. If that goes well, what is in it replaces its namesakes in `folder`.

    Other files in `folder` stay. After a failure or an interruption, `folder` is as it was.
    """
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    # Inside the folder, so that moving a file never crosses file systems.
    # Not by `mkdtemp`: on Windows, files keep its owner-only access list when they are moved out of it.
    staging = folder / f".writing-{secrets.token_hex(6)}"
    try:
        new, old = staging / "new", staging / "old"
        staging.mkdir()
        new.mkdir()
        old.mkdir()
        yield new
        _swap(new, old, folder)
    except BaseException:
        if not any((staging / "old").glob("*")):  # else it holds what could not be put back
            shutil.rmtree(staging, ignore_errors=True)
        for path in missing:
            if not any(path.iterdir()):
                path.rmdir()
        raise
    shutil.rmtree(staging, ignore_errors=True)


def _swap(new: Path, old: Path, folder: Path) -> None:
    names = sorted(path.name for path in new.iterdir())
    try:
        for name in names:
            if os.path.lexists(folder / name):
                (folder / name).rename(old / name)
        for name in names:
            (new / name).rename(folder / name)
    except BaseException:
        # As when a spreadsheet on Windows holds one of the files open.
        for name in names:
            if not (new / name).exists():
                (folder / name).rename(new / name)
            if os.path.lexists(old / name):
                (old / name).rename(folder / name)
        raise
