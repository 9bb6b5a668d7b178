"""Bytes to text, in the one place that reads users' files."""

import codecs
import re
import stat
import unicodedata
from pathlib import Path

from gasabm.formats.files.code_pages import PAGES, evident_page, readings
from gasabm.formats.files.limits import LARGEST_FILE, MEGABYTE
from gasabm.scenario.keys.document import place_of
from gasabm.scenario.mistakes import Mistake, Place, ScenarioError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Pasted text brings no-break and zero-width spaces. Unseen, they would make two zones or classes of one.
_LOOKALIKES = dict.fromkeys((0xA0, 0x2007, 0x2009, 0x202F), " ") | dict.fromkeys((0xAD, 0x200B, 0x200E, 0x200F, 0xFEFF))


def refuse(message: str, file: Path | str, line: int = 0) -> ScenarioError:
    return ScenarioError([Mistake(message, place=Place(str(file), line))])


def refuse_at(message: str, value: object) -> ScenarioError:
    """At the place where a value of a document was written."""
    return ScenarioError([Mistake(message, place=place_of(value))])


def read_bytes(path: Path) -> bytes:
    try:
        about = path.stat()
        if not stat.S_ISREG(about.st_mode):
            raise refuse(f"this is {'a folder' if path.is_dir() else 'a device or a pipe'}. Name a file.", path)
        if about.st_size > LARGEST_FILE:
            size, limit = about.st_size / MEGABYTE, LARGEST_FILE // MEGABYTE
            raise refuse(
                f"this has {size:,.0f} MB, and the limit is {limit} MB. Check that it is the right file.", path
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise refuse("there is no such file.", path) from None
    except OSError as error:
        raise refuse(f"this cannot be read ({error.strerror}).", path) from None


def read_text(path: Path, legacy: str | None = None, assumed: list[Mistake] | None = None) -> str:
    return decode(read_bytes(path), path, legacy, assumed)


def decode(data: bytes, path: Path, legacy: str | None = None, assumed: list[Mistake] | None = None) -> str:
    """The file's text, with plain line ends. A file that is not Unicode is read in the `legacy` code page.

    Without one, a page that is evident from the words is taken, but only if that can be told in `assumed`.
    """
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise refuse("this is a workbook or an archive, not text. Save a workbook as .xlsx, and name it so.", path)
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise refuse(
                f"this begins as {encoding.upper()}, but is damaged or cut off. Save it again.", path
            ) from None
        place = Place(str(path), len(data[: error.start + 1].splitlines()))
        text = _legacy_text(data, legacy or _page_of(data, error.start, place, assumed), place)
    return tidy(text.rstrip("\x1a"))


def tidy(text: str) -> str:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_LOOKALIKES)


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero beside each ASCII letter.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    return "utf-8" if max(even, odd) <= len(data) / 8 else "utf-16-be" if even > odd else "utf-16-le"


def _page_of(data: bytes, position: int, place: Place, assumed: list[Mistake] | None) -> str:
    before = re.split(rb"[^A-Za-z]", data[max(position - 20, 0) : position])[-1]
    word = readings(before + re.split(rb"[^A-Za-z\x80-\xff]", data[position : position + 20])[0])
    if assumed is not None and (page := evident_page(data)):
        told = f'this is not in UTF-8. It was read as {page} ({PAGES[page]}), which gives "{word[page]}".'
        assumed.append(Mistake(f'{told} Confirm that with the key "encoding: {page}", or name another.', place=place))
        return page
    ways = ", ".join(f'{page} ({PAGES[page]}) gives "{text}"' for page, text in word.items())
    key = "" if assumed is None else ', or name its code page with a key such as "encoding: cp1252"'
    raise refuse(f"this line is not in UTF-8. Save the file as UTF-8{key}. Here {ways or 'none fits'}.", *place[:2])


def _legacy_text(data: bytes, legacy: str, place: Place) -> str:
    try:
        text = data.decode(legacy)
        text.encode()  # some codecs can give halves of characters
    except LookupError:
        raise refuse(f'"{legacy}" is not the name of a code page. Examples: cp1252, cp1251.', place.file) from None
    except ValueError:
        message = (
            f"this line is not in {legacy}, as it is said to be. Save the file as UTF-8, or name the right encoding."
        )
        raise refuse(message, place.file, place.line) from None
    return text
