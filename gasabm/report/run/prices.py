"""The prices by state, and the demand that was given up for them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gasabm.crisis.system.timeline import factors_of
from gasabm.flow.network_index import Array
from gasabm.report.run.facts import Facts
from gasabm.report.wording import listed, share

_MOST_NAMED = 3


class PriceArea(NamedTuple):
    """The states that had one price throughout. The arrays are by result row."""

    states: list[str]
    price: Array
    lost_load: Array
    """Marks the rows at which the price is the value of lost load. That is an assumption, which nobody paid."""

    @property
    def highest(self) -> float:
        """On the market."""
        return float(self.price[~self.lost_load].max(initial=0.0))


def value_of_lost_load(facts: Facts) -> float:
    assert facts.scenario.plan
    return facts.scenario.plan.prices(facts.scenario.gas.basis)[1]


def base_price(facts: Facts) -> Array:
    """By result row, over the step before it."""
    plan, times = facts.scenario.plan, facts.run.times
    assert plan
    profile = next((each for each in facts.scenario.profiles if each.id == plan.base_price_profile), None)
    middles = np.append(0.0, (times[:-1] + times[1:]) / 2)
    return plan.prices(facts.scenario.gas.basis)[0] * factors_of([profile], middles)[:, 0]


def areas(facts: Facts) -> list[PriceArea]:
    """The dearest on average first. There are none if the price never moved."""
    prices = facts.run.columns["price"][:, :-1]
    if not facts.scenario.plan or facts.is_snapshot or np.allclose(prices, base_price(facts)[0], rtol=1e-9, atol=0):
        return []
    found: dict[bytes, PriceArea] = {}
    for state, price in zip(facts.index.states, prices.T, strict=True):
        area = PriceArea([], price, np.isclose(price, value_of_lost_load(facts), rtol=1e-9, atol=0))
        found.setdefault(price.tobytes(), area).states.append(state.id)
    return sorted(found.values(), key=lambda area: -area.price.mean())


def prices(facts: Facts) -> Iterator[str]:
    if not (found := areas(facts)):
        return
    base, by_peak = base_price(facts), dict[str, list[PriceArea]]()
    for area in sorted(found, key=lambda area: -area.highest):
        if area.highest:
            by_peak.setdefault(facts.say.price(area.highest), []).append(area)
    if max(area.highest for area in found) > base.min() * (1 + 1e-9):
        peaks = [
            f"{peak} in {listed(state for area in group for state in area.states)}" for peak, group in by_peak.items()
        ]
        rest = f" Elsewhere it was at most {list(by_peak)[_MOST_NAMED]}." if peaks[_MOST_NAMED:] else ""
        low, high = facts.say.price(base.min()), facts.say.price(base.max())
        usual = low if low == high else f"between {low} and {high}"
        yield f"The highest market price was {'; '.join(peaks[:_MOST_NAMED])}.{rest} The base price was {usual}."
    if cut := sorted((area for area in found if area.lost_load.any()), key=lambda area: -area.lost_load.sum()):
        states = listed(state for area in cut for state in area.states)
        yield (
            f"At times the market in {states} had no more gas to offer. "
            f"The price is then the assumed value of lost load, {facts.say.price(value_of_lost_load(facts))}."
        )


def demand_given_up(facts: Facts) -> Iterator[str]:
    uses = sorted((use for use in facts.price_responses if use.amount), key=lambda use: -use.amount)
    if not uses:
        return
    parts = []
    for use in uses[:_MOST_NAMED]:
        part = share(use.amount, facts.service(facts.claims_of(use.measure)).demand)
        whose = f"{listed(use.measure.customers)} in {use.measure.targets[0].id}"
        parts.append(f"{facts.say.amount(use.amount)} by {whose} ({part} of its demand)")
    if rest := uses[_MOST_NAMED:]:
        parts.append(f"{facts.say.amount(sum(use.amount for use in rest))} by others")
    yield f"Given up for the price, without payment: {listed(parts)}."
