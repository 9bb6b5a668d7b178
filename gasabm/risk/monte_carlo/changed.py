"""Sets the figures that were saved for a run beside those that this version gets."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gasabm.risk.monte_carlo.runs import Runs
from gasabm.risk.monte_carlo.saved_runs import agree, alike
from gasabm.risk.simulate import Failure, Outcome
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.quantities.units import Kind

Saved = Sequence[Outcome | Failure | None]
"""By run, with None for one that was not saved."""
_MOST_DIGITS = 9


class Figures(NamedTuple):
    """The consequences in a row of `runs.csv`, in SI units and in the order of `replay.json`."""

    unserved: float
    unserved_protected: float
    loss_of_load: float
    highest_level: float
    reduced: float
    export_shortfall: float
    cost_of_use: float


def figures_of(outcome: Outcome | Failure) -> Figures | None:
    """None if the run failed. The first groups are all customers and the protected."""
    if isinstance(outcome, Failure):
        return None
    of_customers = (*outcome.unserved[:2], outcome.short_for[0], outcome.levels.max(initial=0))
    return Figures(*map(float, (*of_customers, outcome.reduced, outcome.export_shortfall, outcome.cost)))


def side_by_side(saved: Figures | None, found: Figures | None, units: UnitSystem) -> str:
    """Those that differ."""
    if saved is None or found is None:
        then, now = (f"{units.say(row.unserved, Kind.MASS)} unserved" if row else "a failure" for row in (saved, found))
        return f"{then} as saved, and {now} here"
    rows = zip(Figures._fields, saved, found, strict=True)
    return "; ".join(_both(name, then, now, units) for name, then, now in rows if not agree(then, now))


def made_again(runs: Runs, saved: Saved, units: UnitSystem) -> Iterator[str]:
    """A warning, if any of the runs that were saved and made again has other figures."""
    pairs = {k: (then, runs.outcomes[k]) for k, then in enumerate(saved) if then is not None}
    if not (changed := [k for k, pair in pairs.items() if not alike(*pair)]):
        return
    worst = max(changed, key=lambda k: _change(*pairs[k]))
    both = side_by_side(figures_of(pairs[worst][0]), figures_of(pairs[worst][1]), units)
    values = runs.column("unserved").copy()
    values[list(pairs)] = [then.unserved[0] if isinstance(then, Outcome) else np.nan for then, _ in pairs.values()]
    means = runs.sample.estimate(values, runs.most()).mean, runs.unserved().mean
    moved = np.isfinite(means).all() and not agree(*means)
    yield (
        f'{len(pairs):,} of these runs of "{runs.scenario.name}" had been saved by another version or from other '
        f"input, and {len(changed):,} of them give other figures here. So all were made again, and the estimates rest "
        "on the new figures alone. The old ones are kept in saved-runs, and runs.csv shows both. "
        + (f"On average: {_both('unserved', *means, units)}. " if moved else "")
        + f"Run {worst + 1}: {both or _shifted(runs, *pairs[worst], units)}."
    )


def _change(then: Outcome | Failure, now: Outcome | Failure) -> float:
    """The most by which the unserved gas of any group differs."""
    if isinstance(then, Failure) or isinstance(now, Failure) or len(then.unserved) != len(now.unserved):
        return np.inf
    return float(np.abs(now.unserved - then.unserved).max())


def _shifted(runs: Runs, then: Outcome | Failure, now: Outcome | Failure, units: UnitSystem) -> str:
    """For a run whose totals are the same."""
    if isinstance(then, Outcome) and isinstance(now, Outcome) and len(then.unserved) == len(now.unserved):
        k = int(np.abs(now.unserved - then.unserved).argmax())
        if not agree(then.unserved[k], now.unserved[k]):
            group = runs.groups[k]
            return f"in the {group.scope} {group.id}, {_both('unserved', then.unserved[k], now.unserved[k], units)}"
    return "its totals are the same, but not all its figures by state, zone and class"


def _both(name: str, then: float, now: float, units: UnitSystem) -> str:
    if name == "highest_level":
        said = [LEVELS[min(max(round(level), 0), len(LEVELS) - 1)] for level in (then, now)]
    elif name == "cost_of_use":
        said = _told_apart(then, now, "EUR")
    else:
        kind = Kind.SPAN if name == "loss_of_load" else Kind.MASS
        said = _told_apart(units.convert(then, kind), units.convert(now, kind), units.unit(kind))
    return f"{name.replace('_', ' ')} {said[0]} as saved, and {said[1]} here"


def _told_apart(then: float, now: float, unit: str) -> list[str]:
    """With three significant digits, or as many as it takes."""
    digits = next((n for n in range(3, _MOST_DIGITS) if f"{then:.{n}g}" != f"{now:.{n}g}"), _MOST_DIGITS)
    return [f"{np.format_float_positional(value, digits, fractional=False, trim='-')} {unit}" for value in (then, now)]
