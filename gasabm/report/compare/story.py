"""The findings of `compare` in a few plain lines."""

import math
from collections.abc import Iterator

from gasabm.report.estimates import amounts, estimate, euros, ranged
from gasabm.report.wording import Story, percent
from gasabm.risk.estimates import Estimate
from gasabm.risk.monte_carlo.runs import Runs
from gasabm.risk.results.comparison import Comparison


def comparison_story(result: Comparison) -> Story:
    summary, amount = result.summary, amounts(result.summary)
    first = summary["variants"][summary["baseline"]]
    chance, cost = ranged(first["probability_of_shortfall"], percent), ranged(first["cost"], euros)
    lines = [f"{ranged(first['unserved'], amount)} unserved, and a chance of {chance} of some shortfall."]
    topics = [(summary["baseline"], lines + ([f"Its measures cost {cost}."] if first["cost"]["mean"] else []))]
    return topics + [(name, list(_variant(result, name))) for name in summary["differences"]]


def _variant(result: Comparison, name: str) -> Iterator[str]:
    summary = result.summary
    change, runs = summary["differences"][name], (result._variants[summary["baseline"]], result._variants[name])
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
    has_sign = cost.low >= 0 or cost.high <= 0  # an end that is not known is NaN
    in_parts = not has_sign and not math.isclose(runs[0].standing_cost, runs[1].standing_cost)
    if in_parts:
        yield from _parts_of_cost(cost, *runs)
    elif abs(cost.mean) > 0:  # neither nothing nor unknown
        yield _change_of_cost(cost)
    if price.mean > 0:
        lead = "Both parts together come to" if in_parts else "That is"
        yield f"{lead} {ranged(price, euros)} for each {summary['units']['amount']} avoided."


def _parts_of_cost(cost: Estimate, first: Runs, variant: Runs) -> Iterator[str]:
    """The standing cost is certain, even where the sign of the whole is not."""
    standing = variant.standing_cost - first.standing_cost
    yield f"Its standing cost is {euros(abs(standing))} {'higher' if standing > 0 else 'lower'}."
    if any(runs.columns["cost"][~runs.failed].any() for runs in (first, variant)):
        use = ranged(cost.plus(-standing), euros)
        yield f"What is paid for using measures changes by {use}, so the total may be higher or lower."
    else:
        yield "No finished run paid for using a measure, so these runs cannot tell how that part changes."


def _change_of_cost(cost: Estimate) -> str:
    if cost.low >= 0:
        return f"Costs {ranged(cost, euros)} more."
    if cost.high <= 0:
        return f"Costs {ranged(_negated(cost), euros)} less."
    return f"Its cost may be higher or lower: it changes by {ranged(cost, euros)}."


def _negated(change: Estimate) -> Estimate:
    return Estimate(-change.mean, -change.high, -change.low)
