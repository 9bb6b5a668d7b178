"""The page of a risk assessment, in the order of the template in Annex V of Regulation 2017/1938."""

from collections.abc import Iterator, Mapping
from typing import Any

from gasabm.report.charts.bars import intervals
from gasabm.report.charts.network_map import NetworkMap
from gasabm.report.estimates import amounts, cell, euros, headline, in_row, known, ranged, records
from gasabm.report.frame import Bullets, Cell, Heading, Headline, Note, Page, Part, Section, Sheet, Topics
from gasabm.report.risk import sampled
from gasabm.report.risk.exceedance import curves
from gasabm.report.risk.story import risk_story
from gasabm.report.risk.triplets import Triplets
from gasabm.report.standards import n_minus_1
from gasabm.report.study.draws import other_draws
from gasabm.report.study.hazards import hazards
from gasabm.report.study.system import system
from gasabm.report.wording import percent, spaced
from gasabm.risk.draws.strata import NO_HAZARD
from gasabm.risk.monte_carlo.sampling import Request
from gasabm.risk.results.assessment import RiskResult
from gasabm.risk.standards.study import StandardsStudy
from gasabm.scenario.quantities.unit_systems import say_span
from gasabm.scenario.quantities.units import HOUR


def page(result: RiskResult) -> Page:
    scenario, summary = result.scenario, result.summary
    study = StandardsStudy(scenario, Request())  # never run: the formula needs no simulation
    sections = {
        "The system": system(scenario, result._units, NetworkMap(scenario.network)),
        "The infrastructure standard (N-1)": _standard(result, study),
        "The hazards": _hazards(result),
        "Risk analysis": _analysis(result),
        "Conclusions": _conclusions(result, study),
        "Method and assumptions": sampled.method(result),
    }
    return Page(
        kind="Risk assessment",
        title=scenario.name,
        description=scenario.description or "",
        scope=sampled.scope(summary),
        findings=list(_findings(result, study)),
        sections=[Section(title, list(parts)) for title, parts in sections.items()],
        summary=summary,
        caution=sampled.caution(result),
        headlines=list(_headlines(summary)),
        main_chart="Exceedance",
    )


def _findings(result: RiskResult, study: StandardsStudy) -> Iterator[str]:
    summary, amount = result.summary, amounts(result.summary)
    period, chance = say_span(summary["hours"] * HOUR), summary["probability_of_shortfall"]
    if chance["mean"] == 0:
        bound = (
            f"The chance of that is under {percent(chance['high'])}" if chance["high"] else "There is no chance of it"
        )
        yield f"No finished run left a customer without gas. {bound} in a period of {period}."
    else:
        yield f"In a period of {period}, the chance that some customer goes without gas is {ranged(chance, percent)}."
        yield (
            f"On average {ranged(summary['unserved'], amount)} goes unserved. In the worst {percent(summary['tail'])} "
            f"of periods it is {ranged(summary['tail_loss'], amount)}."
        )
    for row in records(result.hazards.head(1)):
        if row["risk"] > 0:
            part = ranged(in_row(row, "risk"), amount)
            cause = "needs no hazard at all" if row["id"] == NO_HAZARD else f"comes from {row['id']}"
            yield f"The largest part of that average, by these runs, {cause}: {part}."
    if chance["mean"] != 0:
        yield from _protected(summary["protected"]["probability_of_shortfall"])
    yield n_minus_1.finding(study)
    if summary["warnings"]:
        yield "Read the warnings under the conclusions before relying on these figures."


def _protected(chance: Mapping[str, Any]) -> Iterator[str]:
    if chance["mean"] != 0:
        yield f"The chance that a protected customer goes without gas is {ranged(chance, percent)}."
    elif chance["high"]:
        most = percent(chance["high"])
        yield f"Protected customers were served in every finished run. Their chance of a shortfall is under {most}."


def _headlines(summary: Mapping[str, Any]) -> Iterator[Headline]:
    yield headline("Chance of a shortfall", summary["probability_of_shortfall"], percent)
    yield headline("Unserved, on average", summary["unserved"], amounts(summary))
    if summary["by_state"]:
        yield headline("Chance of an emergency", summary["probability_of_emergency"], percent)
        yield headline("Cost of measures, on average", summary["cost"], euros)


def _standard(result: RiskResult, study: StandardsStudy) -> Iterator[Part]:
    yield from n_minus_1.by_formula(study, result._units)
    if notes := [note for note in dict.fromkeys(study.notes) if note.startswith("In ")]:
        yield Sheet(["What the formula had to assume"], [[note] for note in notes], most=10, rest_in=n_minus_1.REST_IN)
    yield Note(
        "The formula only adds capacities, and can pass where the pipes cannot deliver. The command "
        '"gasabm standards" simulates the same loss, and tests the supply standard.'
    )


def _hazards(result: RiskResult) -> Iterator[Part]:
    scenario, chances = result.scenario, dict(zip(result.hazards["id"], result.hazards["probability"], strict=True))
    sheet = hazards(scenario, result._units, chances)
    if sheet.rows:
        yield "These are the study's own figures. Every probability in this report follows from them."
    yield sheet if sheet.rows else "The study has no hazards."
    if draws := list(other_draws(scenario, result._units)):
        yield Heading("Also drawn for each run")
        yield Bullets(draws)


def _analysis(result: RiskResult) -> Iterator[Part]:
    triplets = Triplets(result)
    yield Heading("Scenarios, their likelihood and their consequences")
    yield (
        "Exactly one of these scenarios happens in a period. Its probability is worked out from the hazards. Its "
        "consequences are means over the runs in which it happens, each above its 95 % interval. Its risk is the "
        "probability times the unserved gas."
    )
    yield triplets.sheet()
    yield triplets.matrix()
    yield Note(
        "The law fixes no scales, so these are the study's, and the shading is no verdict. A scenario stands at its "
        "mean impact, with the classes that its 95 % interval reaches in brackets. One whose runs all failed is absent."
    )
    if drawn := list(curves(result)):
        yield Heading("How likely a large shortfall is")
        yield from drawn
    yield from _causes(result)
    yield Heading("Who bears the risk")
    yield _groups(result.summary)
    yield from _worst_runs(result)


def _causes(result: RiskResult) -> Iterator[Part]:
    rows = records(result.hazards)
    if any(row["risk"] > 0 for row in rows):
        names, parts = [row["id"] for row in rows], [in_row(row, "risk") for row in rows]
        yield Heading("Where the risk comes from")
        yield intervals("Risk by hazard", "Part of the mean unserved gas", result._amount, names, parts)


def _groups(summary: Mapping[str, Any]) -> Sheet:
    groups = [("All customers", summary)]
    groups += [("Protected customers", summary["protected"])] if summary["protected"]["unserved"]["high"] else []
    for kind in ("state", "class", "zone"):
        members = sorted(summary[f"by_{kind}"].items(), key=lambda item: -(item[1]["unserved"]["mean"] or 0))
        groups += [(f"{kind.capitalize()} {name}", row) for name, row in members] if members[1:] else []
    has_levels, rows = bool(summary["by_state"]), list[list[Cell]]()
    for name, row in groups:
        level = row.get("probability_of_emergency")
        figures = [cell(row[key]) for key in ("unserved", "tail_loss", "loss_of_load_hours")]
        emergency = [cell(level, percent) if level else ""] * has_levels
        rows.append([name, cell(row["probability_of_shortfall"], percent), *figures, *emergency])
    amount = summary["units"]["amount"]
    headers = [
        "Customers",
        "Chance of a shortfall",
        f"Unserved, on average [{amount}]",
        f"In the worst {percent(summary['tail'])} of periods [{amount}]",
        "Time short, on average [h]",
        *["Chance of an emergency"] * has_levels,
    ]
    return Sheet(headers, rows, range(1, 6), rest_in="estimates.csv")


def _worst_runs(result: RiskResult) -> Iterator[Part]:
    amount = result._amount
    ranked = result.runs.sort_values(f"unserved [{amount}]", ascending=False, kind="stable")
    worst = records(ranked[ranked[f"unserved [{amount}]"] > 0].head(sampled.WORST_RUNS))
    failed = records(ranked[ranked["status"] == "failed"])
    if not worst and not failed:
        return
    yield Heading("The worst runs")
    yield "Rare hazards are drawn far more often than they occur. These show what can happen, not how likely it is."
    figures = ("unserved", "unserved_protected", "loss_of_load")
    rows = [
        [
            str(run["run"]),
            sampled.what_happened(result, run["run"]),
            spaced(run["highest_level"]),
            *(known(run[k]) for k in figures),
        ]
        for run in worst
    ]
    headers = ["Run", "What was drawn", "Highest level", f"Unserved [{amount}]", f"Protected part [{amount}]"]
    yield Sheet([*headers, "Time short [h]"], rows, range(3, 6))
    rows = [[str(run["run"]), sampled.what_happened(result, run["run"]), run["failure"]] for run in failed]
    yield Sheet(["Failed run", "What was drawn", "Why it failed"], rows, most=sampled.WORST_RUNS, rest_in="runs.csv")
    yield from sampled.how_to_replay(result, (worst or failed)[0]["run"], "STUDY is the study that was assessed")


def _conclusions(result: RiskResult, study: StandardsStudy) -> Iterator[Part]:
    yield Topics([*risk_story(result), ("N-1", [n_minus_1.finding(study)]), ("Warnings", result.summary["warnings"])])
    yield Note(
        "The template also asks for what no simulation gives: the name of the competent authority, the class of each "
        "risk (political, technological, commercial, social or natural), the criteria for an acceptable risk, and the "
        "social and economic harm, that to heating and electricity included."
    )
