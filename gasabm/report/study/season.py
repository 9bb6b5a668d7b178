"""How the keys of a whole winter are understood: cover, storage targets, the answer to the price, and series."""

from collections.abc import Iterable, Iterator

from gasabm.report.wording import Wording, counted, listed, percent, share
from gasabm.scenario.checks.protected_stocks import lacks_cover
from gasabm.scenario.keys.seasons import say_day
from gasabm.scenario.network.points import LngTerminal, Source, Storage
from gasabm.scenario.plan.measures import Effect, Measure
from gasabm.scenario.plan.plan import Plan, PriceResponse
from gasabm.scenario.quantities.unit_systems import rounded, say_span
from gasabm.scenario.quantities.units import Kind
from gasabm.scenario.scenario import Scenario

_MOST = 8


def of_sources(scenario: Scenario, say: Wording) -> Iterator[str]:
    sources, network = scenario.network.sources, scenario.network
    yield from _first((_supply_profile(row, scenario, say) for row in sources if row.profile), "source")
    yield from _first((_targets(row, say) for row in network.storages if row.targets), "storage")
    yield from _first((_laytime(row) for row in network.lng_terminals if row.laytime), "terminal")


def of_the_plan(scenario: Scenario, say: Wording) -> Iterator[str]:
    if not (plan := scenario.plan):
        return
    yield from _cover(plan)
    reserves = (row for row in plan.measures if row.effect is Effect.RESERVE and row.customers)
    yield from _first(
        (f"{row.id} releases stock for {listed(row.customers)} customers only." for row in reserves), "measure"
    )
    if plan.base_price_profile:
        yield f"The base price {_follows(plan.base_price_profile, scenario)}."
    yield from _first(map(_price_response, plan.price_response), "row")
    offers = (row for row in plan.measures if row.volume_profile or row.price_profile)
    yield from _first((_offer_profiles(row, scenario) for row in offers), "offer")


def assumptions(scenario: Scenario) -> Iterator[str]:
    plan, network = scenario.plan, scenario.network
    if plan and (lines := list(_cover(plan))):
        yield f"{' '.join(lines)} The TSO does not know when an outage will end."
    if plan and (uncovered := [state.id for state in plan.states if lacks_cover(state, scenario)]):
        yield f"No stock is kept for the protected customers of {listed(uncovered)}, so other load may use it up."
    if operated := [row.id for row in network.storages if row.targets]:
        yield (
            f"At {listed(operated)} an operator aims at the next target of fill. Its planned withdrawal goes before "
            "imports, and its injection after all customers."
        )
    if plan and plan.price_response:
        responses = " ".join(_first(map(_price_response, plan.price_response), "row"))
        yield f"{responses} That counts as reduced, not as unserved."
    series = [f"the supply of {row.id}" for row in network.sources if row.profile]
    if plan:
        series += ["the base price"] if plan.base_price_profile else []
        series += [f"the offer {row.id}" for row in plan.measures if row.volume_profile or row.price_profile]
    if series:
        yield f"Profiles, which a crisis does not change, vary {listed(series)}."


def _first(lines: Iterable[str], noun: str) -> Iterator[str]:
    found = list(lines)
    yield from found[:_MOST]
    if len(found) > _MOST:
        yield f"And {counted(len(found) - _MOST, f'more {noun}')}."


def _follows(profile: str, scenario: Scenario) -> str:
    factors = scenario.factors_of(profile)
    return f"is multiplied by the profile {profile}, from {rounded(min(factors))} to {rounded(max(factors))}"


def _supply_profile(source: Source, scenario: Scenario, say: Wording) -> str:
    assert source.profile
    capped = source.normal_supply * max(scenario.factors_of(source.profile)) > source.maximum
    limit = f", but stays within its maximum of {say.flow(source.maximum)}" if capped else ""
    return f"The supply of {source.id}, {say.flow(source.normal_supply)}, {_follows(source.profile, scenario)}{limit}."


def _targets(storage: Storage, say: Wording) -> str:
    aims = listed((f"{percent(row.fill)} on {say_day(row.date)}" for row in storage.targets), len(storage.targets))
    limit = storage.price_limit
    buys = "takes only normal supply" if limit is None else f"buys offers up to {say.units.say(limit, Kind.PRICE)}"
    return f"The operator of {storage.id} aims at {aims}, every year. To inject, it {buys}."


def _laytime(terminal: LngTerminal) -> str:
    return (
        f"A ship leaves {terminal.id} with its cargo once it has waited {say_span(terminal.laytime or 0.0)} for room."
    )


def _cover(plan: Plan) -> Iterator[str]:
    for span in dict.fromkeys(state.cover for state in plan.states if state.cover):
        states = listed((state.id for state in plan.states if state.cover == span), _MOST)
        yield (
            f"In {states}, stocks are kept so that the protected customers could be served if the outages of the day "
            f"lasted {say_span(span)}."
        )


def _price_response(row: PriceResponse) -> str:
    given_up = share(min(1 - 2**row.elasticity, row.at_most), 1)
    after = f", after {say_span(row.lead)}" if row.lead else ""
    return (
        f"In {listed(row.states, _MOST) or 'every state'}, {listed(row.customers, _MOST)} customers give up {given_up} "
        f"of their demand at twice the base price, and at most {percent(row.at_most)}{after}."
    )


def _offer_profiles(offer: Measure, scenario: Scenario) -> str:
    profiles = {"volume": offer.volume_profile, "price": offer.price_profile}
    parts = (f"its {what} {_follows(profile, scenario)}" for what, profile in profiles.items() if profile)
    return f"{offer.id} varies: {'; '.join(parts)}."
