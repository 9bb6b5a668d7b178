"""The page of the standards."""

from collections.abc import Iterator, Mapping
from typing import Any

from gasabm.report.charts.bars import MOST_BARS, bars
from gasabm.report.charts.chart import RED, Chart
from gasabm.report.charts.network_map import Dots, Lines, NetworkMap
from gasabm.report.estimates import amounts, known, records
from gasabm.report.frame import Alarm, Bullets, Command, Heading, Note, Page, Part, Section, Sheet, Topics
from gasabm.report.standards import n_minus_1
from gasabm.report.standards.story import (
    CASES,
    case_named,
    first_unmet,
    harmful_outages,
    outages,
    replay_command,
    scope,
    shortages,
)
from gasabm.report.study.assumptions import of_the_model
from gasabm.report.study.system import system
from gasabm.report.wording import capital, counted, listed
from gasabm.risk.standards.verdicts import StandardsResult
from gasabm.scenario.keys.catalogue import Target, singular
from gasabm.scenario.network.tables import LINK_TABLES
from gasabm.scenario.quantities.unit_systems import say_span
from gasabm.scenario.quantities.units import HOUR

_VERDICTS = {"met": "✓ met", "not met": Alarm("✗ not met"), "skipped": "not tested", "unknown": Alarm("? run failed")}


def page(result: StandardsResult) -> Page:
    scenario, summary, ground = result.scenario, result.summary, NetworkMap(result.scenario.network)
    sections = {
        "The verdicts": _verdicts(result),
        "N-1 by the formula": n_minus_1.by_formula(result._study, result._units),
        "N-1 by simulation": _simulated(result),
        "Every single outage": _outages(result, ground),
        "The supply standard": _supply(result),
        "The system": system(scenario, result._units, ground),
        "Notes and assumptions": _notes(result),
    }
    return Page(
        kind="Infrastructure and supply standards",
        title=scenario.name,
        description=scenario.description or "",
        scope=scope(summary),
        findings=list(_findings(result)),
        sections=[Section(title, list(parts)) for title, parts in sections.items()],
        summary=summary,
        caution=_caution(summary),
    )


def _caution(summary: Mapping[str, Any]) -> str:
    if summary["failed"] == summary["runs"]:
        return "Every run failed. Only the formula has a result, and nothing here shows that customers are served."
    failed = f"{summary['failed']:,} of the {counted(summary['runs'], 'run')} failed. A failed run gives no verdict."
    return failed if summary["failed"] else ""


def _areas(result: StandardsResult) -> Iterator[tuple[str, str, Mapping[str, Any], Mapping[str, Any]]]:
    """Each area's name in a sentence and in a table, its N-1, and its cases of the supply standard."""
    study, summary = result._study, result.summary
    for area in n_minus_1.areas(study):
        names = n_minus_1.name(study, area), n_minus_1.row_name(study, area)
        yield *names, summary["n_minus_1"][area.id], summary["supply_standard"][area.id]


def _findings(result: StandardsResult) -> Iterator[str]:
    yield n_minus_1.finding(result._study)
    yield from _simulation_findings(result)
    yield from _supply_findings(result)
    yield " ".join(outages(result, most=3))
    if result.summary["warnings"]:
        yield "Read the warnings in the last section before relying on these figures."


def _simulation_findings(result: StandardsResult) -> Iterator[str]:
    rows, amount = {name: row for name, _, row, _ in _areas(result)}, amounts(result.summary)
    short = {name: row for name, row in rows.items() if row["passes_simulation"] is False}
    served = [
        f"{name} (without {row['largest'] or 'a loss'})" for name, row in rows.items() if row["passes_simulation"]
    ]
    losses = (f"{name} ({amount(row['unserved'])} without {row['largest'] or 'a loss'})" for name, row in short.items())
    if short:
        yield f"Simulated for {_lasts(result)} at peak demand, N-1 leaves customers short in {listed(losses)}."
    if served:
        how = "It" if short else f"Simulated for {_lasts(result)} at peak demand, N-1"
        yield f"{how} leaves nobody short in {listed(served)}."
    if failed := [name for name, row in rows.items() if row["unserved"] is None]:
        yield f"It is not known whether N-1 leaves customers short in {listed(failed)}, as the simulation failed."
    if misled := [name for name, row in short.items() if row["passes_formula"]]:
        yield f"In {listed(misled)} the formula passes, but the simulation fails."


def _supply_findings(result: StandardsResult) -> Iterator[str]:
    groups: dict[str, list[str]] = {
        "is not met in": [],
        "is met in": [],
        "could be tested only in part in": [],
        "could not be tested in": [],
    }
    failing, met, partly, untested = groups.values()
    for name, _, _, cases in _areas(result):
        missed = [CASES[case] for case, row in cases.items() if row["verdict"] == "not met"]
        passed = sum(row["verdict"] == "met" for row in cases.values())
        if missed:
            failing.append(f"{name} ({listed(missed)})")
        elif passed == len(cases):
            met.append(name)
        elif passed:
            partly.append(f"{name} ({passed} of {len(cases)} cases met)")
        else:
            untested.append(name)
    # The region is tested on other days and another loss than its states. That it passes must not hide their failure.
    if failing and n_minus_1.REGION in met:
        met.remove(n_minus_1.REGION)
    said = "; it ".join(f"{verb} {listed(names)}" for verb, names in groups.items() if names)
    yield f"The supply standard for protected customers {said}."


def _lasts(result: StandardsResult) -> str:
    return say_span(result.summary["hours"] * HOUR)


def _passes(passes: bool | None, score: float | None) -> str:
    if passes is None:
        return "not known"
    return f"✓ {n_minus_1.score(score)}" if passes else Alarm(f"✗ {n_minus_1.score(score)}")


def _verdicts(result: StandardsResult) -> Iterator[Part]:
    rows = [
        [
            name,
            _passes(row["passes_formula"], row["formula"]),
            _passes(row["passes_simulation"], row["simulated"]),
            *(_VERDICTS[cases[case]["verdict"]] for case in CASES),
        ]
        for _, name, row, cases in _areas(result)
    ]
    headers = [
        "Area",
        "N-1 by the formula",
        "N-1 by simulation",
        *(f"Supply through {case}" for case in CASES.values()),
    ]
    yield Sheet(headers, rows, rest_in="summary.json")
    if rows[1:]:
        yield Note(
            "Each area is tested without its own largest infrastructure, so the region can pass where a state fails."
        )


def _simulated(result: StandardsResult) -> Iterator[Part]:
    yield (
        "The formula does not ask whether the pipes can bring the gas to the customers, or how long measures take. So "
        f"each area's largest infrastructure is also lost in a run of {_lasts(result)} at peak demand, with the plan "
        "and its agents. Demand that is given up by agreement counts as covered. Line pack can carry a network through "
        "a short loss."
    )
    keys = ("unserved", "unserved_protected", "unserved_without_the_loss")
    rows = [
        [
            name,
            row["largest"] or "none",
            _passes(row["passes_simulation"], row["simulated"]),
            *(known(row[key]) for key in keys),
        ]
        for _, name, row, _ in _areas(result)
    ]
    figures = (f"{name} [{result._amount}]" for name in ("Unserved", "Protected part", "Unserved without the loss"))
    yield Sheet(["Area", "Lost", "Demand covered", *figures], rows, range(2, 6), rest_in="summary.json")


def _outages(result: StandardsResult, ground: NetworkMap) -> Iterator[Part]:
    harmful = records(harmful_outages(result))
    method = f"Each source, link and joint infrastructure is lost in turn, for {_lasts(result)} at peak demand."
    yield f"{method} {next(outages(result))}"
    if harmful:
        names = [f"{row['id']} ({singular(row['table'])})" for row in harmful]
        series = {"All customers": [row["unserved"] for row in harmful]}
        if any(row["unserved_protected"] for row in harmful):
            series["Protected customers"] = [row["unserved_protected"] for row in harmful]
        yield bars("The worst single outages", "Unserved gas", result._amount, names, series)
        if ground.network.links:
            yield _outage_map(result, ground, harmful)
    yield _outage_sheet(result, harmful)
    yield Note("The outages that leave no more gas unserved than the peak alone does are only in outages.csv.")


def _outage_sheet(result: StandardsResult, harmful: list[dict[Any, Any]]) -> Sheet:
    """With the runs that failed, and that without an outage."""
    shown = [row for row in records(result.outages) if row["failure"] or not row["table"]] + harmful
    keys = ("unserved", "unserved_protected", "reduced", "export_shortfall", "loss_of_load")
    rows = [
        [
            str(row["rank"]),
            row["id"],
            singular(row["table"]),
            *(Alarm("run failed") if row["failure"] else known(row[key]) for key in keys),
        ]
        for row in sorted(shown, key=lambda row: row["rank"])
    ]
    figures = (f"{name} [{result._amount}]" for name in ("Unserved", "Protected part", "Reduced", "Exports short"))
    headers = ["Rank", "Lost", "Kind", *figures, "Time short [h]"]
    return Sheet(headers, rows, range(3, 8), most=2 * MOST_BARS, rest_in="outages.csv")


def _outage_map(result: StandardsResult, ground: NetworkMap, harmful: list[dict[Any, Any]]) -> Chart:
    elements: dict[Target, Any] = result._study.index.elements
    lost = {(row.table, row.id): row.trial.lost for row in result._study.outages}
    lines, dots = [], []
    for row in harmful:
        text = f"Without {row['id']}: {amounts(result.summary)(row['unserved'])} unserved"
        for target in lost[row["table"], row["id"]]:
            if target.table in LINK_TABLES:
                lines.append((elements[target].from_node, elements[target].to_node, text))
            else:
                dots.append((elements[target].node, text))
    marks: list[Lines | Dots] = [
        Lines("Link whose loss leaves gas unserved", lines, RED, 3),
        Dots("Source whose loss does", dots, size=13, symbol="square"),
    ]
    return ground.chart("Map of the outages that do harm", marks)


def _supply(result: StandardsResult) -> Iterator[Part]:
    yield (
        "Protected customers must be supplied through three cases. The cold ones are those of one winter in twenty. "
        "The gas is kept for them: other load is left out, and the grounds for an emergency hold from the start. "
        "A case is met if none of them goes without gas, except by agreement."
    )
    keys = ("protected_demand", "unserved_protected")
    rows = [
        [
            name,
            case_named(case, row) if row["verdict"] != "skipped" else CASES[case],
            _VERDICTS[row["verdict"]],
            *("" if row[key] is None else known(row[key]) for key in keys),
            str(row["run"] or ""),
        ]
        for _, name, _, cases in _areas(result)
        for case, row in cases.items()
    ]
    names = ("Protected demand", "Unserved")
    headers = ["Area", "Case", "Verdict", *(f"{name} [{result._amount}]" for name in names), "Run"]
    yield Sheet(headers, rows, range(3, 6), most=120, rest_in="supply_standard.csv")
    unmet = [
        (f"{name}, run {row['run']}", [f"{capital(case_named(case, row))}.", *shortages(row, result.summary)])
        for _, name, _, cases in _areas(result)
        for case, row in cases.items()
        if row["shortages"]
    ]
    if unmet:
        yield Heading("Who went short, and why")
        yield Topics(unmet)
    if first_unmet(result.summary):
        yield "To see a case hour by hour, replay its run. STUDY is the study, and DIR the folder of this report."
        yield Command(replay_command(result.summary, "STUDY", "DIR"))


def _notes(result: StandardsResult) -> Iterator[Part]:
    summary, certain = result.summary, "Nothing here is drawn by chance, so no figure has an interval."
    warnings = (f"Warning: {line}" for line in summary["warnings"])
    yield Bullets([*warnings, certain, *of_the_model(result.scenario, result._units.name)])
    yield Sheet(["What was assumed or left out"], [[note] for note in summary["notes"]], rest_in="summary.json")
