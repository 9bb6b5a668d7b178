"""The figures of a summary or a table in words, and estimates with their intervals."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from gasabm.report.frame import Headline, Ranged
from gasabm.report.wording import figure, money
from gasabm.risk.estimates import Estimate

Say = Callable[[float], str]
Stated = Mapping[str, Any] | Sequence[float]
"""An estimate as a summary has it, with None for what is not known; or its mean, low and high."""


def estimate(of: Stated) -> Estimate:
    """With NaN for what is not known."""
    values = of if isinstance(of, Sequence) else [of[key] for key in Estimate._fields]
    return Estimate(*(math.nan if value is None else float(value) for value in values))


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """The rows, by their headers without units."""
    return table.rename(columns=lambda header: header.rpartition(" [")[0] or header).to_dict("records")


def in_row(row: Mapping[str, Any], name: str) -> Estimate:
    """From its three columns."""
    return Estimate(row[name], row[f"{name}_low"], row[f"{name}_high"])


def amounts(summary: Mapping[str, Any]) -> Say:
    return lambda value: f"{figure(value)} {summary['units']['amount']}"


def euros(amount: float) -> str:
    """To three digits, since it is an estimate."""
    return f"{'-' * (amount < 0)}{money(float(f'{abs(amount):.3g}'))}"


def known(value: float | None, say: Say = figure) -> str:
    return "not known" if value is None or math.isnan(value) else say(value)


def span(low: float, high: float, say: Say) -> str:
    """As in "2 to 5 h". A low end that is tiny beside the high one is rounded down to zero."""
    first, last = say(0.0 if 0 < low < high / 1000 else low), say(high)
    number, _, unit = first.partition(" ")
    if not number[-1].isdigit():  # as in "over 99.9 %"
        return first if first == last else f"{first} to {last}"
    return f"{number if unit == last.partition(' ')[2] else first} to {last}"


def ranged(of: Stated, say: Say) -> str:
    """For a sentence, as in "3 h (2 to 5 h)"."""
    mean, low, high = estimate(of)
    if low == high:
        return known(mean, say)
    if math.isfinite(low) and math.isfinite(high):
        interval = span(low, high, say)
    elif math.isfinite(low) or math.isfinite(high):
        interval = f"no {'upper' if math.isfinite(low) else 'lower'} bound is known"
    else:
        interval = "no bounds are known"
    return f"{known(mean, say)} ({interval})"


def cell(of: Stated, say: Say = figure) -> Ranged:
    mean, low, high = estimate(of)
    if low == high:
        interval = "exact"
    elif math.isfinite(low) and math.isfinite(high):
        interval = span(low, high, say)
    elif math.isfinite(low) or math.isfinite(high):
        interval = f"at least {say(low)}" if math.isfinite(low) else f"at most {say(high)}"
    else:
        interval = "no bounds known"
    return Ranged(known(mean, say), interval)


def headline(name: str, of: Stated, say: Say) -> Headline:
    return Headline(name, *cell(of, say))
