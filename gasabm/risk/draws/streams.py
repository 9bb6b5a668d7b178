"""Random numbers that depend on a name, and on nothing that was drawn elsewhere."""

import hashlib
import json
from collections.abc import Iterable
from itertools import count

import numpy as np

from gasabm.flow.network_index import Array

_BITS = 52


class Stream:
    """Uniform numbers strictly between 0 and 1: the hash of the name and a counter.

    No library's generator is involved, so a stored study has the same draws on every machine and in every release.
    """

    def __init__(self, *name: object) -> None:
        self._name = name
        self._named = hashlib.blake2b(json.dumps(name).encode(), digest_size=8)
        self._counter = count()

    def __call__(self) -> float:
        return ((self._word() >> (64 - _BITS)) + 0.5) / (1 << _BITS)

    def branch(self, name: str) -> "Stream":
        """Another stream, whatever has been drawn from this one."""
        return Stream(*self._name, name)

    def one_for_each(self, members: "Members") -> Array:
        """A number for each member, which depends on its name and not on the others.

        A hash for each of a continent's pipes in each run would be slow, so one word is mixed with each member's own
        by the output function of SplitMix64 (Steele, Lea and Flood, with Stafford's constants).
        """
        words = members.words + np.uint64(self._word())
        words = (words ^ (words >> 30)) * 0xBF58476D1CE4E5B9
        words = (words ^ (words >> 27)) * 0x94D049BB133111EB
        shares: Array = (((words ^ (words >> 31)) >> (64 - _BITS)) + 0.5) / (1 << _BITS)
        return shares

    def _word(self) -> int:
        state = self._named.copy()
        state.update(next(self._counter).to_bytes(8, "big"))
        return int.from_bytes(state.digest(), "big")


class Members:
    """Names, hashed once for all the streams that draw a number for each."""

    def __init__(self, names: Iterable[str]) -> None:
        self.words = np.array([Stream(name)._word() for name in names], np.uint64)
