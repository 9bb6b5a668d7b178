"""Keeps a spreadsheet from taking the text in a CSV file for a formula."""

import re

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
"""Text that has an apostrophe already gets another, so that reading takes off only the one that was added."""


def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
