"""Bytes to text, in the one place that reads users' files."""

import codecs
import unicodedata
from pathlib import Path

from gasabm.model.mistakes import Mistake, Place, ScenarioError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Pasted text brings no-break and zero-width spaces. Unseen, they would make two zones or classes of one.
_LOOKALIKES = {0xA0: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None}


def refuse(message: str, file: Path | str, line: int = 0) -> ScenarioError:
    return ScenarioError([Mistake(message, place=Place(str(file), line))])


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise refuse("there is no such file.", path) from None
    except OSError as error:
        raise refuse(f"this cannot be read ({error.strerror}).", path) from None


def read_text(path: Path, legacy: str | None = None) -> str:
    return decode(read_bytes(path), path, legacy)


def decode(data: bytes, path: Path, legacy: str | None = None) -> str:
    """The file's text, with plain line ends. A file that is not Unicode is read in the `legacy` code page.

    A code page is never guessed: on short files guesses go wrong, and they would rename places silently.
    """
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise refuse("this is a workbook or an archive, not text. Save each table as CSV.", path)
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = _legacy_text(data, legacy, path, data.count(b"\n", 0, error.start) + 1)
    text = text.rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text).translate(_LOOKALIKES)


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero beside each ASCII letter.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    return "utf-8" if max(even, odd) <= len(data) / 8 else "utf-16-be" if even > odd else "utf-16-le"


def _legacy_text(data: bytes, legacy: str | None, path: Path, line: int) -> str:
    if legacy is None:
        mend = (
            'Save it as UTF-8, or name its code page in the scenario file: "encoding: cp1252" (Western), '
            "cp1250 (Central European), cp1251 (Cyrillic) or cp1253 (Greek)."
        )
        raise refuse(f"this line is not in UTF-8. {mend}", path, line)
    try:
        return data.decode(legacy)
    except LookupError:
        raise refuse(f'"{legacy}" is not the name of a code page. Examples: cp1252, cp1251.', path) from None
    except UnicodeError:
        raise refuse(
            f"this line is not in {legacy}, the encoding named for it. Save it as UTF-8.", path, line
        ) from None
