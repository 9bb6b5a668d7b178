"""Whether the stocks that a plan keeps for some customers can be kept for them."""

from collections.abc import Iterator

from gasabm.scenario.base import ScenarioBase
from gasabm.scenario.keys.catalogue import EXPORT
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.network.points import Store
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.plan.plan import Plan, State


def warnings(plan: Plan, scenario: ScenarioBase) -> Iterator[Fault]:
    yield from _idle_cover(plan, scenario)
    yield from _outranked_customers(plan, scenario)


def lacks_cover(state: State, scenario: ScenarioBase) -> bool:
    """Whether it has stocks and protected customers, and keeps none of the one for the other."""
    if state.cover is not None:
        return False
    inside = scenario.nodes_in(state.territory)
    stocks = any(isinstance(row, Store) and row.capacity and row.node in inside for row in scenario.network.sources)
    return stocks and bool(scenario.classes_in(state.territory) & set(state.protected))


def _idle_cover(plan: Plan, scenario: ScenarioBase) -> Iterator[Fault]:
    covered = [(row, state) for row, state in enumerate(plan.states) if state.cover is not None]
    orders = (measure for measure in plan.measures if covered and measure.effect is Effect.SHEDDING)
    shed = {zone for order in orders for zone in scenario.zones_in(order.targets[0])}
    for row, state in covered:
        where = ("plan", "states", row, "cover")
        if not scenario.classes_in(state.territory) & set(state.protected):
            yield where, f"{state.id} has no protected customers, so no stock is kept. Name them under protected."
        elif not shed & set(state.territory):
            why = f"{state.id} has no order to shed, so its authority cannot cut other load to keep the stocks."
            yield where, f"{why} Add a measure of the kind enforced_firm_load_shedding."


def _outranked_customers(plan: Plan, scenario: ScenarioBase) -> Iterator[Fault]:
    for row, measure in enumerate(plan.measures):
        if measure.effect is not Effect.RESERVE or not measure.customers:
            continue
        state = plan.state_of(scenario.zones_in(measure.targets[0])[0])
        assert state
        where, present = ("plan", "measures", row, "customers"), scenario.classes_in(state.territory)
        if not (named := present & set(measure.customers)):
            yield where, f"{state.id} has none of these classes, so the stock serves nobody there."
            continue
        last = max(_rank(name, state, scenario) for name in named)
        if rivals := sorted(name for name in present - named if _rank(name, state, scenario) <= last):
            yield (
                where,
                f"these do not all rank ahead of {', '.join(rivals)}. The stock is released for what they lack, but "
                "gas is shared by rank, so others get some of it. Protect them, or put them first under priority.",
            )


def _rank(name: str, state: State, scenario: ScenarioBase) -> tuple[bool, int]:
    """The lower is served first."""
    unlisted = len(scenario.priority) + (name == EXPORT)
    return name not in state.protected, next((k for k, tier in enumerate(scenario.priority) if name in tier), unlisted)
