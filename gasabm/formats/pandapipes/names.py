"""Ids for rows whose names may be missing or repeated."""

from collections import Counter
from collections.abc import Sequence

from gasabm.formats.pandapipes.file import Item


class Names:
    """The ids of some rows. A unique name stays, one that repeats gets its index, and a missing one is like pipe_7."""

    def __init__(self, items: Sequence[Item]) -> None:
        count = Counter(item.name for item in items)
        self._taken = {name for name, times in count.items() if name and times == 1}
        self.repeated = [name for name, times in count.items() if name and times > 1]
        unnamed = (item for item in items if not item.name or count[item.name] > 1)
        self._numbered = {item: self.new(f"{item.name or item.table}_{item.index}") for item in unnamed}

    def __getitem__(self, item: Item) -> str:
        return self._numbered.get(item, item.name)

    def new(self, wish: str) -> str:
        name, tries = wish, 1
        while name in self._taken:
            tries += 1
            name = f"{wish}_{tries}"
        self._taken.add(name)
        return name
