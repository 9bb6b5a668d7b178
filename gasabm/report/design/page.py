"""The page of `gasabm design`."""

import math
from collections.abc import Iterator

from gasabm.network_design.design.options import Item
from gasabm.network_design.design.pareto.appraisal import COSTS
from gasabm.network_design.design.points import Point
from gasabm.network_design.design.result import BROKEN_PROMISE, FOLDER, DesignResult
from gasabm.report.charts.chart import BLUE, GREEN, INK, ORANGE, PINK, RED, SKY, Chart, Trace, axis, chart_layout
from gasabm.report.charts.network_map import Dots, Lines, NetworkMap
from gasabm.report.design import story
from gasabm.report.frame import Alarm, Bullets, Command, Heading, Note, Page, Part, Section, Sheet
from gasabm.report.wording import listed, percent
from gasabm.scenario.quantities.unit_systems import rounded, say_span
from gasabm.scenario.quantities.units import YEAR, Kind, units_of

_MILLION = 1e6


def page(result: DesignResult) -> Page:
    study, ground = result.scenario, NetworkMap(result.scenario.network)
    sections = [
        Section("Warnings", [Bullets(warnings)] if (warnings := result.summary["warnings"]) else []),
        Section("The front", [_front_chart(result), _front_sheet(result), Heading("Costs"), _cost_sheet(result)]),
        Section("Promised and simulated", list(_shortfalls(result))),
        Section("The designs", [part for point in result._points for part in _design(result, point, ground)]),
        Section("What was assumed", [Bullets(list(_assumptions(result)))]),
    ]
    return Page(
        kind="Network design",
        title=study.name,
        description=study.description or "",
        scope=story.scope(result),
        findings=list(story.findings(result)),
        sections=sections,
        summary=result.summary,
        caution=story.caution(result),
    )


def _plotted(part: float) -> float | None:
    return None if math.isnan(part) else round(100 * part, 3)


def _millions(euros: float) -> str:
    return f"{euros / _MILLION:,.1f}" if euros >= _MILLION or not euros else rounded(euros / _MILLION)


def _simulated(promised: float, simulated: float) -> str:
    said = story.unserved(simulated)
    return said if simulated <= promised + BROKEN_PROMISE else Alarm(said)


def _front_chart(result: DesignResult) -> Chart:
    points = result._points
    common: Trace = {
        "x": [point.design.cost / _MILLION for point in points],
        "text": [point.name for point in points],
        "hovertemplate": "%{text}: %{x:,.1f} million EUR, %{y:.1f} %",
    }
    promised = {
        "name": "Promised",
        "y": [_plotted(point.design.share) for point in points],
        "mode": "markers+text",
        "textposition": "top right",
        "cliponaxis": False,
        "marker": {"color": BLUE, "size": 10},
    }
    simulated = {
        "name": "Simulated",
        "y": [_plotted(point.simulated_share) for point in points],
        "mode": "markers",
        "marker": {"color": ORANGE, "size": 16, "symbol": "circle-open", "line": {"width": 2}},
    }
    layout = chart_layout(axis("Expected cost", "million EUR", rangemode="normal"), axis("Unserved share", "%"), 380)
    note = "The unserved share is that of customers' demand over the whole study, in the worst disruption."
    return Chart("Cost against unserved share", [common | promised, common | simulated], layout, note)


def _front_sheet(result: DesignResult) -> Sheet:
    rows = [
        [
            point.name,
            story.contents(result, point),
            _millions(point.design.cost),
            story.unserved(point.design.share),
            _simulated(point.design.share, point.simulated_share),
            story.gap(point),
        ]
        for point in result._points
    ]
    headers = ["Design", "Builds", "Cost [million EUR]", "Unserved, promised", "Unserved, simulated", "Solver's gap"]
    return Sheet(headers, rows, range(2, 6), rest_in="front.csv")


def _cost_sheet(result: DesignResult) -> Sheet:
    rows = [
        [point.name, *(_millions(point.design.costs[name]) for name in COSTS), _millions(point.design.cost)]
        for point in result._points
    ]
    names = ["Building", "Running", "Gas", "Transport", "Recovery", "Unserved gas", "All"]
    return Sheet(["Million EUR", *names], rows, range(1, 8), rest_in="front.csv")


def _shortfalls(result: DesignResult) -> Iterator[Part]:
    yield (
        "The model runs every source and station in the best way. The simulation leaves them on their controls, "
        "and also knows the fuel and the power of compressors."
    )
    rows = [
        [
            point.name,
            case.disruption.id,
            percent(case.probability) if case.probability else "",
            story.unserved(promised),
            _simulated(promised, point.simulated[case]),
        ]
        for point in result._points
        for case, promised in point.design.shares.items()
    ]
    headers = ["Design", "Disruption", "Probability", "Unserved, promised", "Unserved, simulated"]
    yield Sheet(headers, rows, range(2, 5), rest_in="shortfalls.csv")
    if not any(point.verification.breaches for point in result._points):
        error = result.summary["pressure_error_bar"]
        limits = "mass balance and capacities" if error is None else "mass balance, capacities and pressure limits"
        law = "" if error is None else f" No pipe is more than {max(error, 0.01):.2f} bar off its friction law."
        yield Note(f"A separate check of every solution confirms its {limits}.{law}")


def _design(result: DesignResult, point: Point, ground: NetworkMap) -> Iterator[Part]:
    items = list(result._problem.items(point.design.choices))
    yield Heading(f"{point.name}: {story.cost(point)}, {story.unserved(point.design.share)} unserved")
    yield ground.chart(f"What {point.name} builds", _marks(result, items))
    yield _investments(result, items)
    yield Command(f"gasabm risk {FOLDER}/{point.name}.yaml")


def _marks(result: DesignResult, items: list[Item]) -> list[Lines | Dots]:
    problem, said = result._problem, {item: f"{item.target.id}: {story.bought(result, item)}" for item in items}

    def lines(kind: str) -> list[tuple[str, str, str]]:
        pipes = ((problem.pipes[item.target], item) for item in items if item.kind == kind)
        return [(pipe.from_node, pipe.to_node, said[item]) for pipe, item in pipes]

    sources = dict(zip(problem.index.source_targets, problem.index.sources, strict=True))
    stations = [(problem.links[item.target].from_node, said[item]) for item in items if item.units]
    enlarged = [(sources[item.target].node, said[item]) for item in items if item.extra]
    return [
        Lines("Backup pipe", lines("backup"), SKY, 11),
        Lines("Fortified pipe", lines("fortification"), RED, 3),
        Lines("New pipe", lines("pipe"), GREEN, 4, "dash"),
        Dots("Compressor units", stations, INK, 13, "square"),
        Dots("Extra capacity", enlarged, PINK, 17, "diamond"),
    ]


def _investments(result: DesignResult, items: list[Item]) -> Sheet:
    rows = [
        [item.target.id, story.bought(result, item), _millions(item.investment), _millions(item.running_cost * YEAR)]
        for item in items
    ]
    invested, running = sum(item.investment for item in items), sum(item.running_cost for item in items)
    total = ["All", "", _millions(invested), _millions(running * YEAR)]
    headers = ["Where", "What", "Investment [million EUR]", "Running cost [million EUR/year]"]
    return Sheet(headers, rows, range(2, 4), total, rest_in="investments.csv")


def _assumptions(result: DesignResult) -> Iterator[str]:
    problem, design = result._problem, result._problem.design
    demand = result._units.say(problem.demand_in(problem.cases[0]), Kind.MASS)
    yield f"The designs are for a demand of {demand} over the study."
    yield f"While nothing is lost, every exit gets at least {percent(design.firm)} of its likely demand."
    if design.lifetime:
        years = rounded(design.lifetime / YEAR)
        yield (
            f"Investments are paid off over {years} years at {percent(design.interest)}, "
            f"so the study carries {percent(design.carried(problem.duration))} of them."
        )
    else:
        yield "Investments count in full."
    if problem.unserved_price:
        price = rounded(problem.unserved_price / units_of(Kind.PRICE, result.scenario.gas.basis)["EUR/MWh"].scale)
        why = " That is only what the dearest gas could cost to deliver, not the damage."
        yield f"Unserved gas is priced at {price} EUR/MWh.{'' if design.unserved_price else why}"
    for row in design.disruptions:
        losses = [
            f"{percent(loss.outage)} of {listed(map(str, loss.target))} "
            + ("to the end" if loss.delay is None else f"for {say_span(loss.delay)}")
            + (f", and restored over {say_span(loss.recovery)} more" if loss.recovery else "")
            for loss in row.losses
        ]
        taken = "; ".join(losses) or "nothing"
        yield f"{row.id}, with a probability of {percent(row.probability)}, takes {taken}."
