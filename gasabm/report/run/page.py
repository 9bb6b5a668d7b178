"""The page of one run."""

from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from gasabm.crisis.results.result import Result
from gasabm.report.charts.bars import MOST_BARS, bars
from gasabm.report.charts.chart import Chart
from gasabm.report.frame import Bullets, Heading, Headline, Note, Page, Part, Section, Topics
from gasabm.report.run import legal, sheets, story
from gasabm.report.run.charts import season, series
from gasabm.report.run.charts.canvas import Canvas
from gasabm.report.run.charts.maps import RunMaps
from gasabm.report.run.charts.timeline import timeline
from gasabm.report.run.facts import Facts
from gasabm.report.study.assumptions import of_the_model
from gasabm.report.study.outline import outline
from gasabm.report.study.weather import weather_of_run
from gasabm.report.wording import counted, listed, money, money_unit, spaced
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.quantities.unit_systems import say_span

MOST_AREAS, WORST_AREAS = 8, 4
"""Beyond the first number, the whole network is drawn, and then only the worst hit areas."""


def page(result: Result) -> Page:
    facts = Facts(result)
    canvas, why = Canvas(facts), story.unfinished(facts)
    sections: dict[str, Callable[[Canvas], Iterable[Part]]] = {
        "What happened": _what_happened,
        "Demand and supply": _demand_and_supply,
        "Pressure and line pack": _pressures,
        "Stocks": _stocks,
        "Prices": _prices,
        "The network": lambda canvas: RunMaps(canvas.facts).charts(),
        "Costs": _costs,
        "Legal audit": _audit,
        "Decisions and their reasons": _decisions,
        "Warnings and limits passed": _warnings,
        "The study and its assumptions": _study,
    }
    findings = list(story.findings(facts))
    if facts.summary["warnings"] or facts.run.passed:
        findings.append("Read the warnings before relying on these figures.")
    return Page(
        kind="Simulation",
        title=facts.scenario.name,
        description=facts.scenario.description or "",
        scope=story.scope(facts),
        findings=findings,
        sections=[Section(title, list(parts(canvas))) for title, parts in sections.items()],
        summary=facts.summary,
        caution=f"This run did not finish. {why}" if why else "",
        times=canvas.xs,
        headlines=list(_headlines(facts)),
        main_chart="Map of flows" if facts.is_snapshot else "Demand",
    )


def _headlines(facts: Facts) -> Iterator[Headline]:
    index, summary = facts.index, facts.summary
    for name, claims in (("Unserved", ~index.export), ("Unserved, protected", index.protected)):
        service = facts.service(claims)
        if service.demand:
            yield Headline(name, facts.gas(service.short), f"of a demand of {facts.gas(service.demand)}")
    if (levels := summary["highest_level"]) and not facts.is_snapshot:
        highest = max(levels.values(), key=LEVELS.index)
        where = listed(state for state in levels if levels[state] == highest)
        yield Headline("Highest level", spaced(highest).capitalize(), f"in {where}")
        bought = {entry.target for entry in facts.logged("order_cargo")}
        used = sum(use.amount > 0 or use.measure.id in bought for use in facts.uses)
        detail = f"{used} of {len(facts.uses)} were used" if facts.uses else "the plan has none"
        yield Headline("Cost of measures", money(summary["cost"]), detail)


def _what_happened(canvas: Canvas) -> Iterator[Part]:
    if not canvas.facts.is_snapshot:
        yield from timeline(canvas)
    yield Topics(story.story(canvas.facts))


def _demand_and_supply(canvas: Canvas) -> Iterator[Part]:
    facts = canvas.facts
    yield Note(
        f"Reduced demand was given up by agreement{' or because of the price,' if facts.price_responses else ''} or "
        "moved to another fuel. Unserved is all other demand that got no gas, enforced shedding included. Exports are "
        "not in this table. Figures are rounded, so they may not add up."
    )
    yield sheets.customers(facts)
    if not facts.is_snapshot:
        more = len(facts.areas) - WORST_AREAS if facts.areas[MOST_AREAS:] else 0
        left_out = f" The whole network is drawn first, and then the worst hit areas; {more} more are in zones.csv."
        yield Note(
            "The charts show the mean flow between result rows. Below the axis is gas that went into storage or pipes, "
            f"was burnt, or passed on to other zones.{left_out if more > 0 else ''}"
        )
        yield from _flows(canvas)
    yield Heading("Sources")
    yield sheets.sources(facts)


def _flows(canvas: Canvas) -> Iterator[Chart]:
    facts = canvas.facts
    for area in [facts.whole, *facts.areas[:WORST_AREAS]] if facts.areas[MOST_AREAS:] else facts.areas:
        if area.claims.any():
            yield series.demand(canvas, area)
        # By zone where there is room, because a transit grid dwarfs the rest of its state's supply.
        by_zone = area.zones.sum() > 1 and len(area.zones) <= MOST_AREAS
        for part in map(facts.zone, np.flatnonzero(area.zones).tolist()) if by_zone else [area]:
            yield series.supply(canvas, part)
    yield from series.classes(canvas)
    yield from series.exports(canvas)


def _pressures(canvas: Canvas) -> Iterator[Part]:
    if canvas.facts.has_pressures:
        yield Note("Line pack is the gas in a zone's pipes. The table covers all nodes, even those without customers.")
        if not canvas.facts.is_snapshot:
            yield from series.pressures(canvas)
        yield sheets.pressures(canvas.facts)


def _stocks(canvas: Canvas) -> Iterator[Part]:
    yield from series.stocks(canvas)
    if not canvas.facts.is_snapshot:
        yield from season.fills(canvas)
        yield from season.covers(canvas)


def _prices(canvas: Canvas) -> Iterator[Part]:
    yield from season.state_prices(canvas)
    yield from season.demand_given_up(canvas)


def _costs(canvas: Canvas) -> Iterator[Part]:
    facts = canvas.facts
    if facts.uses and not facts.is_snapshot:
        yield Note(
            "A cost is the measure's full price for what was used, and its standing cost. Gas that was no longer "
            "bought elsewhere is not deducted, and the harm of going without gas is not added."
        )
        if facts.logged("order_cargo"):
            yield Note("A spot cargo is paid for whole when it lands, even where its gas is not used under that offer.")
        yield from _euros("Cost by measure", "Cost", facts.summary["cost_by_measure"])
        yield sheets.costs(facts)
    if facts.run.payments:
        yield Heading("Who paid")
        yield Note("For measures, trades, imbalance and solidarity. The net costs add up to zero.")
        yield from _euros("Net cost by actor", "Paid less received", facts.summary["cost_by_actor"])
        yield sheets.payments(facts)


def _euros(title: str, quantity: str, amounts: Mapping[str, float]) -> Iterator[Chart]:
    paying = [name for name in amounts if round(amounts[name])]
    largest = sorted(paying, key=lambda name: -abs(amounts[name]))[:MOST_BARS]
    names = sorted(largest, key=lambda name: -amounts[name])
    if names[1:]:
        scale, unit = money_unit(abs(amounts[largest[0]]))
        chart = bars(title, quantity, unit, names, {quantity: [amounts[name] / scale for name in names]})
        yield chart._replace(note=f"The {len(names)} largest of {len(paying):,}." if paying[MOST_BARS:] else "")


def _audit(canvas: Canvas) -> Iterator[Part]:
    if verdict := list(legal.verdict(canvas.facts)):
        yield from verdict
        yield legal.breaches(canvas.facts)
        yield Note(
            "The audit reads the log and the result rows, and reports only what they show beyond doubt. It is no legal "
            "opinion. The manual's page on the audit lists its rules, their sources, and what it cannot see."
        )


def _decisions(canvas: Canvas) -> Iterator[Part]:
    if canvas.facts.run.entries:
        entries, left_out = sheets.main_decisions(canvas.facts)
        rest = f" These routine lines are only in log.csv: {', '.join(map(spaced, left_out))}." if left_out else ""
        yield Note(f"The log has {counted(len(canvas.facts.run.entries), 'line')}, in the order of time.{rest}")
        yield sheets.decisions(canvas.facts, entries)


def _warnings(canvas: Canvas) -> Iterator[Part]:
    facts = canvas.facts
    if facts.summary["warnings"]:
        yield Bullets(facts.summary["warnings"])
    yield sheets.limits(facts) if facts.run.passed else "No limit was passed."


def _study(canvas: Canvas) -> Iterator[Part]:
    yield Topics(outline(canvas.facts.scenario, canvas.facts.units.name, canvas.facts.own_core))
    yield Bullets(list(_assumptions(canvas.facts)))


def _assumptions(facts: Facts) -> Iterator[str]:
    scenario = facts.scenario
    yield from of_the_model(scenario, facts.units.name, facts.own_core)
    if scenario.weather:
        yield " ".join([*weather_of_run(scenario), "The coming day's weather is known without error."])
    if not facts.is_snapshot:
        yield (
            f"Totals count every step, and decisions have their own times. "
            f"Extremes, and spells of shortage and of use, are read from result rows {say_span(scenario.step)} apart."
        )
    yield "This is one course of events. It says nothing about how likely that course is."
