"""Sets the stations of an imported study as pandapipes would have them, or says which cannot be.

In pandapipes a compressor holds its ratio while gas flows forwards, and is an open pipe while gas flows back. A
control holds its set point whatever that takes. Which of these happens is known only once the network is solved.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from gasabm.formats.imported import Imported, loaded
from gasabm.formats.pandapipes.notes import some_of
from gasabm.scenario.network.links import Compressor, Regulator
from gasabm.scenario.quantities.units import BAR
from gasabm.scenario.scenario import Scenario

_SAME_BAR = 2e-5
"""Between two controls that feed one grid, a fraction of a millibar decides which way gas flows."""
_SAME_KG_PER_S = 1e-6
_MOST_SOLUTIONS = 30
_DIFFERS = "The results will differ from pandapipes'."


class SteadyState(NamedTuple):
    """The pressures of a solved network by node, and its flows by link."""

    bara: Mapping[str, float]
    kg_per_s: Mapping[str, float]


Solve = Callable[[Scenario], SteadyState | None]
"""Gives None where there is no solution."""


def with_stations_checked(study: Imported, saved_flows: Mapping[str, float], solve: Solve | None) -> Imported:
    """`saved_flows` are pandapipes' results for compressors. They are only the first guess, since they may be older
    than the network, but they decide where a compressor could either run or be passed backwards."""
    rows = [row for table in ("compressors", "regulators") for row in study.tables.get(table, [])]
    if all(row["control"] in ("closed", "bypass") for row in rows):
        return study
    if solve is None:
        return _noting(study, "It was not checked whether the stations work as in pandapipes.")
    running = {one.id: one for one in loaded(study).network.compressors if one.control.mode == "ratio"}
    bypassed, tried = frozenset(name for name in running if saved_flows.get(name, 0.0) < 0), set[frozenset[str]]()
    while len(tried) < _MOST_SOLUTIONS:
        tried.add(bypassed)
        candidate = _bypassing(study, bypassed)
        scenario = loaded(candidate)
        if (state := solve(scenario)) is None:
            break
        wrong = [name for name, one in running.items() if _is_wrong(one, name in bypassed, state)]
        if not wrong:
            unsure = [name for name in running if name not in bypassed and name not in saved_flows]
            either = [name for name in unsure if _may_flow_back(name, candidate, state, solve)]
            return _noting(candidate, *_on_compressors(bypassed, either), *_on_regulators(scenario, state))
        # All at once is quickest. One at a time gets out of a circle.
        others = (bypassed ^ change for change in (set(wrong), *({name} for name in wrong)))
        if (untried := next((other for other in others if other not in tried), None)) is None:
            break
        bypassed = untried
    return _noting(study, f"{_DIFFERS} No steady state was found in which every station works as it does there.")


def _is_wrong(compressor: Compressor, is_bypassed: bool, state: SteadyState) -> bool:
    """Ours stands still, with more than its ratio across it, where pandapipes' would let gas back."""
    flow = state.kg_per_s[compressor.id]
    if is_bypassed:
        return flow > _SAME_KG_PER_S
    lifted = compressor.control.value * state.bara[compressor.from_node]
    return abs(flow) <= _SAME_KG_PER_S and state.bara[compressor.to_node] > lifted + _SAME_BAR


def _may_flow_back(name: str, study: Imported, state: SteadyState, solve: Solve) -> bool:
    """Whether a compressor that runs would be passed backwards if it stopped."""
    if state.kg_per_s[name] < -_SAME_KG_PER_S:
        return False
    stopped = solve(loaded(_bypassing(study, [name])))
    return stopped is not None and stopped.kg_per_s[name] < -_SAME_KG_PER_S


def _bypassing(study: Imported, names: Collection[str]) -> Imported:
    if not names:
        return study
    rows = [
        row | {"control": "bypass", "note": f"Gas flows back. Forwards it has {row['control']}."}
        if row["id"] in names
        else row
        for row in study.tables["compressors"]
    ]
    return replace(study, tables={**study.tables, "compressors": rows})


def _noting(study: Imported, *notes: str) -> Imported:
    return replace(study, notes=(*study.notes, *notes))


def _on_compressors(bypassed: Collection[str], either: list[str]) -> Iterator[str]:
    if bypassed:
        yield (
            "Gas flows back through these compressors, so they are in bypass, as in pandapipes. They stay so if the "
            f"flow turns, unless an event sets the ratio in their note: {some_of(sorted(bypassed))}."
        )
    if either:
        yield (
            "These compressors run, but gas would flow back if they stopped, and pandapipes may find either state. "
            f"To get the one that it finds, save the network after pipeflow: {some_of(either)}."
        )


def _on_regulators(scenario: Scenario, state: SteadyState) -> Iterator[str]:
    if missed := [miss for one in scenario.network.regulators if (miss := _miss(one, state))]:
        yield (
            f"{_DIFFERS} There a control also raises the pressure or passes gas backwards, which no regulator can. "
            f"Add a compressor, or change the flows or the set points: {some_of(missed)}."
        )


def _miss(regulator: Regulator, state: SteadyState) -> str | None:
    """How it fails its set point, if it does."""
    mode, wanted = regulator.control
    if mode == "flow":
        flow = state.kg_per_s[regulator.id]
        if abs(flow - wanted) > _SAME_KG_PER_S + 1e-4 * wanted:
            return f"{regulator.id} passes {abs(flow):.4g} kg/s instead of {wanted:.4g}"
    elif mode in ("inlet_pressure", "outlet_pressure"):
        node = regulator.from_node if mode == "inlet_pressure" else regulator.to_node
        if abs(state.bara[node] - wanted / BAR) > _SAME_BAR:
            return f"{regulator.id} leaves {node} at {state.bara[node]:.7g} bara instead of {wanted / BAR:.7g}"
    return None
