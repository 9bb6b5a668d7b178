"""The findings of `risk` in a few plain lines."""

from collections.abc import Iterator, Mapping
from typing import Any

from gasabm.report.estimates import amounts, euros, in_row, ranged, records
from gasabm.report.wording import Story, counted, figure, listed, percent
from gasabm.risk.results.assessment import RiskResult

_MOST = 5


def risk_story(result: RiskResult) -> Story:
    summary, amount = result.summary, amounts(result.summary)
    tail = f"In the worst {percent(summary['tail'])} of periods, {ranged(summary['tail_loss'], amount)} on average."
    hours = ranged(summary["loss_of_load_hours"], lambda value: f"{figure(value)} h")
    topics = {
        "Shortfall": [
            f"The chance that anyone goes without gas is {ranged(summary['probability_of_shortfall'], percent)}.",
            f"On average that lasts {hours}, counting the periods without any.",
        ],
        "Unserved": [f"{ranged(summary['unserved'], amount)} on average.", tail],
        "Protected": list(_protected(summary)),
        "States": list(_states(summary)),
        "Causes": list(_causes(result)),
        "Triplets": list(_triplets(result)),
        "Rates": list(_rates(summary)),
        "Cost": [f"Measures cost {ranged(summary['cost'], euros)} on average."] if summary["cost"]["mean"] else [],
    }
    return list(topics.items())


def _protected(summary: Mapping[str, Any]) -> Iterator[str]:
    protected = summary["protected"]
    if protected["unserved"]["high"]:
        chance, unserved = protected["probability_of_shortfall"], protected["unserved"]
        if chance["mean"] == 0:
            yield f"Served in every finished run. Their chance of a shortfall is under {percent(chance['high'])}."
        else:
            yield f"A chance of {ranged(chance, percent)}, and {ranged(unserved, amounts(summary))} on average."


def _states(summary: Mapping[str, Any]) -> Iterator[str]:
    worst_first = sorted(summary["by_state"].items(), key=lambda item: -(item[1]["unserved"]["mean"] or 0))
    for name, state in worst_first[:_MOST]:
        unserved, emergency = ranged(state["unserved"], amounts(summary)), state["probability_of_emergency"]
        yield f"{name}: {unserved} unserved; the chance of an emergency is {ranged(emergency, percent)}."
    if len(worst_first) > _MOST:
        yield f"And {counted(len(worst_first) - _MOST, 'more state')}, with less."


def _causes(result: RiskResult) -> Iterator[str]:
    causes, amount = records(result.hazards[result.hazards["share"] > 0]), amounts(result.summary)
    if causes:
        parts = (f"{row['id']} {ranged(in_row(row, 'risk'), amount)}" for row in causes)
        yield f"Parts of the mean unserved gas: {listed(parts, _MOST)}."


def _triplets(result: RiskResult) -> Iterator[str]:
    harmful, amount = [row for row in records(result.triplets) if row["risk"] > 0], amounts(result.summary)
    for row in sorted(harmful, key=lambda row: -row["risk"])[:_MOST]:
        worst = f"; at worst {amount(row['worst_unserved'])}, in run {row['worst_run']}"
        then = f"and then {ranged(in_row(row, 'unserved'), amount)}"
        yield f"{row['scenario']}: a chance of {percent(row['probability'])}, {then}{worst}."


def _rates(summary: Mapping[str, Any]) -> Iterator[str]:
    if band := summary["uncertain_rates"]:
        chance = " to ".join(map(percent, band["probability_of_shortfall"].values()))
        unserved = " to ".join(map(amounts(summary), band["unserved"].values()))
        yield f"If the uncertain rates were known, the chance might be {chance}, and the mean {unserved} (90 %)."
