"""Numbers as people write them. What could be read in two ways is refused."""

import math
import re
import unicodedata

_DIGITS = r"(?:\d{1,3}(?:[ '’]\d{3}(?!\d))+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)"
NUMBER = re.compile(rf"[+\-−]?{_DIGITS}(?:[eE][+\-]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_PLAIN = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?")
_SUPERSCRIPTS = re.compile("(?<=[0-9])[⁻⁰¹²³⁴-⁹]+")
_EITHER = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}")


def plain_signs(text: str) -> str:
    """With m3 for m³, single spaces, and so on. 10⁶ becomes 10^6, where Unicode's own rule would make it 106."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub(r"^\g<0>", text)).replace("–", "-").replace("−", "-")
    return " ".join(text.split())


def shortest(number: float) -> str:
    """The shortest text that gives this number back."""
    return repr(float(number)).removesuffix(".0")


def has_thousands_mark(text: str) -> bool:
    """Whether it surely has one, as 1,200.5 and 1.200.000 do."""
    return len(re.findall("[.,]", text)) > 1


def is_ambiguous(text: str) -> bool:
    """Whether its one mark could be a decimal or a thousands mark, as in 1,200."""
    return bool(_EITHER.fullmatch(text))


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a written number proves, or None where it proves none."""
    if is_ambiguous(text):
        return None
    for mark, grouped in _GROUPED.items():
        if grouped.fullmatch(text.replace("−", "-")):
            return mark
    return next((mark for mark in ",." if mark in text), None)


def read_number(text: str, mark: str | None = None) -> float:
    """Reads a number. `mark` is the decimal mark, where the file around it has settled that."""
    if mark != "," and _PLAIN.fullmatch(text):
        return float(text)
    if not NUMBER.fullmatch(text):
        raise ValueError(f'"{text}" is not a number.')
    plain = re.sub("[ '’]", "", text).replace("−", "-")
    mark = decimal_mark(text) or mark
    if mark is None and "," in plain:
        raise ValueError(ambiguous(text))
    thousands = "." if mark == "," else ","
    if thousands in plain and not _GROUPED[mark or "."].fullmatch(plain):
        raise ValueError(f'"{text}" is not a number.')
    try:
        value = float(plain.replace(thousands, "").replace(",", "."))
    except ValueError:
        raise ValueError(f'"{text}" is not a number.') from None
    if not math.isfinite(value):
        raise ValueError(f'"{text}" is too large.')
    return value


def ambiguous(text: str) -> str:
    whole, decimal = re.sub("[.,]", "", text), text.replace(",", ".") + "0"
    return f'"{text}" could mean {whole} or {decimal}. Write it in one of these two ways.'
