"""Whether a storage's operator can reach its targets."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from gasabm.scenario.base import ScenarioBase
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.keys.seasons import days_between, next_date, say_day
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.network.points import Storage
from gasabm.scenario.quantities.unit_systems import rounded
from gasabm.scenario.quantities.units import DAY

_SLICES = 200
_SLACK = 1.001


def warnings(scenario: ScenarioBase) -> Iterator[Fault]:
    for row, storage in enumerate(scenario.network.storages):
        where = ("network", "storages", row)
        if storage.price_limit is not None and not scenario.plan:
            yield (*where, "price_limit"), "without a plan there are no offers to buy, so this has no effect."
        for target in storage.targets:
            if target.fill * storage.capacity * _SLACK < storage.strategic_stock:
                said = f"{_percent(target.fill)} on {say_day(target.date)} is below the strategic_stock"
                yield (*where, "targets"), f"{said}, which the operator may not draw. A fill includes that stock."
        if storage.targets and not scenario.may_set(Target("storages", storage.id), *storage.settable):
            yield from (((*where, "targets"), message) for message in _out_of_reach(storage, scenario))


def _out_of_reach(storage: Storage, scenario: ScenarioBase) -> Iterator[str]:
    highest = max(scenario.factors_of(storage.profile))
    supply = math.inf if storage.supply is None else storage.supply * highest
    legs = [
        (last.fill, say_day(last.date), target, float(days_between(last.date, target.date)))
        for last, target in storage.legs
    ]
    assert scenario.start
    today: date = scenario.start.date()
    first = min(storage.targets, key=lambda target: next_date(target.date, today))
    days, fill = (next_date(first.date, today) - today).days, storage.inventory / (storage.capacity or 1)
    if fill < first.fill and days * DAY <= (scenario.duration or 0.0):
        legs.append((fill, "", first, days))
    missed = set()
    for fill, since, target, allowed in legs:
        needed = _days_to_move(storage, fill, target.fill, supply)
        if needed > allowed * _SLACK and target not in missed:
            missed.add(target)
            origin = f"{_percent(fill)} {f'on {since}' if since else 'at the start'}"
            takes = f"takes {rounded(needed)} d" if needed < math.inf else "never ends"
            if target.fill > fill:
                rate, mend = "its injection rate", "Raise max_injection or the envelope"
            elif _days_to_move(storage, fill, target.fill, math.inf) <= allowed * _SLACK:
                rate, mend = "its supply, the most that it gives without a measure,", "Raise supply"
            else:
                rate, mend = "its withdrawal rate", "Raise max_withdrawal or the envelope"
            yield (
                f"at {rate} the way from {origin} to {_percent(target.fill)} on {say_day(target.date)} {takes}, "
                f"and there are {allowed:g} d. {mend}, or change the target."
            )


def _days_to_move(storage: Storage, fill: float, goal: float, supply: float) -> float:
    """At the highest rate that each fill on the way allows."""
    if math.isclose(fill, goal) or not storage.capacity:
        return 0.0
    fills = fill + (goal - fill) * (np.arange(_SLICES) + 0.5) / _SLICES
    rates = [injection if goal > fill else min(out, supply) for out, injection in map(storage.rates_at, fills)]
    kg = abs(goal - fill) * storage.capacity / _SLICES
    return sum(kg / rate if rate else math.inf for rate in rates) / DAY


def _percent(fill: float) -> str:
    return f"{rounded(100 * fill)} %"
