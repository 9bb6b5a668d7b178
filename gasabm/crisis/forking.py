"""Copies a paused run. It is pickling within one process, with all that never changes shared and not copied."""

import io
import pickle
from types import FunctionType, MethodType
from typing import Any, TypeVar, cast

import numpy as np

from gasabm.adequacy.problem import GapProblem, GapSolution
from gasabm.crisis.log import LogEntry, Reason
from gasabm.crisis.market.accounts import Terms
from gasabm.crisis.market.portfolios import Portfolios
from gasabm.crisis.system.overrides import Override
from gasabm.crisis.system.timeline import Timeline
from gasabm.flow.fair.paths.routes import ContractDeliveries, Routes
from gasabm.flow.hydraulic.grid import Mesh
from gasabm.flow.network_index import NetworkIndex
from gasabm.flow.ranking import Ranking
from gasabm.flow.settings import MeasureEffects, NetworkState
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.keys.section import Section

_Run = TypeVar("_Run")
_SHARED = (
    type, FunctionType, Section, Target, NetworkIndex, Mesh, ContractDeliveries, Routes, Ranking, Timeline, Portfolios,
    NetworkState, MeasureEffects, GapProblem, GapSolution, Override, Terms, LogEntry, Reason,
)  # fmt: skip
"""What never changes once it is made. Sharing classes and functions lets a notebook's own be forked too."""


def fork(run: _Run) -> _Run:
    stream = io.BytesIO()
    pickler = _Pickler(stream)
    pickler.dump(run)
    stream.seek(0)
    return cast(_Run, _Unpickler(stream, pickler.beside).load())


class _Pickler(pickle.Pickler):
    """Keeps shared objects, and copies of arrays, beside the stream."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self.beside: dict[int, tuple[object, object]] = {}
        """By id: the original, which keeps that id taken, and what the fork gets for it."""
        self._is_beside: dict[type, bool] = {}

    def persistent_id(self, obj: Any) -> int | None:
        if (kind := type(obj)) not in self._is_beside:
            self._is_beside[kind] = kind is np.ndarray or issubclass(kind, _SHARED)
        if not self._is_beside[kind] or (kind is np.ndarray and obj.dtype.hasobject):
            return None
        if id(obj) not in self.beside:
            self.beside[id(obj)] = obj, obj.copy(order="K") if kind is np.ndarray else obj
        return id(obj)

    def reducer_override(self, obj: Any) -> Any:
        """Pickle finds a method again by its name, which for one of a base class is the wrong one."""
        return (MethodType, (obj.__func__, obj.__self__)) if isinstance(obj, MethodType) else NotImplemented


class _Unpickler(pickle.Unpickler):
    def __init__(self, stream: io.BytesIO, beside: dict[int, tuple[object, object]]) -> None:
        super().__init__(stream)
        self._beside = beside

    def persistent_load(self, pid: int) -> object:
        return self._beside[pid][1]
