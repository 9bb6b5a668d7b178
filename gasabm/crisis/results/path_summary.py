"""What the summary says of a run on paths."""

from collections.abc import Iterable, Iterator
from typing import Any

from gasabm.crisis.log import joined
from gasabm.crisis.results.run_record import Run
from gasabm.flow.modes import MODE
from gasabm.scenario.quantities.unit_systems import UnitSystem

_EXACT = 1e-6
_LACKS = {
    "no_source": "there is no source with gas at the origin of {}.",
    "no_exit": "there is no exit at the destination of {}.",
    "no_path": "there is no path to some or all of the exits of {}.",
}
_SHUT_ON_PURPOSE = (MODE["closed"], MODE["outage"], MODE["ruptured"])


def path_figures(run: Run) -> dict[str, Any]:
    if not (found := run.caveats):
        return {}
    return {
        "duality_gap": found.duality_gap if run.index.scenario.fairness.rule == "proportional" else None,
        "unroutable_contracts": dict(sorted(found.unroutable.items())),
        "zones_without_source": sorted(found.sourceless),
        "links_without_capacity": sorted(run.index.links[k].id for k in found.blocked),
    }


def path_caveats(run: Run, units: UnitSystem) -> Iterator[str]:
    if not (found := run.caveats):
        return

    def named(kind: str, names: Iterable[str]) -> str:
        names = sorted(names)
        return f"{kind}{'s' * (len(names) > 1)} {joined(names, 8).said(units)}"

    when = "For all or part of the run, " if run.index.scenario.duration else "At time 0, "
    for lack, sentence in _LACKS.items():
        if contracts := [name for name, reason in found.unroutable.items() if reason == lack]:
            yield when + sentence.format(named("contract", contracts))
    if found.sourceless:
        yield f"{when}there is no source for {named('zone', found.sourceless)}."
    if links := [run.index.links[k].id for k, mode in found.blocked.items() if mode not in _SHUT_ON_PURPOSE]:
        yield f"{when}there is no capacity in {named('link', links)}."
    if found.duality_gap > _EXACT:
        yield f"The solver stopped at a duality gap of {found.duality_gap:.1e}: the flows fit, but are not quite fair."
