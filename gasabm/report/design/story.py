"""The front of designs in words, for the terminal and the page."""

import math
from collections.abc import Iterator

from gasabm.network_design.design.options import Item
from gasabm.network_design.design.points import Point
from gasabm.network_design.design.result import FOLDER, DesignResult
from gasabm.report.wording import counted, listed, money, share
from gasabm.scenario.quantities.unit_systems import say_span
from gasabm.scenario.quantities.units import Kind

_CAUTIONS = {
    "time_limit": "The time limit ended the search. Better designs may exist, by as much as each gap says.",
    "interrupted": "The search was interrupted. These are the designs found until then, each with its gap.",
}


def unserved(part: float) -> str:
    """A share of demand, promised or simulated."""
    return "not simulated" if math.isnan(part) else share(part, 1.0)


def cost(point: Point) -> str:
    """With enough digits to tell neighbours on the front apart."""
    euros = point.design.cost
    return f"{euros / 1e6:,.1f} million EUR" if euros >= 1e7 else money(euros)


def gap(point: Point) -> str:
    return f"{100 * point.gap:.2f} %"


def scope(result: DesignResult) -> str:
    design, span = result._problem.design, say_span(result._problem.duration)
    return (
        f"{counted(len(result._points), 'design')} against {counted(len(design.disruptions), 'disruption')}, "
        f"over {span} in {counted(design.periods, 'period')}"
        + (f", with demand at a confidence of {design.confidence:g}." if design.demands else ".")
    )


def caution(result: DesignResult) -> str:
    failed = [point.name for point in result._points if point.verification.breaches]
    wrong = f"The solution of {listed(failed)} fails its check, and must not be relied on." if failed else ""
    return f"{_CAUTIONS.get(result._status, '')} {wrong}".strip()


def bought(result: DesignResult, item: Item) -> str:
    level = f", fortified to {item.fortification}" if item.fortification else ""
    return {
        "pipe": f"new pipe{level}",
        "backup": f"backup pipe{level}",
        "fortification": level.removeprefix(", "),
        "units": counted(item.units or 0, "compressor unit"),
        "extra_capacity": f"{result._units.say(item.extra or 0.0, Kind.FLOW)} of extra capacity",
    }[item.kind]


def contents(result: DesignResult, point: Point) -> str:
    """As in "1 new pipe, 2 fortified pipes and 4 compressor units"."""
    items = list(result._problem.items(point.design.choices))
    counts = {
        "new pipe": sum(item.kind == "pipe" for item in items),
        "backup pipe": sum(item.kind == "backup" for item in items),
        "fortified pipe": sum(bool(item.fortification) for item in items),
        "compressor unit": sum(item.units or 0 for item in items),
    }
    parts = [counted(count, noun) for noun, count in counts.items() if count]
    if extra := sum(item.extra or 0.0 for item in items):
        parts.append(f"{result._units.say(extra, Kind.FLOW)} of extra capacity")
    return listed(parts, 5) or "nothing"


def findings(result: DesignResult) -> Iterator[str]:
    first, last = result._points[0], result._points[-1]
    yield (
        f"The cheapest design, {first.name}, builds {contents(result, first)}. "
        f"It costs {cost(first)} over the study, "
        f"and leaves {unserved(first.design.share)} of demand unserved in the worst disruption."
    )
    if last is not first:
        yield (
            f"The most resilient, {last.name}, costs {money(last.design.cost - first.design.cost)} more, and leaves "
            f"{unserved(last.design.share)}. It builds {contents(result, last)}."
        )
    if result._status == "complete" and len(result._points) < result._asked:
        yield "Nothing that may be built does better." if last is first else "The front has no other points."
    yield from simulation(result)


def simulation(result: DesignResult) -> Iterator[str]:
    excesses = [
        simulated - point.design.shares[case]
        for point in result._points
        for case, simulated in point.simulated.items()
        if not math.isnan(simulated)
    ]
    core = "steady hydraulic" if result._problem.pressures else "fair"
    if excesses and (most := round(100 * max(excesses), 1)) > 0:
        yield f"On the {core} core, the unserved share is at most {most:g} percentage points above the promise."
    elif excesses:
        yield f"On the {core} core, every design keeps its promise to a tenth of a percentage point."
    if missing := len(result._points) * len(result._problem.cases) - len(excesses):
        yield f"{counted(missing, 'check')} on the {core} core did not finish."


def design_story(result: DesignResult) -> Iterator[tuple[str, list[str]]]:
    for point in result._points:
        simulated = unserved(point.simulated_share) + ("" if math.isnan(point.simulated_share) else " simulated")
        figures = f"{cost(point)}; {unserved(point.design.share)} unserved ({simulated}); gap {gap(point)}."
        yield point.name, [figures, f"Builds {contents(result, point)}."]
    yield "Check", list(simulation(result))
    yield "Caution", list(filter(None, [caution(result)]))
    yield "Files", [f"Each design is a study of its own, such as {FOLDER}/{result._points[0].name}.yaml."]
