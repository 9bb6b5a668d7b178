"""The figures of `summary.json`."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from gasabm.crisis.log import joined
from gasabm.crisis.results import assumed_links, spent_stocks, surplus
from gasabm.crisis.results.path_summary import path_caveats, path_figures
from gasabm.crisis.results.run_record import Run
from gasabm.crisis.system.recorder import Totals
from gasabm.flow.modes import MODE
from gasabm.flow.network_index import Array, sum_by
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.keys.catalogue import EXPORT
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.quantities.units import HOUR, Kind
from gasabm.version import __version__

RESULTS_FORMAT = 1
_LOST_GAS = 1e-6


def summarise(run: Run, units: UnitSystem) -> dict[str, Any]:
    index, scenario = run.index, run.index.scenario
    total, customers = Totals(*(column[-1] for column in run.totals)), ~index.export

    def amount(kg: Array) -> float:
        return units.convert(float(kg.sum()), Kind.MASS)

    def amounts(names: Iterable[str], kg: Array) -> dict[str, float]:
        return dict(zip(names, units.convert(kg, Kind.MASS).tolist(), strict=True))

    def by_class(kg: Array) -> dict[str, float]:
        sums = amounts(index.classes, sum_by(index.claim_class, kg, len(index.classes)))
        return {name: value for name, value in sums.items() if name != EXPORT}

    costs, solidarity = run.costs, [payment for payment in run.payments if payment.purpose == "solidarity"]
    return {
        "format": RESULTS_FORMAT,
        "status": run.status,
        "ended_because": run.ended_because.said(units) if run.ended_because else None,
        "name": scenario.name,
        "core": scenario.core,
        "hours": float(run.times[-1]) / HOUR,
        "units": {
            "system": units.name,
            "amount": units.unit(Kind.MASS),
            "flow": units.unit(Kind.FLOW),
            "pressure": units.unit(Kind.PRESSURE),
            "cost": "EUR",
            "volume_reference": units.volume_reference,
        },
        "demand": amount(total.demanded[customers]),
        "delivered": amount(total.delivered[customers]),
        "reduced": amount(total.reduced[customers]),
        "unserved": amount(total.short[customers]),
        "unserved_by_zone": amounts(index.zones, run.by_zone(total.short)),
        "unserved_by_state": amounts((state.id for state in index.states), index.by_state(total.short)),
        "unserved_by_class": by_class(total.short),
        "unserved_by_state_and_class": {
            state.id: by_class(total.short * (index.claim_state == k)) for k, state in enumerate(index.states)
        },
        "unserved_protected": amount(total.short[index.protected]),
        "highest_unserved_flow": units.convert(float(run.short[:, customers].sum(1).max()), Kind.FLOW),
        "exported": amount(total.delivered[index.export]),
        "export_shortfall": amount(total.short[index.export]),
        "supplied": amount(total.supplied),
        "fuel": amount(total.burnt),
        "vented": amount(total.vented),
        "cost": float(sum(costs.values())),
        "cost_by_measure": costs,
        "cost_by_actor": cost_by_actor(run),
        "solidarity": {
            "gas": amount(np.array([payment.gas for payment in solidarity])),
            "compensation": float(sum(payment.amount for payment in solidarity)),
        },
        "used_by_measure": amounts(costs, total.used),
        "highest_level": {state.id: LEVELS[run.highest_levels[k]] for k, state in enumerate(index.states)},
        "limits_passed": [
            {
                "id": passed.target.id,
                "table": passed.target.table,
                "limit": passed.limit,
                "bound": units.convert(passed.bound, passed.kind),
                "worst": units.convert(passed.worst, passed.kind),
                "unit": units.unit(passed.kind),
                "first_at_hour": passed.time / HOUR,
            }
            for passed in sorted(run.passed, key=lambda passed: (passed.time, passed.target, passed.limit))
        ],
        "estimated_capacities": list(run.estimated),
        "rests_on_assumed": assumed_links.relied_on(run),
        **path_figures(run),
        "replaced_agents": run.provenance.replaced,
        "warnings": [*map(str, scenario.warnings), *_caveats(run, units), *assumed_links.caveats(run, units)],
        "mass_balance_error": run.mass_balance_error,
        "version": __version__,
        "seed": run.provenance.seed,
        "input_hash": scenario.input_hash,
    }


def cost_by_actor(run: Run) -> dict[str, float]:
    """What each paid, less what it was paid."""
    net: dict[str, float] = {}
    for payment in run.payments:
        net[payment.payer] = net.get(payment.payer, 0.0) + payment.amount
        net[payment.payee] = net.get(payment.payee, 0.0) - payment.amount
    return dict(sorted(net.items(), key=lambda item: -round(item[1], 2)))


def _caveats(run: Run, units: UnitSystem) -> Iterable[str]:
    index = run.index
    short = index.by_exit(run.short[0])
    if short.any() and index.scenario.duration:
        places = joined(index.exits[k].id for k in np.argsort(-short, kind="stable")[: np.count_nonzero(short)])
        lack = units.say(short.sum(), Kind.FLOW)
        yield f"Before anything happens, {lack} of demand gets no gas, at {places.said(units)}."
    yield from surplus.caveats(run, units)
    yield from spent_stocks.caveats(run, units)
    yield from path_caveats(run, units)
    yield from _beyond_the_study(run, units)
    if run.estimated:
        full = (run.columns["link_mode"] == MODE["estimated_capacity"]).any(0)
        binding = joined(index.links[k].id for k in np.flatnonzero(full)).said(units)
        effect = (
            f"The estimate limits the flow in {binding}." if full.any() else "None of these was full at a result row."
        )
        yield f"The capacity of {len(run.estimated)} of {len(index.network.pipes)} pipes is an estimate. {effect}"


def _beyond_the_study(run: Run, units: UnitSystem) -> Iterable[str]:
    own, so = run.provenance, "so the study's files alone do not give these results."
    if own.replaced:
        yield f"Players or the user's own classes took the part of {joined(own.replaced).said(units)}, {so}"
    if own.core:
        yield f"The user's own core {own.core} moved the gas, {so}"
    if own.core and not run.mass_balance_error < _LOST_GAS:
        yield f"The core {own.core} does not conserve gas: its mass balance error is {run.mass_balance_error:.2g}."
    if own.coupled:
        yield f"The demand of {joined(own.coupled).said(units)} was set during the run, {so}"
    yield from own.notes
