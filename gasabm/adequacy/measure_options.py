"""Measures as a gap solver sees them, and how every solver sizes them: from all in full, downwards."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gasabm.flow.network_index import NO_STATE, Array, NetworkIndex
from gasabm.flow.settings import MeasureEffects, Rights
from gasabm.scenario.plan.measures import ROUTES, Effect, Measure


class MeasureOption(NamedTuple):
    """A measure that a gap solver may use: its effect, and where that acts."""

    effect: Effect
    where: Array
    """Sources, links or claims, as the effect says."""
    state: int = NO_STATE
    """The state whose gap alone it is for, if any."""
    measure: Measure | None = None


def effects_of(
    index: NetworkIndex, options: Sequence[MeasureOption], use: Array, demand: Array, rights: Rights
) -> MeasureEffects:
    """What these kg/s of each option do, at this demand by claim. Earlier options take their demand first."""
    effects = MeasureEffects.none(index, rights)
    for k in use.nonzero()[0].tolist():
        effect, where, _, measure = options[k]
        if effect is Effect.SUPPLY:
            effects.supply[where[0]] += use[k]
        elif effect is Effect.DEMAND:
            left = 1 - effects.reduced[where]
            if (total := left @ demand[where]) > 0:
                effects.shares[k] = left * min(use[k] / total, 1.0)
                effects.reduced[where] += effects.shares[k]
        elif effect is Effect.DISPATCH:
            assert measure
            effects.dispatching.append(measure)
        else:
            (effects.reserve if effect is Effect.RESERVE else effects.backflow)[where] += use[k]
    np.minimum(effects.reduced, 1.0, out=effects.reduced)
    return effects


Gaps = Callable[[Array], Array]


class Precision(NamedTuple):
    """How finely a gap solver sizes the measures."""

    resolution: float
    """How exactly an option is sized, in kg/s."""
    useless: float
    """The relief, in kg/s of gap for each kg/s used, below which an option is not worth using."""


def size_options(
    options: Sequence[MeasureOption], sizes: Array, gaps: Gaps, protected: Gaps | None, precision: Precision
) -> Array:
    """How much of each option is needed. `protected` gives the protected customers' part of the gaps.

    A route may narrow no gap, and yet take gas from one state's industry to another's homes. Where one does, the
    homes' lack counts twice.
    """
    use = give_back(options, sizes, gaps, precision)
    idle = [k for k, option in enumerate(options) if option.effect in ROUTES and use[k] < sizes[k]]
    if not idle or protected is None or not (lack := protected(use).sum()):
        return use
    for opened in {tuple(idle), *((k,) for k in idle)}:
        trial = np.where(np.isin(np.arange(len(use)), opened), sizes, use)
        if protected(trial).sum() < lack - precision.resolution:
            return give_back(options, sizes, lambda use: (gaps(use) + protected(use)) / 2, precision)
    return use


def give_back(options: Sequence[MeasureOption], sizes: Array, gaps: Gaps, precision: Precision) -> Array:
    """Starts from every option in full and gives back, last first, as much of each as leaves the gap no larger.

    Starting from all of them finds the offers that help only together. `gaps` gives the gap by state for a use,
    or only their sum where the core cannot tell the states apart.
    """
    use, known = sizes.astype(float), dict[bytes, Array]()

    def gap(k: int, amount: float) -> float:
        trial = use.copy()
        trial[k] = amount
        if (key := trial.tobytes()) not in known:
            known[key] = gaps(trial)
        own = options[k].state != NO_STATE and len(known[key]) > 1
        return float(known[key][options[k].state] if own else known[key].sum())

    offered = np.flatnonzero(sizes > 0).tolist()
    for k in offered:
        # Turning a station round can do harm, and the others must not be sized to make up for that.
        if options[k].effect in ROUTES and gap(k, 0) < gap(k, use[k]) - precision.resolution:
            use[k] = 0
    for k in reversed(offered):
        if not (size := use[k]):
            continue
        if options[k].effect is Effect.DISPATCH:
            # It is on or off, and counts for the gap that it closes.
            relief = gap(k, 0) - gap(k, size)
            use[k] = min(relief, size) if relief > precision.resolution else 0.0
        else:
            use[k] = _least(partial(gap, k), size, precision)
        # The dearer offers were sized with this route open, and may have been kept only to undo its harm.
        dropped = options[k].effect in ROUTES and not use[k] and use[k:].any()
        if dropped and gap(k, 0) < gap(k, size) - precision.resolution * precision.useless:
            return give_back(options, np.where(np.arange(len(sizes)) == k, 0.0, sizes), gaps, precision)
    return use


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
