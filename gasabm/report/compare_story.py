"""The findings of `compare` in a few plain lines."""

from collections.abc import Iterator, Mapping
from typing import Any

from gasabm.report.estimates import Stated, amounts, estimate, euros, ranged
from gasabm.report.wording import Story, percent
from gasabm.risk.comparison import Comparison
from gasabm.risk.estimates import Estimate


def comparison_story(result: Comparison) -> Story:
    summary, amount = result.summary, amounts(result.summary)
    first = summary["variants"][summary["baseline"]]
    chance, cost = ranged(first["probability_of_shortfall"], percent), ranged(first["cost"], euros)
    lines = [f"{ranged(first['unserved'], amount)} unserved, and a chance of {chance} of some shortfall."]
    topics = [(summary["baseline"], lines + ([f"Its measures cost {cost}."] if first["cost"]["mean"] else []))]
    return topics + [(name, list(_variant(row, summary))) for name, row in summary["differences"].items()]


def _variant(change: Mapping[str, Stated], summary: Mapping[str, Any]) -> Iterator[str]:
    unserved, cost, price = (estimate(change[key]) for key in ("unserved", "cost", "cost_per_unit_avoided"))
    amount = amounts(summary)
    if unserved.high < 0:
        yield f"Avoids {ranged(_negated(unserved), amount)} of unserved gas."
    elif unserved.low > 0:
        yield f"Leaves {ranged(unserved, amount)} MORE unserved."
    elif unserved.low == unserved.high:
        yield "Leaves the same gas unserved."
    else:
        yield f"These runs cannot tell it from the first: unserved gas changes by {ranged(unserved, amount)}."
    if abs(cost.mean) > 0:  # neither nothing nor unknown
        yield _change_of_cost(cost)
    if price.mean > 0:
        yield f"That is {ranged(price, euros)} for each {summary['units']['amount']} avoided."


def _change_of_cost(cost: Estimate) -> str:
    if cost.low >= 0:
        return f"Costs {ranged(cost, euros)} more."
    if cost.high <= 0:
        return f"Costs {ranged(_negated(cost), euros)} less."
    return f"Its cost may be higher or lower: it changes by {ranged(cost, euros)}."


def _negated(change: Estimate) -> Estimate:
    return Estimate(-change.mean, -change.high, -change.low)
