"""The story's lines on what came of it. Totals are exact; extremes and their times are as fine as the result rows."""

from collections.abc import Iterator

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.report.run import periods
from gasabm.report.run.facts import Area, Customers, Facts, Service
from gasabm.report.wording import counted, listed, money, share, spaced
from gasabm.scenario.quantities.unit_systems import say_span
from gasabm.scenario.quantities.units import BAR

_MOST_AREAS = 3
_NOTABLE_FALL = 0.1 * BAR
_MOST_ERROR = 1e-6


def verdict(facts: Facts) -> Iterator[str]:
    customers = ~facts.index.export
    total = facts.service(customers)
    if not total.demand:
        yield "The study has no demand from customers."
    elif total.short:
        # A share of the areas that were hit, since the demand of the others would dilute it.
        hit = [area for area in facts.areas if facts.service(area.claims).short]
        claims = np.any([area.claims for area in hit], axis=0)
        worst = "" if facts.is_snapshot else f", and {share(facts.worst_share(claims), 1)} at the worst time"
        lost = f"{facts.gas(total.short)}: {_share(facts, facts.service(claims))}{worst}"
        yield f"Customers{_within(hit)} went without {lost}."
        yield from _protected(facts)
    else:
        yield f"No customer went without gas{_unless_given_up(facts, customers)}."
    further = "A further " if total.short else ""
    for k, how in enumerate(("by agreement or moved to another fuel", "because of the price")):
        if gas := sum(parts := [_reduced(facts, area)[k] for area in facts.areas]):
            where = _within([area for area, part in zip(facts.areas, parts, strict=True) if part])
            yield f"{further}{facts.gas(gas)}{where} was given up {how}."
            further = "A further "


def _reduced(facts: Facts, area: Area) -> tuple[float, float]:
    """By agreement, and because of the price."""
    reduced = facts.service(area.claims).reduced
    priced = sum(use.amount for use in facts.price_responses if use.measure.targets[0].id == area.name)
    return reduced - priced if reduced - priced > _MOST_ERROR * reduced else 0.0, priced


def _protected(facts: Facts) -> Iterator[str]:
    claims = facts.index.protected
    protected = facts.service(claims)
    if protected.short:
        hit = [area for area in facts.areas if facts.service(area.claims & claims).short]
        yield f"Protected customers{_within(hit)} bore {facts.gas(protected.short)} of that."
    elif protected.demand:
        yield f"No protected customer went without gas{_unless_given_up(facts, claims)}."


def _within(areas: list[Area]) -> str:
    return f" in {listed(area.name for area in areas)}" if areas[1:] else areas[0].place


def _unless_given_up(facts: Facts, claims: Array) -> str:
    reduced = facts.service(claims).reduced
    priced = sum(use.amount for use in facts.price_responses if (facts.claims_of(use.measure) & claims).any())
    reasons = ["by agreement"] * (reduced - priced > _MOST_ERROR * reduced) + ["because of the price"] * (priced > 0)
    return f", except {' or '.join(reasons)}" if reduced else ""


def _share(facts: Facts, service: Service) -> str:
    """Names its span, since a share of a long run's demand understates a short crisis."""
    span = "" if facts.is_snapshot else f" over {say_span(facts.end)}"
    return f"{share(service.short, service.demand)} of their demand{span}"


def shortages(facts: Facts) -> Iterator[str]:
    hit = [area for area in facts.areas if facts.service(area.claims).short]
    for area in hit[:_MOST_AREAS]:
        groups = sorted((g for g in facts.customers(area) if g.service.short), key=lambda g: -g.service.short)
        losses = listed((_loss(facts, group) for group in groups), 5)
        yield f"Short{area.place}{_while_short(facts, area.claims)}: {losses}."
    if rest := hit[_MOST_AREAS:]:
        short = sum(facts.service(area.claims).short for area in rest)
        yield f"Short in {listed(area.name for area in rest)}: {facts.gas(short)} in all."
    yield " ".join(verdict(facts))


def _loss(facts: Facts, group: Customers) -> str:
    name = f"protected {group.name}" if group.protected else group.name
    worst = "" if facts.is_snapshot else "at worst "
    return (
        f"{name} by {facts.gas(group.service.short)} ({worst}{share(facts.worst_share(group.claims), 1)} of its demand)"
    )


def _while_short(facts: Facts, claims: Array) -> str:
    spells = periods.growing(facts.run, facts.run.totals.short[:, claims].sum(1))
    return f" between about {facts.say.time(spells[0][0])} and {facts.say.time(spells[-1][1])}" if spells else ""


def exports(facts: Facts) -> Iterator[str]:
    index = facts.index
    total = facts.service(index.export)
    if total.short:
        by_exit = index.by_exit((facts.run.short if facts.is_snapshot else facts.run.totals.short)[-1] * index.export)
        places = listed(index.exits[k].id for k in np.argsort(-by_exit, kind="stable") if by_exit[k])
        spell = _while_short(facts, index.export)
        yield f"Counted apart, exports at {places} fell short by {facts.gas(total.short)}{spell}."
    elif total.demand:
        yield f"Exports of {facts.gas(total.delivered)} were delivered, with no shortfall."


def pressures(facts: Facts) -> Iterator[str]:
    if not facts.has_pressures:
        return
    if facts.is_snapshot:
        row, nodes = facts.run.columns["pressure"][0], facts.index.network.nodes
        low, high = (f"{facts.say.pressure(row[k])} at {nodes[k].id}" for k in (row.argmin(), row.argmax()))
        yield f"From {low} to {high}."
    else:
        falls = sorted(filter(None, (_deepest_fall(facts, area) for area in facts.areas)), reverse=True)
        yield from (line for _, line in falls[:_MOST_AREAS])
        if more := len(falls[_MOST_AREAS:]):
            yield f"It also fell in {counted(more, 'more state or zone', 'more states or zones')}."
        if not falls:
            yield f"The lowest reading at any node was {facts.say.pressure(facts.run.lowest_pressure.min())}."
    if starved := facts.starved_exits:
        yield f"Low pressure cut deliveries at {listed(starved)}."


def _deepest_fall(facts: Facts, area: Area) -> tuple[float, str] | None:
    """At customers' exits only: an idle branch may lose all its pressure and harm nobody."""
    index, say = facts.index, facts.say
    exits = facts.delivery_points(area.zones)
    pressure = facts.run.columns["pressure"][:, index.exit_node[exits]]
    fall = pressure[0] - pressure.min(0)
    if not (fall > _NOTABLE_FALL).any():
        return None
    series, point = pressure[:, fall.argmax()], index.exits[exits[fall.argmax()]]
    return float(fall.max()), (
        f"The deepest fall at a delivery point{area.place} was at {point.id}, from {say.pressure(series[0])} "
        f"to a reading of {say.pressure(series.min())} {say.at(facts.time_of_lowest(series))}."
    )


def stocks(facts: Facts) -> Iterator[str]:
    first: dict[str, float] = {}
    for entry in facts.run.entries:
        if entry.action == "run_empty":
            first.setdefault(entry.target, entry.time)
    if first:
        stores = listed(f"at {name} {facts.say.at(time)}" for name, time in first.items())
        yield f"The stock open to the market first ran out {stores}."


def cost(facts: Facts) -> Iterator[str]:
    if total := facts.summary["cost"]:
        dearest = max(facts.uses, key=lambda use: use.cost)
        harm = " That leaves out the harm of going without gas." if facts.summary["unserved"] else ""
        part = f", of which {money(dearest.cost)} for {dearest.what}" if dearest.cost < total else ""
        yield f"Measures cost {money(total)}{part}.{harm}"


def limits(facts: Facts) -> Iterator[str]:
    if passed := facts.summary["limits_passed"]:
        cases = listed((f"{spaced(item['limit'])} at {item['id']}" for item in passed), 3)
        yield f"{counted(len(passed), 'limit was', 'limits were')} reached or passed: {cases}."


def balance(facts: Facts) -> Iterator[str]:
    if facts.is_snapshot:
        return
    error, vented = facts.summary["mass_balance_error"], float(facts.run.totals.vented[-1, 0])
    lost = f"{facts.say.amount(vented)} escaped from broken pipes. " if vented else ""
    said = "All gas is accounted for" if error < _MOST_ERROR else "DO NOT RELY ON THIS RUN: gas is unaccounted for"
    yield f"{lost}{said} (mass balance error {error:.1g})."
