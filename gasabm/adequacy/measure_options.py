"""Measures as a gap solver sees them, and how every solver sizes them: from all in full, downwards."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from gasabm.adequacy.problem import GapProblem
from gasabm.flow.network_index import NO_STATE, Array
from gasabm.flow.settings import MeasureEffects
from gasabm.scenario.plan.measures import ROUTES, Effect, Measure


class Nominated(Enum):
    """An option that changes a store's nomination. Each adds to what the store gives, net."""

    WITHDRAWAL = auto()
    INJECTION_FORGONE = auto()


class MeasureOption(NamedTuple):
    """A measure that a gap solver may use: its effect, and where that acts."""

    effect: Effect | Nominated
    where: Array
    """Sources, links or claims, as the effect says."""
    state: int = NO_STATE
    """The state whose gap alone it is for, if any."""
    measure: Measure | None = None


def effects_of(problem: GapProblem, options: Sequence[MeasureOption], use: Array, demand: Array) -> MeasureEffects:
    """What these kg/s of each option do, at this demand by claim. Earlier options take their demand first."""
    effects = MeasureEffects.none(problem.network.index, problem.rights)
    if problem.nomination is not None:
        effects = replace(effects, nomination=problem.nomination.copy())
    for k in use.nonzero()[0].tolist():
        effect, where, _, measure = options[k]
        if effect is Effect.SUPPLY:
            effects.supply[where[0]] += use[k]
        elif effect is Effect.DEMAND and len(where) == 1:  # the same as below, in a tenth of the time
            claim = where.item(0)
            if (total := (share := 1 - effects.reduced.item(claim)) * demand.item(claim)) > 0:
                share *= min(use.item(k) / total, 1.0)
                effects.shares[k] = np.array([share])
                effects.reduced[claim] += share
        elif effect is Effect.DEMAND:
            left = 1 - effects.reduced[where]
            if (total := left @ demand[where]) > 0:
                effects.shares[k] = left * min(use[k] / total, 1.0)
                effects.reduced[where] += effects.shares[k]
        elif isinstance(effect, Nominated):
            assert effects.nomination is not None
            effects.nomination[where[0]] += use[k]
        elif effect is Effect.DISPATCH:
            assert measure
            effects.dispatching.append(measure)
        else:
            (effects.reserve if effect is Effect.RESERVE else effects.backflow)[where] += use[k]
    np.minimum(effects.reduced, 1.0, out=effects.reduced)
    return effects


class Precision(NamedTuple):
    """How finely a gap solver sizes the measures."""

    resolution: float
    """How exactly an option is sized, in kg/s."""
    useless: float
    """The relief, in kg/s of gap for each kg/s used, below which an option is not worth using."""


class OnePass(Protocol):
    """Sizes many options at once, on a core where the greedy order is exact."""

    @property
    def steps(self) -> Sequence[slice | int]:
        """The options in their order: each block of neighbours that one pass can size, and each other one alone."""

    def least(self, use: Array, block: slice) -> Array:
        """The least of the options in `block` that leaves the gap no larger, with the others as they are."""


class Gaps(NamedTuple):
    """The supply gap for any use of the options."""

    by_state: Callable[[Array], Array]
    """Or only their sum, where the core cannot tell the states apart."""
    summed: Callable[[Array], float] | None = None
    """A quicker way to the sum, in which more reverse flow never does harm."""

    def total(self, use: Array) -> float:
        return self.summed(use) if self.summed else float(self.by_state(use).sum())

    def may_lack(self, use: Array) -> bool:
        return not self.summed or bool(self.summed(use))

    def mean_with(self, other: "Gaps") -> "Gaps":
        def summed(use: Array) -> float:
            return (self.total(use) + other.total(use)) / 2

        return Gaps(lambda use: (self.by_state(use) + other.by_state(use)) / 2, summed if other.summed else None)


def size_options(
    options: Sequence[MeasureOption],
    sizes: Array,
    gaps: Gaps,
    protected: Gaps | None,
    precision: Precision,
    one_pass: OnePass | None = None,
) -> Array:
    """How much of each option is needed. `protected` gives the protected customers' part of the gaps.

    A route may narrow no gap, and yet take gas from one state's industry to another's homes. Where one does, the
    homes' lack counts twice.
    """
    use = give_back(options, sizes, gaps, precision, one_pass)
    idle = [k for k in np.flatnonzero(use < sizes).tolist() if options[k].effect in ROUTES]
    if not idle or protected is None or not gaps.may_lack(use) or not (lack := protected.total(use)):
        return use
    if protected.summed and all(options[k].effect is Effect.REVERSE_FLOW for k in idle):
        # More reverse flow then does no harm, and changes no need for an offer.
        use, for_the_gap = use.copy(), use
        use[idle] = sizes[idle]
        for k in reversed(idle):
            use[k] = max(for_the_gap[k], _least(partial(_with_amount, protected.summed, use, k), use[k], precision))
        return use
    for opened in {tuple(idle), *((k,) for k in idle)}:
        trial = use.copy()
        trial[list(opened)] = sizes[list(opened)]
        if protected.total(trial) < lack - precision.resolution:
            return give_back(options, sizes, gaps.mean_with(protected), precision, one_pass)
    return use


def give_back(
    options: Sequence[MeasureOption], sizes: Array, gaps: Gaps, precision: Precision, one_pass: OnePass | None = None
) -> Array:
    """Starts from every option in full and gives back, last first, as much of each as leaves the gap no larger.

    Starting from all of them finds the offers that help only together.
    """
    use, known = sizes.astype(float), dict[bytes, Array]()

    def gap(k: int, amount: float) -> float:
        if gaps.summed and options[k].state == NO_STATE:
            return _with_amount(gaps.summed, use, k, amount)
        trial = use.copy()
        trial[k] = amount
        if (key := trial.tobytes()) not in known:
            known[key] = gaps.by_state(trial)
        own = options[k].state != NO_STATE and len(known[key]) > 1
        return float(known[key][options[k].state] if own else known[key].sum())

    steps, may_harm = one_pass.steps if one_pass else range(len(use)), (Effect.DISPATCH,) if gaps.summed else ROUTES
    for k in (k for k in steps if isinstance(k, int) and use[k]):
        # Turning a station round can do harm, and the others must not be sized to make up for that.
        if options[k].effect in may_harm and gap(k, 0) < gap(k, use[k]) - precision.resolution:
            use[k] = 0
    for k in reversed(steps):
        if isinstance(k, slice):
            use[k] = one_pass.least(use, k) if one_pass and use[k].any() else 0.0
            continue
        if not (size := use[k]):
            continue
        if options[k].effect is Effect.DISPATCH:
            # It is on or off, and counts for the gap that it closes.
            relief = gap(k, 0) - gap(k, size)
            use[k] = min(relief, size) if relief > precision.resolution else 0.0
        else:
            use[k] = _least(partial(gap, k), size, precision)
        # The dearer offers were sized with this route open, and may have been kept only to undo its harm.
        dropped = options[k].effect in may_harm and not use[k] and use[k:].any()
        if dropped and gap(k, 0) < gap(k, size) - precision.resolution * precision.useless:
            return give_back(options, np.where(np.arange(len(sizes)) == k, 0.0, sizes), gaps, precision, one_pass)
    return use


def _with_amount(gap: Callable[[Array], float], use: Array, k: int, amount: float) -> float:
    trial = use.copy()
    trial[k] = amount
    return gap(trial)


def _least(gap: Callable[[float], float], size: float, precision: Precision) -> float:
    """The least amount that gives the gap of the whole `size`.

    A kg/s relieves at most a kg/s, and the gap is mostly convex, so secants from below are exact in a few steps.
    Bisection covers the rest.
    """
    resolution, useless = precision
    goal, noise = gap(size), resolution * useless
    low, high, excess, slope, edge_tried = 0.0, size, gap(0.0) - goal, 1.0, False
    if excess <= noise:
        return 0.0
    while low + max(excess, resolution) < high - resolution:
        trial = low + max(excess / slope, resolution)
        if trial >= high - resolution:
            trial, edge_tried = (low + high) / 2 if edge_tried else high - resolution, not edge_tried
        left = gap(trial) - goal
        if left <= noise:
            high = trial
            continue
        slope = (excess - left) / (trial - low)
        if slope < useless and left <= useless * (high - trial):
            return low
        low, excess, slope = trial, left, max(slope, useless)
    return high
