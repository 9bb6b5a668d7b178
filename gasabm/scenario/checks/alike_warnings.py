"""Joins warnings that say the same of many rows. A wrong unit in a header would otherwise give one for each."""

import re
from collections.abc import Callable, Iterable, Iterator

from gasabm.scenario.keys.catalogue import Catalogue
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.mistakes import Mistake

_MOST_APART = 2
_MOST_NAMED = 8
_WORD = re.compile(r"[^\W\d_]+")


def alike_joined(found: Iterable[Fault], locate: Callable[[Fault], Mistake], catalogue: Catalogue) -> Iterator[Mistake]:
    """Warnings are alike if they are about the same field, and differ only in names and figures."""
    names: set[str] | None = None
    kinds: dict[tuple[object, ...], list[Fault]] = {}
    for where, message in found:
        if names is None:
            names = {word for table in catalogue.names.values() for name in table for word in _WORD.findall(name)}
        field = where if isinstance(where, str) else tuple(step for step in where if isinstance(step, str))
        words = (word for word in _WORD.findall(message) if word not in names)
        kinds.setdefault((field, *words), []).append((where, message))
    for first, *others in kinds.values():
        if len(others) < _MOST_APART:
            yield from map(locate, (first, *others))
            continue
        rows = ", ".join(dict.fromkeys(locate(each).subject.partition(", ")[0] for each in others[:_MOST_NAMED]))
        rest = " and others" if len(others) > _MOST_NAMED else ""
        yield locate((first[0], f"{first[1]} The same goes for {len(others):,} more: {rows}{rest}."))
