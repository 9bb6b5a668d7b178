"""Ids for rows whose names may be missing or repeated."""

from collections import Counter
from collections.abc import Sequence

from gasabm.formats.pandapipes.file import Item


class Names:
    """Unique ids. A name that is there once stays, one that repeats gets its index, and a missing one is like pipe_7."""

    def __init__(self, items: Sequence[Item]) -> None:
        count = Counter(item.name for item in items)
        self._taken = {name for name, times in count.items() if name and times == 1}
        self.repeated = [name for name, times in count.items() if name and times > 1]
        self._ids = {
            item: item.name if item.name in self._taken and count[item.name] == 1 else self._numbered(item)
            for item in items
        }

    def __getitem__(self, item: Item) -> str:
        return self._ids[item]

    def _numbered(self, item: Item) -> str:
        return self.new(f"{item.name or item.table}_{item.index}")

    def new(self, wish: str) -> str:
        name, tries = wish, 1
        while name in self._taken:
            tries += 1
            name = f"{wish}_{tries}"
        self._taken.add(name)
        return name
