"""The page of a Braess screen."""

import math
from collections.abc import Iterator

from gasabm.network_design.braess.result import BraessResult
from gasabm.network_design.braess.screen import HARMFUL_TO_ENLARGE, HARMLESS, PARADOXICAL, UNSOLVED, Finding
from gasabm.report.braess import story
from gasabm.report.charts.chart import BLUE, GREY, INK, ORANGE, RED, Chart
from gasabm.report.charts.network_map import Dots, Lines, NetworkMap
from gasabm.report.frame import Alarm, Bullets, Note, Page, Part, Section, Sheet, Topics
from gasabm.report.study.outline import outline
from gasabm.scenario.quantities.unit_systems import rounded

_MARKS = {
    UNSOLVED: ("Not solved", INK, 3),
    HARMFUL_TO_ENLARGE: ("Harmful to enlarge", ORANGE, 3),
    PARADOXICAL: ("Paradoxical", RED, 5),
}
_METHOD = (
    "Every source keeps its share of the load, stations keep their controls, and pressures are as low as the exits "
    "allow. The required pressure is the sources' mean, weighted by flow.",
    "The capacity is the load, in the same shares, at which a limit is first met. Limits on the flow of sources and "
    "exits do not count. Only pipes that bear on this first bottleneck can change it.",
    "A pipe is a suspect if a little more conductivity worsens either figure. It is paradoxical if a full solve "
    "without it improves that figure. A candidate is paradoxical if a full solve with it worsens either.",
    "Each pipe is changed alone, at one load, and the compressors' fuel is left out. A paradoxical pipe may still be "
    "needed on another day, in an outage, or for its line pack.",
)


def page(result: BraessResult) -> Page:
    scenario, summary = result.scenario, result.summary
    sections = [
        Section("Where", [_map(result)]),
        Section("The suspects", list(_suspects(result))),
        Section("The network as it is", [Bullets(list(story.network(result)))]),
        Section("Warnings", [Bullets(summary["warnings"])] if summary["warnings"] else []),
        Section(
            "The study and the method",
            [Topics(outline(scenario, result._units.name)), Bullets([*summary["notes"], *_METHOD])],
        ),
    ]
    return Page(
        kind="Braess screen",
        title=scenario.name,
        description=scenario.description or "",
        scope=story.scope(result),
        findings=[*story.paradoxes(result), *story.enlarging(result), story.power_loss(result)],
        sections=sections,
        summary=summary,
        caution=" ".join(story.unsolved(result)),
    )


def _map(result: BraessResult) -> Chart:
    def lines(candidate: bool, *verdicts: str) -> list[tuple[str, str, str]]:
        rows = (row for row in result._rows if row.candidate == candidate and row.verdict in verdicts)
        return [(row.pipe.from_node, row.pipe.to_node, _told(result, row)) for row in rows]

    network = result.scenario.network
    others = {row.verdict for row in result._rows} - _MARKS.keys()
    marks: list[Lines | Dots] = [Lines("Harmless candidate", lines(True, *others), GREY, 2, "dash")]
    for verdict, (name, colour, width) in _MARKS.items():
        marks.append(Lines(name, lines(False, verdict), colour, width))
        marks.append(Lines(f"{name} candidate", lines(True, verdict), colour, width, "dash"))
    marks.append(Dots("Source", [(source.node, source.id) for source in network.sources], BLUE, 8, "square"))
    return NetworkMap(network).chart("The pipes that do harm", marks)


def _told(result: BraessResult, row: Finding) -> str:
    return story.effect(result, row) if row.verdict == PARADOXICAL else f"{row.pipe.id}: {row.verdict}"


def _suspects(result: BraessResult) -> Iterator[Part]:
    ranking = result.ranking
    shown = ranking[(ranking["verdict"] != HARMLESS) | (ranking["table"] != "pipes")]
    if shown.empty:
        yield "More conductivity worsens neither figure in any pipe. ranking.csv has every pipe's slopes."
        return
    changes = [name for name in ranking.columns if name.startswith(("pressure_with", "capacity_with"))]
    headers = [name.replace("_", " ").capitalize().partition(" [")[0] + name[name.index(" [") :] for name in changes]
    rows = [
        [
            row["id"] + (" (candidate)" if row["table"] != "pipes" else ""),
            Alarm(row["verdict"]) if row["verdict"] == PARADOXICAL else row["verdict"],
            row["harms"],
            row["power_loss_screen"],
            rounded(row["harm [%]"]) if row["harm [%]"] > 0 else "",
            *(_signed(row[name]) for name in changes),
        ]
        for row in shown.to_dict("records")
    ]
    yield Note(
        "The last four columns are changes of the required pressure and of the capacity, from full solves. “With more” "
        "doubles a pipe's conductivity, or builds a candidate. “Without” is empty for a candidate, and for a pipe that "
        "the load cannot do without. Harm is the larger share by which a figure suffers."
    )
    yield Sheet(
        ["Pipe", "Verdict", "Harms", "By power loss", "Harm [%]", *headers], rows, range(4, 9), rest_in="ranking.csv"
    )


def _signed(value: float) -> str:
    return "" if math.isnan(value) else f"{'+' * (value > 0)}{rounded(value)}"
