"""Reads a file that may be inside a zip archive, written ARCHIVE.zip/NAME."""

import zipfile
import zlib
from pathlib import Path, PurePosixPath

from gasabm.formats.files.limits import LARGEST_UNPACKED, MEGABYTE
from gasabm.formats.files.text import read_bytes, refuse
from gasabm.scenario.mistakes import ScenarioError, suggest

BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
"""What reading a damaged archive raises."""


def read_file_or_member(path: Path) -> bytes:
    """NAME may leave out the member's folders and its extension, as long as only one member fits."""
    archive = next((part for part in (path, *path.parents) if part.suffix.lower() == ".zip" and part.is_file()), None)
    if archive is None:
        return read_bytes(path)
    try:
        with zipfile.ZipFile(archive) as opened:
            member = opened.getinfo(_member(opened.namelist(), archive, path.relative_to(archive).as_posix()))
            if member.file_size > LARGEST_UNPACKED:
                raise too_large(member.file_size, path)
            return opened.read(member)
    except BROKEN as error:
        raise refuse(f"this archive cannot be read ({error}). Unpack it, or fetch it again.", archive) from None


def too_large(size: int, path: Path) -> ScenarioError:
    sizes = f"this unpacks to {size / MEGABYTE:,.0f} MB, and the limit is {LARGEST_UNPACKED // MEGABYTE} MB."
    return refuse(f"{sizes} Remove what the study does not need.", path)


def _member(names: list[str], archive: Path, wanted: str) -> str:
    files = [name for name in names if not name.endswith("/") and not name.startswith("__MACOSX/")]
    if wanted in files:
        return wanted
    if wanted == ".":
        example = f", as in {archive.name}/{PurePosixPath(files[0]).name}" if files else ""
        raise refuse(f"this is an archive. Name a file inside it{example}.", archive)
    fits = [name for name in files if f"/{name}".endswith((f"/{wanted}", f"/{wanted}{PurePosixPath(name).suffix}"))]
    if not fits:
        raise refuse(f'it holds no "{wanted}".{suggest(wanted, {PurePosixPath(name).name for name in files})}', archive)
    if len(fits) > 1:
        raise refuse(f'"{wanted}" could be "{fits[0]}" or "{fits[1]}". Give the whole name.', archive)
    return fits[0]
