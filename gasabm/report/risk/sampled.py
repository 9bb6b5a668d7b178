"""What the reports of `risk` and `compare` share: their scope, single runs, those that failed, and the method."""

from collections.abc import Iterator, Mapping
from typing import Any

from gasabm.report.frame import Bullets, Command, Part
from gasabm.report.study.assumptions import of_the_model
from gasabm.report.study.outline import outline
from gasabm.report.wording import Wording, counted, listed, percent
from gasabm.risk.results.sampled import Sampled
from gasabm.scenario.quantities.unit_systems import say_span
from gasabm.scenario.quantities.units import HOUR

WORST_RUNS = 10


def scope(summary: Mapping[str, Any]) -> str:
    runs = f"{counted(summary['runs'], 'run')} of {say_span(summary['hours'] * HOUR)} on the {summary['core']} core"
    failed = f"{summary['failed']:,} FAILED" if summary["failed"] else "none failed"
    return f"{runs}, seed {summary['seed']}; {failed}. Figures are for one such period, and ranges are 95 % intervals."


def what_happened(result: Sampled, run: int) -> str:
    """In that run of the first study."""
    draw, say = result._draws[0][run - 1], Wording(result.scenario, result._units)
    parts = [draw.listed] if draw.listed else []
    for row in draw.occurrences:
        share = "" if row.outage is None else f"{percent(row.outage)} of "
        lasts = f" for {say_span(row.lasts)}" if row.lasts else ""
        parts.append(f"{row.hazard.id} ({share}{listed(map(str, row.targets))}) from {say.time(row.at)}{lasts}")
    weather = f", in the weather from {draw.weather.day} {draw.weather:%b %Y}" if draw.weather else ""
    return f"{listed(parts, 6) or 'No hazard'}{weather}"


def how_to_replay(result: Sampled, run: int, study: str) -> Iterator[Part]:
    yield f"To get a full report of run {run}, type this. {study}, and DIR is the folder of this report."
    plugin = " --plugin FILE.py" if any(classes.identity for classes in result._study.job.classes) else ""
    yield Command(f"gasabm run STUDY --replay DIR:{run}{plugin}")


def caution(result: Sampled) -> str:
    summary = result.summary
    if not summary["failed"]:
        return ""
    return (
        f"{summary['failed']:,} of the {counted(summary['runs'], 'run')} failed, standing for a probability of "
        f"{percent(summary['failed_weight'])}. The intervals allow for any outcome of theirs, but the means do not."
    )


def method(result: Sampled) -> Iterator[Part]:
    scenario, units = result.scenario, result._units.name
    events = " ".join(dict(outline(scenario, units))["Events"])
    yield Bullets(
        [
            "Each run draws the hazards for one period, and simulates it in full with the plan and its agents. A run "
            "starts with everything in order. No figure is for a year.",
            "Rare hazards are drawn more often than they occur, and each run is weighted to undo that.",
            "A 95 % interval shows how far a figure may be off because the runs are few, and more runs narrow it. It "
            "leaves out any error in the hazards, the network or the plan, and any loss far larger than those drawn.",
            *([f"In every run: {events}"] if scenario.events else []),
            *of_the_model(scenario, units),
        ]
    )
