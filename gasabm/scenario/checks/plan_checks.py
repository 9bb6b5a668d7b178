"""Whether a plan can work on its network. One function for each kind of mistake."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations

from gasabm.scenario.base import ScenarioBase
from gasabm.scenario.checks import protected_stocks
from gasabm.scenario.checks.demand_factors import demand_factors
from gasabm.scenario.keys.catalogue import Catalogue, Target
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.mistakes import closest
from gasabm.scenario.plan.measures import Effect, Measure
from gasabm.scenario.plan.plan import Plan

_SOLIDARITY_CLASSES = ("household", "essential", "district_heating")
"""Those that Article 2(6) of Regulation 2017/1938 allows."""


def faults(plan: Plan, scenario: ScenarioBase, catalogue: Catalogue) -> Iterator[Fault]:
    yield from _stateless_measures(plan, scenario)
    yield from _foreign_places(plan, scenario)
    yield from _no_base_price(plan, scenario)
    for row, measure in enumerate(plan.measures):
        yield from _in_row(row, measure.definition.faults(measure, scenario, catalogue))


def warnings(plan: Plan, scenario: ScenarioBase) -> Iterator[Fault]:
    yield from _absent_classes(plan, scenario)
    yield from _shared_pools(plan, scenario)
    yield from _idle_keys(plan)
    yield from _too_wide_solidarity(plan)
    yield from _idle_dissent(plan, scenario)
    yield from _idle_responses(plan, scenario)
    yield from protected_stocks.warnings(plan, scenario)
    for row, measure in enumerate(plan.measures):
        yield from _in_row(row, measure.definition.warnings(measure, scenario))
        if measure.effect in (Effect.DEMAND, Effect.SHEDDING):
            yield from _in_row(row, _too_little_load(measure, scenario))
        if measure.effect is Effect.PREVENTIVE and not {"cost", "price"} & measure.model_fields_set:
            yield ("plan", "measures", row), 'it has no cost, so it will look free. Add one, such as "2 MEUR/year".'


def _in_row(row: int, found: Iterator[Fault]) -> Iterator[Fault]:
    return ((("plan", "measures", row, str(field)), message) for field, message in found)


def _stateless_measures(plan: Plan, scenario: ScenarioBase) -> Iterator[Fault]:
    for row, measure in enumerate(plan.measures):
        needs_state = not measure.market or measure.from_level != "normal"
        if needs_state and measure.targets and not any(map(plan.state_of, scenario.zones_in(measure.targets[0]))):
            why = f"{measure.targets[0]} is in no state, so nobody can declare the level that this measure needs."
            yield ("plan", "measures", row, "target"), f"{why} Add its zone to a state."


def _foreign_places(plan: Plan, scenario: ScenarioBase) -> Iterator[Fault]:
    named = [
        (("states", row, "critical_plants"), Target("exits", name), state.id)
        for row, state in enumerate(plan.states)
        for name in state.critical_plants
    ]
    named += [
        (("shippers", row, "serves"), place, shipper.state)
        for row, shipper in enumerate(plan.shippers)
        for place in shipper.serves
    ]
    for where, place, state in named:
        if scenario.zones_in(place)[0] not in scenario.zones_in(Target("states", state)):
            yield ("plan", *where), f"{place.named} is not in {state}. Remove it here."


def _no_base_price(plan: Plan, scenario: ScenarioBase) -> Iterator[Fault]:
    why = "price_response goes by the ratio of the price to the base price, so that must stay above zero."
    if plan.price_response and plan.base_price == 0:
        yield ("plan", "base_price"), why
    elif plan.price_response and not min(scenario.factors_of(plan.base_price_profile)):
        yield ("plan", "base_price_profile"), why


def _idle_responses(plan: Plan, scenario: ScenarioBase) -> Iterator[Fault]:
    for row, response in enumerate(plan.price_response):
        states = (state for state in plan.states if not response.states or state.id in response.states)
        if not scenario.classes_in({zone for state in states for zone in state.territory}) & set(response.customers):
            yield ("plan", "price_response", row, "customers"), "no exit there has these classes, so nobody answers."


def _absent_classes(plan: Plan, scenario: ScenarioBase) -> Iterator[Fault]:
    present = {name for point in scenario.network.exits for name, _ in point.classes}
    for row, state in enumerate(plan.states):
        for name in set(state.protected) - present:
            if match := closest(name, present - set(state.protected)):
                yield ("plan", "states", row, "protected"), f'no exit has "{name}" customers. Did you mean "{match}"?'
    for row, shipper in enumerate(plan.shippers):
        if shipper.customers and not present & set(shipper.customers):
            yield ("plan", "shippers", row, "customers"), "no exit has these classes, so it buys for nobody."


def _idle_keys(plan: Plan) -> Iterator[Fault]:
    if plan.has_solidarity:
        return
    why = "Regulation 994/2010 does not know this, so it has no effect. Write regulation: 2017/1938."
    for key in sorted({"solidarity_lead", "solidarity_premium"} & plan.model_fields_set):
        yield ("plan", key), why
    for row, state in enumerate(plan.states):
        for key in sorted({"solidarity_protected", "critical_plants"} & state.model_fields_set):
            yield ("plan", "states", row, key), why


def _idle_dissent(plan: Plan, scenario: ScenarioBase) -> Iterator[Fault]:
    if plan.sharing == "national_first" and scenario.network.contracts:
        return
    why = "the Commission rules only on a contract's gas that is kept under sharing: national_first"
    for row, state in enumerate(plan.states):
        if not state.complies:
            yield ("plan", "states", row, "complies"), f"this has no effect here, as {why}."


def _too_wide_solidarity(plan: Plan) -> Iterator[Fault]:
    """A class may have any name, so a state that lists its own is taken at its word."""
    for row, state in enumerate(plan.states):
        others = [f'"{name}"' for name in state.protected if name not in _SOLIDARITY_CLASSES]
        if plan.has_solidarity and state.solidarity_protected is None and others:
            allowed = ", ".join(name for name in state.protected if name in _SOLIDARITY_CLASSES)
            why = (
                f"without solidarity_protected, the {' and '.join(others)} customers count as protected by solidarity. "
                "Article 2(6) allows only households, essential social services, and their district heating."
            )
            yield ("plan", "states", row, "protected"), f"{why} List those, as in solidarity_protected: [{allowed}]."


def _too_little_load(measure: Measure, scenario: ScenarioBase) -> Iterator[Fault]:
    target, loads, usual = measure.targets[0], measure.loads(scenario), measure.definition.customers
    if not measure.reach(scenario):
        what = "none of these classes" if measure.customers else "no customers"
        yield "customers" if measure.customers else "target", f"{target} has {what}, so this takes nothing."
    elif not loads:
        yield "target", "all these customers are protected, and no order cuts them."
    elif usual and not measure.customers and not {name for _, name in loads} & set(usual):
        yield "target", f"{target} has no {usual[0]} customers, so this takes from its other ones."
    elif measure.effect is Effect.DEMAND and measure.highest_volume(scenario) > 1.001 * _highest_load(loads, scenario):
        yield "volume", f"this is more than the demand that it can take at {target}; only that much is offered."


def _highest_load(loads: Mapping[tuple[str, str], float], scenario: ScenarioBase) -> float:
    """On the coldest day and at the peak of the profile. Where something sets an exit's demand, it is not known."""
    if any(scenario.may_set(Target("exits", point), "demand", "control") for point in {point for point, _ in loads}):
        return math.inf
    factors = demand_factors(scenario)
    return sum(load * factors[claim].highest for claim, load in loads.items())


def _shared_pools(plan: Plan, scenario: ScenarioBase) -> Iterator[Fault]:
    pooled = [(row, measure) for row, measure in enumerate(plan.measures) if measure.definition.pool]
    for pair in combinations(pooled, 2):
        (_, first), (row, second) = sorted(pair, key=lambda item: not item[1].market)
        twins = first.definition.pool == second.definition.pool and first.market and not second.market
        takes_over = (first.lasts or first.stock) and second.definition.own_stock
        if not twins or takes_over or first.pool or second.pool or (second.volume or 0.0) > (first.volume or 0.0):
            continue
        if first.volume_profile or second.volume_profile:
            continue  # which of them is the larger changes with time
        if first.loads(scenario).keys() == second.loads(scenario).keys():
            why = f"it shares one pool with {first.id}, and adds nothing while that is used in full."
            yield ("plan", "measures", row, "volume"), f"{why} If it reaches further load, give the pool's size."
