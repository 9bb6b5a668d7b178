"""Tells what a failed formula has left behind, and keeps a spreadsheet from taking our text for a formula."""

import re

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
"""Text that has an apostrophe already gets another, so that reading takes off only the one that was added."""
# A spreadsheet writes these in its own language, always in capitals. LibreOffice also has numbered ones.
_FAILED = re.compile(
    r"#(?:N/[ABDV]|NV|I/T|Н/Д|Δ/Υ|YOK|HIÁNYZIK|NEDOSTUPNÝ|NENÍ_K_DISPOZICI|GETTING_DATA|¡?¿?[^\W\d]+(?:/0)?[!?])"
)
_FAILED_IN_ANY_CASE = re.compile(r"(?i)#(?:ref!|value!|name\?|div/0!|num!|null!|n/a)|Err:5\d\d")


def has_failed(text: str) -> bool:
    """Whether this is what a formula gives when it fails, such as #REF!."""
    return bool(_FAILED_IN_ANY_CASE.fullmatch(text) or (text.isupper() and _FAILED.fullmatch(text)))


def failure(text: str) -> str:
    return f'"{text}" is what a formula gives when it fails. Mend the formula.'


def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
