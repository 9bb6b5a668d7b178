"""How a study is understood, before it is run."""

import math
from collections import Counter
from collections.abc import Iterator

from gasabm.report.study import season
from gasabm.report.study.weather import gaps_of_record, weather_of_run
from gasabm.report.wording import Story, Wording, counted, listed, on_core, percent, sentence
from gasabm.scenario.events import Event
from gasabm.scenario.keys.catalogue import EXPORT, singular
from gasabm.scenario.network.network import ROW_TYPES
from gasabm.scenario.network.points import Store
from gasabm.scenario.network.tables import SOURCE_TABLES
from gasabm.scenario.quantities.unit_systems import UnitSystem, say_span
from gasabm.scenario.scenario import Scenario

_MOST = 8


def outline(scenario: Scenario, units: str, own_core: str | None = None) -> Story:
    say = Wording(scenario, UnitSystem(units, scenario.gas.basis))
    topics = {"Network": _network, "Supply": _supply, "Demand": _demand, "Events": _events, "Plan": _plan}
    told = [(topic, list(tell(scenario, say))) for topic, tell in topics.items()]
    return [("Run", [_run(scenario, say, on_core(scenario, own_core))]), *told]


def _run(scenario: Scenario, say: Wording, core: str) -> str:
    if not scenario.duration:
        return f"Time 0 only, {core}."
    span = say_span(scenario.duration) + (f" from {say.start}" if scenario.start else "")
    return f"{span} {core}, with results every {say_span(scenario.step)}."


def _network(scenario: Scenario, _: Wording) -> Iterator[str]:
    sizes = {table: len(getattr(scenario.network, table)) for table in ROW_TYPES}
    parts = (counted(size, singular(table), _plural(table)) for table, size in sizes.items() if size)
    zones = scenario.network.zones
    yield f"{listed(parts, len(sizes))}."
    if len(zones) > 1:
        yield f"{len(zones)} zones: {listed(zones, _MOST)}."


def _plural(table: str) -> str:
    return table.replace("lng_", "LNG ").replace("_", " ")


def _supply(scenario: Scenario, say: Wording) -> Iterator[str]:
    def rate(kg_per_s: float) -> str:
        return say.flow(kg_per_s) if kg_per_s < math.inf else "unlimited"

    for table in SOURCE_TABLES:
        if rows := getattr(scenario.network, table):
            normal, most = sum(row.normal_supply for row in rows), sum(row.maximum for row in rows)
            stock = f"; stock {say.amount(sum(row.inventory for row in rows))}" if isinstance(rows[0], Store) else ""
            yield sentence(f"{_plural(table)}: normal supply {rate(normal)}; plant capacity {rate(most)}{stock}")
    if not scenario.network.sources:
        yield "There is no source."
    yield from season.of_sources(scenario, say)


def _demand(scenario: Scenario, say: Wording) -> Iterator[str]:
    exits, demand = scenario.network.exits, dict[str, float]()
    for point in exits:
        for name, part in point.classes:
            demand[name] = demand.get(name, 0.0) + part * point.normal_demand
    exported = demand.pop(EXPORT, 0.0)
    classes = listed((f"{name} {say.flow(flow)}" for name, flow in demand.items()), _MOST)
    before = " before profiles" if any(point.profile for point in exits) else ""
    yield f"{say.flow(sum(demand.values()))}{before}: {classes}." if demand else "There are no customers."
    if exported:
        yield f"Exports, counted apart: {say.flow(exported)}."
    if open_ended := [point.id for point in exits if point.takes_what_arrives]:
        yield f"Not counted, as they take whatever arrives: {listed(open_ended)}."
    if scenario.weather:
        yield from weather_of_run(scenario)
        yield from gaps_of_record(scenario.weather)
    if scenario.priority:
        yield f"Priority: {', then '.join(listed(tier, _MOST) for tier in scenario.priority)}."


def _events(scenario: Scenario, say: Wording) -> Iterator[str]:
    events = sorted(scenario.events, key=lambda event: math.inf if event.at is None else event.at)
    yield from (event_line(event, say) for event in events[:_MOST])
    if len(events) > _MOST:
        yield f"And {len(events) - _MOST} more."
    if not events:
        yield "None."


def event_line(event: Event, say: Wording) -> str:
    if event.ship:
        what = f"gets a cargo of {say.amount(event.ship)}"
    elif event.ship_delay:
        what = "has its cargoes " + (f"delayed by {say_span(event.delay_ships)}" if event.delay_ships else "cancelled")
    elif event.changes:
        what = f"has {listed(f'{change.field} set to {change.written}' for change in event.changes)}"
    else:
        what = "breaks" if event.rupture else f"has an outage of {percent(event.outage or 0.0)}"
    lasts = f" for {say_span(event.lasts)}" if event.lasts else ""
    every = f", and again every {say_span(event.every)}" if event.every else ""
    until = f" until {event.until}" if event.until else ""
    notice = f", with {say_span(event.notice)} of notice" if event.notice else ""
    when = f"when {event.when}" if event.at is None else say.at(event.at)
    return sentence(f"{when}, {event.target.named} {what}{lasts}{every}{until}{notice}")


def _plan(scenario: Scenario, say: Wording) -> Iterator[str]:
    plan = scenario.plan
    if not plan:
        yield "None: facilities hold their controls, and nobody else acts."
        return
    sharing = "; each state serves its own customers first" if plan.sharing == "national_first" else ""
    yield f"Regulation {plan.regulation}{sharing}."
    for state in plan.states[:_MOST]:
        yield f"State {state.id} covers {listed(state.territory)}, and protects {listed(state.protected) or 'nobody'}."
    if len(plan.states) > _MOST:
        yield f"And {counted(len(plan.states) - _MOST, 'more state')}."
    kinds = Counter(measure.phrase for measure in plan.measures)
    named = listed((kind if count == 1 else f"{kind} ({count})" for kind, count in kinds.items()), len(kinds) + 1)
    yield f"{counted(len(plan.measures), 'measure')}: {named}." if kinds else "No measures."
    yield from season.of_the_plan(scenario, say)
