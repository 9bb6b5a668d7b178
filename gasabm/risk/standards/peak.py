"""A study on its day of peak demand."""

from collections.abc import Mapping, Sequence
from datetime import date

from gasabm.risk.simulate import varied
from gasabm.scenario.conditions import gauges_in
from gasabm.scenario.keys.catalogue import EXPORT, rows_of
from gasabm.scenario.network.controls import Control
from gasabm.scenario.network.points import Exit
from gasabm.scenario.plan.measures.preventive import Saving
from gasabm.scenario.profiles import Profile
from gasabm.scenario.scenario import Scenario


def peak_exits(scenario: Scenario) -> tuple[Exit, ...]:
    """The exits after only those savings that lower the peak."""
    measures = scenario.plan.measures if scenario.plan else ()
    if not any(isinstance(measure.definition, Saving) for measure in measures):
        return scenario.network.exits
    plan = scenario._document["plan"]
    rows = zip(measures, rows_of(plan, "measures"), strict=True)
    others = [row for measure, row in rows if not isinstance(measure.definition, Saving)]
    study = Scenario._from_document(
        scenario._document | {"plan": {**plan, "measures": others}, "risk": None, "design": None}
    )
    for measure in measures:
        if isinstance(measure.definition, Saving) and measure.definition.lowers_peak:
            study = varied(study, network=study.network.with_fields(dict(measure.definition.prepare(measure, study))))
    return study.network.exits


def at_peak(scenario: Scenario, peaking: Sequence[Exit], days: Mapping[str, date], coldest: date | None) -> Scenario:
    """Every customer takes its peak demand, flat. Line pack is still that of a normal day at the start.

    `peaking` is from `peak_exits`. `days` gives, by zone, the day of the record for exits without a `peak_demand`.
    A condition on the temperature reads that of the day `coldest`, or else the study's own.
    """
    zones, exits, rises = {node.id: node.zone for node in scenario.network.nodes}, [], {}
    for point, on_the_day in zip(scenario.network.exits, peaking, strict=True):
        if point.kind == EXPORT or point.takes_what_arrives:
            exits.append(point)
            continue
        zone = zones[point.node]
        loads = _loads(on_the_day, zone, scenario, days.get(zone))
        peak = sum(loads.values())
        rise = None
        if scenario.has_linepack and peak > point.normal_demand:
            rise = f"peak of {point.id}"
            rises[rise] = Profile.model_construct(id=rise, times=(0.0, 1.0), factors=(point.normal_demand / peak, 1.0))
        classes = tuple((name, load / peak) for name, load in loads.items()) if peak else point.customers
        control = Control("flow", peak) if point.control.mode == "flow" else point.control
        exits.append(varied(point, demand=peak, control=control, customers=classes, profile=rise))
    network = varied(scenario.network, exits=tuple(exits))
    weather, gauges = scenario.weather, (row for _, found in scenario.written_conditions() for row in gauges_in(found))
    if weather and any(gauge.name == "temperature" for gauge in gauges):
        weather = varied(weather, heating=(), from_date=coldest or weather.from_date)
    else:
        weather = None
    return varied(scenario, network=network, weather=weather, profiles=(*scenario.profiles, *rises.values()))


def _loads(point: Exit, zone: str, scenario: Scenario, day: date | None) -> dict[str, float]:
    weather = scenario.weather
    if point.peak_demand is None and weather and day:
        index = weather.temperatures.index(day)
        factors = {
            name: float(weather.daily_factors(weather.heating_curve(zone, name))[index]) for name, _ in point.classes
        }
        return {name: share * point.normal_demand * factors[name] for name, share in point.classes}
    peak = point.normal_demand if point.peak_demand is None else point.peak_demand
    return {name: share * peak for name, share in point.classes}
