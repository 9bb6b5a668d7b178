"""A small store of results that are slow to work out."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar, TypeVarTuple

_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")


class Memo(Generic[_Result]):
    """Results by key. It forgets them all when it is full, or when what they rest on has changed.

    Unlike `functools.lru_cache` on a method, it can be pickled, and a copy refers to nothing of the original.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._results: dict[Hashable, _Result] = {}
        self._inputs: object = None

    def get(self, key: Hashable, work_out: Callable[[*_Arguments], _Result], *arguments: *_Arguments) -> _Result:
        if key not in self._results:
            if len(self._results) > self._size:
                self._results = {}
            self._results[key] = work_out(*arguments)
        return self._results[key]

    def rest_on(self, inputs: object) -> None:
        """Forgets the results if these inputs are not the last ones."""
        if inputs != self._inputs:
            self._inputs, self._results = inputs, {}
