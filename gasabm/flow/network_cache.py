"""What is compiled once, for many runs of one network."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

_Built = TypeVar("_Built")


class NetworkCache:
    """What is compiled once for a network.

    Scenarios may share one if they differ only in events, duration, weather dates, lead times and initial stocks.
    What is put in it must never be changed, and must depend on none of these but through its key. So a run gives the
    same digits with a cache as without, whatever was run before.
    """

    def __init__(self) -> None:
        self._kept: dict[str, tuple[object, Any]] = {}

    def once(self, name: str, build: Callable[[], _Built], key: object = None) -> _Built:
        """Only the latest of each name is kept, so the cache does not grow."""
        if name not in self._kept or self._kept[name][0] != key:
            self._kept[name] = key, build()
        return cast(_Built, self._kept[name][1])

    def __reduce__(self) -> tuple[type["NetworkCache"], tuple[()]]:
        """It is quicker to fill than to send."""
        return NetworkCache, ()
