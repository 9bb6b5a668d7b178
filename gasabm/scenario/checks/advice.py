"""Keys that a study does not set, and whose default it may not want. A default never changes, so `check` names them."""

from collections.abc import Iterator

from gasabm.scenario.base import ScenarioBase
from gasabm.scenario.checks.protected_stocks import lacks_cover


def advice(scenario: ScenarioBase) -> Iterator[str]:
    if not (plan := scenario.plan):
        return
    if "regulation" not in plan.model_fields_set:
        yield 'The plan names no regulation, so it follows 994/2010. For the law in force, add "regulation: 2017/1938".'
    unsaid = [state.id for state in plan.states if "complies" not in state.model_fields_set]
    if plan.sharing == "national_first" and scenario.network.contracts and unsaid:
        yield (
            f"{', '.join(unsaid)}: taken to follow a ruling of the Commission that does not bind. "
            'Say so with "complies: true", or write false.'
        )
    if uncovered := [state.id for state in plan.states if lacks_cover(state, scenario)]:
        yield (
            f"{', '.join(uncovered)}: no stock is kept for the protected customers, so other load may use it up. "
            'To keep it for them, give the state a key such as "cover: 30 d".'
        )
