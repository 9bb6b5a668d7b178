"""What all the checks read from the evidence of a run."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gasabm.audit.evidence import Array, Evidence
from gasabm.audit.history import INSTANT, History, Period, authority
from gasabm.audit.reach import Reachability
from gasabm.audit.territory import NOWHERE, Territory
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.plan.plan import Plan
from gasabm.scenario.quantities.unit_systems import UnitSystem, say_span
from gasabm.scenario.quantities.units import Kind

MATERIAL = 0.02
"""A customer counts as short, or as served, only by more than this share of its demand."""
_NETWORK_CHANGES = ("outage", "set", "rupture", "isolate", "restore", "run_empty", "unload")


class Episode(NamedTuple):
    """Consecutive result rows that show the same fault."""

    row: int
    """The first by which it should have been mended."""
    time: float
    lasted: str
    """From its first row to its last, in words."""
    causes: Array


class AuditedRun:
    """A run under audit: its evidence, and who was short or served in each row."""

    def __init__(self, evidence: Evidence, plan: Plan, units: UnitSystem) -> None:
        self.evidence, self.plan, self.units = evidence, plan, units
        self.times, self.columns = evidence.times, evidence.columns
        self.territory = Territory(evidence.scenario.network, plan)
        self.states = list(self.territory.states)
        self.history = History(evidence, self.states)
        self.noise = 1e-6 * max(float(self.columns["demand"].sum(1).max()), 1e-3)
        """Flows below this many kg/s are rounding errors."""
        demand, taken, used = self.columns["demand"], self.columns["claim_flow"], evidence.used
        self.short: Array = demand - self.columns["reduced"] - taken > MATERIAL * demand + self.noise
        self.served: Array = taken > (self.territory.floor + MATERIAL) * demand + self.noise
        """By row and claim, whether it takes gas beyond the floor that spares its plant."""
        self.in_use: Array = np.diff(used, axis=0, prepend=used[:1]) > self.noise * evidence.scenario.step
        """By row and measure, whether it gave anything in the step."""
        self.reach = Reachability(evidence, self.territory, self.short, self.noise)
        by_id = {measure.id: measure for measure in plan.measures}
        self.measures = [by_id[name] for name in evidence.measures]
        self.measure_state = [self.territory.state_at(m.targets[0]) if m.targets else NOWHERE for m in self.measures]
        self.has_pressures = evidence.scenario.has_pressures

    def has_priority(self, state: str) -> Array:
        """By row and claim, whether it is a critical plant that the state has put first."""
        periods = self.priorities(state) if self.plan.has_solidarity else []
        return np.outer(self.history.rows_touching(periods), self.territory.critical)

    def priorities(self, state: str) -> list[Period]:
        acts, actor = self.history.acts, authority(state)
        return self.history.between(acts("prioritise_critical_plants", by=actor), acts("end_priority", by=actor))

    def solidarity(self, giver: str, asker: str, since: str = "give_solidarity") -> list[Period]:
        """From each such act of the giver until the asker ends it."""
        acts = self.history.acts
        return self.history.between(
            acts(since, by=authority(giver), on=asker), acts("end_solidarity", by=authority(asker), on=giver)
        )

    def sheddable(self, state: str) -> tuple[Array, float]:
        """The customers whom the state can turn off, and the seconds that this may take.

        The fair core serves by rank. Under hydraulics it takes an order, and one with a limit may be used up.
        """
        own = self.territory.customers_of(state)
        if not self.has_pressures:
            return own, self.plan.review
        orders = [
            measure
            for measure in self.measures
            if measure.effect is Effect.SHEDDING and measure.volume is None and not measure.lasts
        ]
        claims, lead = np.zeros(len(own), bool), 0.0
        for order in orders:
            if (reached := self.territory.reached_by(order) & own).any():
                claims, lead = claims | reached, max(lead, order.lead, self.territory.notice[reached].max())
        return claims, lead + self.plan.review

    def served_instead(self, rows: Array, needy: Array, others: Array, grace: float) -> Iterator[Episode]:
        """Where `needy` claims are short while `others`, who could relieve them, are served.

        Both are marked by claim, or by row and claim. The causes are among the others.
        """
        short, served = self.short & needy, self.served & others
        suspect = rows & short.any(1) & served.any(1)
        return self.episodes(suspect, lambda row: self.reach.donors(row, short[row]) & served[row], grace)

    def episodes(self, suspect: Array, causes_in: Callable[[int], Array], grace: float) -> Iterator[Episode]:
        """Where one cause is at fault in every row for more than `grace` seconds, in which nothing new happened."""
        times = self.times
        for first, end in stretches(suspect):
            if times[end - 1] - times[first] <= grace + INSTANT:
                continue
            at_fault = np.array([causes_in(row) for row in range(first, end)])
            for start, stop in stretches(at_fault.sum(1) > 0):
                since = np.full(at_fault.shape[1], np.inf)
                for row in range(first + start, first + stop):
                    since = np.minimum(np.inf if self.changed[row] else since, times[row])
                    since = np.where(at_fault[row - first], since, np.inf)
                    if (causes := times[row] - since > grace + INSTANT).any():
                        lasted = say_span(times[first + stop - 1] - times[first + start])
                        yield Episode(row, float(times[row]), lasted, causes)
                        break

    @cached_property
    def changed(self) -> Array:
        """By row, whether the network changed in its step. Everybody then needs their lead time again."""
        return self.history.rows_touching(
            Period(act.time, act.time + 3 * INSTANT) for act in self.history.acts(*_NETWORK_CHANGES)
        )

    def flow(self, kg_per_s: float) -> str:
        return self.units.say(float(kg_per_s), Kind.FLOW)

    def load(self, episode: Episode) -> str:
        """As in "2 MSm3/d went to WORKS (industry)"."""
        taken = self.columns["claim_flow"][episode.row] * episode.causes
        largest = np.argsort(-taken, kind="stable")[: np.count_nonzero(episode.causes)]
        names = [f"{point} ({name})" for point, name in (self.territory.claims[k] for k in largest)]
        return f"{self.flow(taken.sum())} went to {named(names)}"


def stretches(marked: Array) -> Iterator[tuple[int, int]]:
    """The start and the end of each stretch of marks."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)


def named(names: list[str], most: int = 3) -> str:
    """As in "a, b and 7 more"."""
    shown = names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
