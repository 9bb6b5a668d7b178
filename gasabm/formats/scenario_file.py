"""Loads a scenario: its YAML file or workbook, what that extends, and the tables that it names."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gasabm.formats.bundled import SCENARIO_FILE, SCENARIO_WORKBOOK, bundled_studies, bundled_variants
from gasabm.formats.file_shape import FILE_KEYS, file_shape
from gasabm.formats.files.limits import LONGEST_EXTENDS
from gasabm.formats.files.text import refuse, refuse_at
from gasabm.formats.files.yaml_file import read_yaml
from gasabm.formats.named_files import Diagnostics, NamedFiles, beside, files_in
from gasabm.formats.tables.notation import OR_STATE_THE_MARK, Locale, Notation
from gasabm.formats.workbook import is_workbook
from gasabm.formats.workbook.layout import STUDY, sheet_of
from gasabm.scenario.keys.bulk import in_bulk
from gasabm.scenario.keys.document import Document, merged, place_of
from gasabm.scenario.mistakes import Mistake, Place, ScenarioError, closest, suggest
from gasabm.scenario.scenario import FORMAT, Scenario

_STUDY_SUFFIXES = {".yaml", ".yml", ".xlsx"}


class LoadedStudy(NamedTuple):
    """A scenario and its `files`: the scenario file, then the one that it extends, and so on."""

    scenario: Scenario
    files: list[Path]


def load(study: str | os.PathLike[str]) -> Scenario:
    """Reads a scenario file, a workbook, a folder that holds `scenario.yaml` or `scenario.xlsx`, or a bundled study.

    Raises ScenarioError with every mistake at once.
    """
    return load_with_files(study).scenario


@in_bulk()
def load_with_files(study: str | os.PathLike[str]) -> LoadedStudy:
    found, files = Diagnostics(), list[Path]()
    document = _document(_find(os.fspath(study), Path()), files, found)
    try:
        scenario = Scenario._from_document(document, frozenset(found.unreadable), tuple(dict.fromkeys(found.assumed)))
    except ScenarioError as error:
        told = {(mistake.message.removesuffix(OR_STATE_THE_MARK), mistake.place) for mistake in found.mistakes}
        independent = [
            one for one in error.mistakes if found.is_independent(one) and (one.message, one.place) not in told
        ]
        raise ScenarioError([*found.mistakes, *map(_on_its_sheet, independent)]) from None
    if found.mistakes:
        raise ScenarioError(found.mistakes)
    return LoadedStudy(scenario, files)


def _on_its_sheet(mistake: Mistake) -> Mistake:
    """What a workbook lacks has no cell, but it has a sheet on which it belongs."""
    place = mistake.place
    if not place or place.sheet or not is_workbook(Path(place.file)):
        return mistake
    return replace(mistake, place=Place(place.file, sheet=sheet_of(mistake.subject)))


def _find(name: str, folder: Path) -> Path:
    path, bundled = beside(folder, name), bundled_studies() | bundled_variants()
    files = list(filter(os.path.isfile, (path / SCENARIO_FILE, path / SCENARIO_WORKBOOK, path)))
    if len(files) == 1 or (not files and name in bundled):
        return files[0] if files else bundled[name]
    if files:
        message = f'the folder "{name}" has both {SCENARIO_FILE} and {SCENARIO_WORKBOOK}. Name the file.'
    elif os.path.isdir(path):  # noqa: PTH112, which is False for too long a name too
        message = f'the folder "{name}" has no {SCENARIO_FILE} or {SCENARIO_WORKBOOK}.{_file_meant(name, path)}'
    else:
        mend = _file_meant(name, path) or suggest(name, bundled)
        message = f'there is no file or bundled study "{name}".{mend}'
    raise refuse_at(message, name)


def _file_meant(name: str, path: Path) -> str:
    """A sentence that offers a study's file nearby. Windows hides the ends of names, and Notepad adds ".txt"."""
    written, asking = Path(name.replace("\\", "/")), place_of(name)
    beside_it = {
        file.name: file.name.partition(".")[0].casefold()
        for file in files_in(path.parent)
        if _STUDY_SUFFIXES & set(map(str.lower, file.suffixes)) and not (asking and file == Path(asking.file))
    }
    stem = path.name.partition(".")[0].casefold()
    found = [written / file.name for file in files_in(path) if file.name.lower().startswith("scenario.")]
    found += [written.parent / file for file, own in beside_it.items() if own == stem]
    if not found and (match := closest(stem, [*beside_it.values(), *bundled_studies()])):
        found = [written.parent / file for file, own in beside_it.items() if own == match]
    return f' Did you mean "{found[0].as_posix()}"?' if found else ""


def _document(path: Path, files: list[Path], found: Diagnostics) -> Document:
    if any(map(path.samefile, files)):
        raise refuse("this extends itself, directly or through another file.", path)
    if len(files) > LONGEST_EXTENDS:
        raise refuse(f"studies extend one another here more than {LONGEST_EXTENDS} deep, which is the limit.", path)
    files.append(path)
    written, locale = _read(path, found)
    if "gasabm" not in written:
        if is_workbook(path):
            mend, place = f'a row with the key "gasabm" and the value {FORMAT}', Place(str(path), sheet=STUDY)
        else:
            mend, place = f'"gasabm: {FORMAT}" as the first line', Place(str(path), 1)
        found.mistakes.append(Mistake(f"the format's version is missing. Add {mend}.", place=place))
    own = {key: value for key, value in written.items() if key not in FILE_KEYS}
    document = NamedFiles(path.parent, locale, found).read_into(own)
    if (parent := written.get("extends")) is None:
        return document
    if not isinstance(parent, str):
        raise ScenarioError([Mistake("name one study.", "extends", place_of(parent) or Place(str(path)))])
    return merged(_document(_find(parent, path.parent), files, found), document)


def _read(path: Path, found: Diagnostics) -> tuple[Document, Locale]:
    if is_workbook(path):
        from gasabm.formats.workbook.reading import read_study

        return read_study(path, found.assumed)
    written = read_yaml(path, found.assumed)
    if not isinstance(written, dict):
        raise refuse('this is no scenario. "gasabm new" writes one to start from.', path, 1)
    locale = Locale.stated(written, found.assumed)
    notation = Notation(locale, ".")
    document = notation.whole(lambda: notation.nested(written, file_shape()))
    found.mistakes += notation.mistakes
    return document, locale
