"""The findings of `standards` in a few plain lines."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from gasabm.report.estimates import amounts
from gasabm.report.standards.n_minus_1 import score
from gasabm.report.wording import Story, counted, listed, share
from gasabm.risk.standards.shortages import CAPACITY, PRESSURE, STOCK, SUPPLY
from gasabm.risk.standards.study import LOSS_CASE
from gasabm.risk.standards.verdicts import StandardsResult
from gasabm.scenario.quantities.unit_systems import say_span
from gasabm.scenario.quantities.units import HOUR

_MOST = 5
CASES = {
    "cold_week": "7 days of extreme cold",
    "cold_month": "30 days of extreme demand",
    LOSS_CASE: "30 days after the largest loss",
}
_CAUSES = {
    STOCK: "the stock of {} ran out, or fell so low that it gave less",
    SUPPLY: "{} had capacity to spare, but its gas was not on offer, not released or not yet there",
    CAPACITY: "the capacity of {} was used up",
    PRESSURE: "the pressure fell to their minimum, though {} had gas to spare",
}


def scope(summary: Mapping[str, Any]) -> str:
    failed = f"{summary['failed']:,} FAILED" if summary["failed"] else "none failed"
    lasts = say_span(summary["hours"] * HOUR)
    return (
        f"{counted(summary['runs'], 'run')} on the {summary['core']} core; {failed}. A loss at the peak lasts {lasts}."
    )


def standards_story(result: StandardsResult, study: str = "STUDY", folder: str = "DIR") -> Story:
    """`study` and `folder` are as they must be typed in a command."""
    summary = result.summary
    areas = list(summary["n_minus_1"])
    # A region of one state says nothing new.
    areas = areas if len(areas) > 2 else areas[:1]
    topics = [(area, [*_n_minus_1(area, summary), *_supply(area, summary)]) for area in areas]
    replay = [replay_command(summary, study, folder)] if first_unmet(summary) else []
    return [*topics, ("Replay", replay), ("Outages", list(outages(result))), ("Notes", summary["notes"])]


def first_unmet(summary: Mapping[str, Any]) -> int | None:
    """The number of the first case that is not met, or whose run failed."""
    rows = (row for cases in summary["supply_standard"].values() for row in cases.values())
    return next((row["run"] for row in rows if row["verdict"] in ("not met", "unknown")), None)


def replay_command(summary: Mapping[str, Any], study: str, folder: str) -> str:
    return f"gasabm run {study} --replay {folder}:{first_unmet(summary)}"


def shortages(row: Mapping[str, Any], summary: Mapping[str, Any]) -> Iterator[str]:
    """Who went short in a case, where, when and why."""
    for shortage in row["shortages"]:
        begins, ends = (say_span(shortage[key] * HOUR) for key in ("short_from", "short_until"))
        when = f"between {begins} and {ends} into the case" if shortage["short_from"] else f"in the first {ends}"
        who = f"{listed(shortage['customers'])} customers at {listed(shortage['exits'])}"
        at = listed(shortage["cause_at"])
        why = _CAUSES[shortage["cause"]].format(at) if at else "no source could reach them"
        yield f"The {who} lacked {amounts(summary)(shortage['unserved'])} {when}: {why}."


def _n_minus_1(area: str, summary: Mapping[str, Any]) -> Iterator[str]:
    row, amount = summary["n_minus_1"][area], amounts(summary)
    without = f"without {row['largest']}" if row["largest"] else "with nothing to lose"
    if row["formula"] is None:
        yield "N-1 has no figure: there is no demand, or what is left has no known capacity."
    else:
        variants = {
            "storage_30": "storage at 30 %",
            "storage_100": "storage full",
            "with_demand_side": "demand-side measures",
        }
        others = [f"{score(row[key])} with {said}" for key, said in variants.items() if row[key] != row["formula"]]
        verdict = "passes" if row["passes_formula"] else "FAILS"
        rest = f"; {listed(others)}" if others else ""
        yield f"N-1 {verdict} by the formula: {score(row['formula'])} {without}{rest}."
    if row["passes_simulation"]:
        yield f"Simulated {without}, nobody goes short."
    elif row["unserved"] is None:
        yield f"The simulation {without} has no result, as its run failed."
    elif row["passes_simulation"] is not None:
        anyway = row["unserved_without_the_loss"]
        yield (
            f"{'The formula passes, but the simulation' if row['passes_formula'] else 'The simulation'} FAILS: "
            f"{amount(row['unserved'])} go unserved, {share(100 - row['simulated'], 100)} of the demand"
            f"{f' ({amount(anyway)} even without the loss)' if anyway else ''}."
        )


def case_named(case: str, row: Mapping[str, Any]) -> str:
    what = f"30 days of winter without {row['lost'] or 'any supply'}" if case == LOSS_CASE else CASES[case]
    return what + (f" (the weather from {row['weather_from']})" if row["weather_from"] else "")


def _supply(area: str, summary: Mapping[str, Any]) -> Iterator[str]:
    for case, row in summary["supply_standard"][area].items():
        what = case_named(case, row)
        if row["verdict"] == "met":
            yield f"Protected customers are served through {what}."
        elif row["verdict"] == "not met":
            lack = amounts(summary)(row["unserved_protected"])
            yield f"The supply standard FAILS: protected customers lack {lack} in {what}. This is run {row['run']}."
            yield from shortages(row, summary)
        elif row["verdict"] == "unknown":
            yield f"The run of {what} failed. This is run {row['run']}."


def harmful_outages(result: StandardsResult) -> pd.DataFrame:
    """Those that leave more gas unserved than the peak alone, worst first."""
    table = result.outages
    return table[table[f"unserved [{result._amount}]"] > _unserved_anyway(result) * (1 + 1e-6)]


def _unserved_anyway(result: StandardsResult) -> float:
    table = result.outages
    return float(table.loc[table["table"] == "", f"unserved [{result._amount}]"].fillna(0).iloc[0])


def outages(result: StandardsResult, most: int = _MOST) -> Iterator[str]:
    harmful, amount = harmful_outages(result), amounts(result.summary)
    more = "more" if _unserved_anyway(result) else "some"
    single = result.outages[result.outages["table"] != ""]
    of_all, failed = f"of {counted(len(single), 'single outage')}", int((single["failure"] != "").sum())
    if failed and not len(harmful):
        others = f" None of the others leaves {more} gas unserved." if failed < len(single) else ""
        yield f"For {failed:,} {of_all} the harm is not known, as the run failed.{others}"
    else:
        count = f"{len(harmful):,} {of_all} {'leaves' if len(harmful) == 1 else 'leave'} {more} gas unserved."
        yield f"{count} For {failed:,} more it is not known, as the run failed." if failed else count
    if len(harmful):
        losses = zip(harmful["id"], harmful[f"unserved [{result._amount}]"], strict=True)
        yield f"Worst first: {listed((f'{name} ({amount(lost)})' for name, lost in losses), most + 1)}."
