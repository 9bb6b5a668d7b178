"""The tables of a run's page, as text."""

import numpy as np

from gasabm.crisis.log import LogEntry
from gasabm.flow.network_index import Array
from gasabm.report.frame import Sheet
from gasabm.report.run.facts import Facts, MeasureUse
from gasabm.report.wording import converted, share, spaced
from gasabm.scenario.keys.catalogue import singular
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.quantities.units import Kind

MOST_DECISIONS = 1000
_ROUTINE = (
    ("daily_report", "notify", "ready", "report_gap"),
    ("call", "release", "reduce_demand", "restore_demand", "plan_injection", "plan_withdrawal", "make_room", "shed"),
)
"""What a long log's table leaves out first, and next, so that it reaches the end of the run."""


def customers(facts: Facts) -> Sheet:
    kind = _gas_kind(facts)

    def figures(claims: Array) -> list[str]:
        service = facts.service(claims)
        worst = [] if facts.is_snapshot else [share(facts.worst_share(claims), 1)]
        amounts = (converted(value, kind, facts.units) for value in service)
        return [*amounts, share(service.short, service.demand), *worst]

    rows = [
        [area.name, group.name + (" (protected)" if group.protected else ""), *figures(group.claims)]
        for area in facts.areas
        for group in facts.customers(area)
    ]
    amounts = [_header(facts, name, kind) for name in ("Demand", "Delivered", "Reduced", "Unserved")]
    total = ["All", "", *figures(~facts.index.export)]
    shares = ["Unserved share"] if facts.is_snapshot else ["Unserved overall", "Unserved at worst"]
    return Sheet(["Area", "Class", *amounts, *shares], rows, range(2, 8), total)


def sources(facts: Facts) -> Sheet:
    index, kind = facts.index, _gas_kind(facts)
    given = (facts.run.columns["source_flow"] if facts.is_snapshot else facts.run.totals.supplied)[-1]
    rows = [
        [
            index.sources[k].id,
            singular(index.source_targets[k].table),
            index.zones[index.node_zone[index.source_node[k]]],
            converted(given[k], kind, facts.units),
        ]
        for k in np.argsort(-given, kind="stable")
    ]
    headers = ["Source", "Kind", "Zone", _header(facts, "Supplied, net of injection", kind)]
    return Sheet(headers, rows, range(3, 4), ["All sources", "", "", converted(given.sum(), kind, facts.units)])


def pressures(facts: Facts) -> Sheet:
    run, index = facts.run, facts.index
    lowest, rows = run.columns["pressure"].min(0), []
    for zone in np.argsort(run.lowest_pressure.min(0), kind="stable"):
        node = np.where(index.node_zone == zone, lowest, np.inf).argmin()
        series = run.columns["pressure"][:, node]
        rows.append(
            [
                index.zones[zone],
                index.network.nodes[node].id,
                facts.say.time(facts.time_of_lowest(series)),
                converted(series.min(), Kind.PRESSURE, facts.units),
                converted(run.columns["linepack"][0, zone], Kind.MASS, facts.units),
                converted(run.columns["linepack"][:, zone].min(), Kind.MASS, facts.units),
            ]
        )
    linepack = [_header(facts, name, Kind.MASS) for name in ("Line pack at start", "Least line pack")]
    headers = ["Zone", "Lowest node", "When", _header(facts, "Its pressure", Kind.PRESSURE), *linepack]
    return Sheet(headers, rows, range(3, 6), rest_in="zones.csv")


def payments(facts: Facts) -> Sheet:
    def total(actor: str, side: str) -> str:
        return f"{sum(payment.amount for payment in facts.run.payments if getattr(payment, side) == actor):,.0f}"

    net = facts.summary["cost_by_actor"]
    rows = [[actor, total(actor, "payer"), total(actor, "payee"), f"{round(net[actor]):,}"] for actor in net]
    return Sheet(["Who", "Paid [EUR]", "Received [EUR]", "Net cost [EUR]"], rows, range(1, 4), rest_in="payments.csv")


def costs(facts: Facts) -> Sheet:
    rows = [
        [
            use.measure.id,
            use.what,
            _first_called(facts, use),
            converted(use.amount, Kind.MASS, facts.units),
            "none" if use.measure.price is None else converted(use.measure.price, Kind.PRICE, facts.units),
            f"{use.cost:,.0f}",
        ]
        for use in facts.uses
    ]
    figures = [_header(facts, "Used", Kind.MASS), _header(facts, "Price", Kind.PRICE), "Cost [EUR]"]
    total = ["All measures", "", "", "", "", f"{facts.summary['cost']:,.0f}"]
    return Sheet(["Measure", "What", "First called", *figures], rows, range(3, 6), total, rest_in="summary.json")


def _first_called(facts: Facts, use: MeasureUse) -> str:
    if use.calls:
        return facts.say.time(use.calls[0].time)
    return "from the start" if use.measure.effect is Effect.PREVENTIVE else "never"


def main_decisions(facts: Facts) -> tuple[list[LogEntry], list[str]]:
    """The entries for the table, and the actions that are left out of it."""
    entries, left_out = list(facts.run.entries), list[str]()
    for actions in _ROUTINE:
        if entries[MOST_DECISIONS:] and (rest := [entry for entry in entries if entry.action not in actions]):
            present = {entry.action for entry in entries}
            entries, left_out = rest, [*left_out, *(action for action in actions if action in present)]
    return entries, left_out


def decisions(facts: Facts, entries: list[LogEntry]) -> Sheet:
    rows = [
        [facts.say.time(entry.time), entry.actor, spaced(entry.action), entry.target, entry.reason.said(facts.units)]
        for entry in entries
    ]
    headers = ["When", "Who", "Action", "Target", "What and why"]
    return Sheet(headers, rows, most=MOST_DECISIONS, rest_in="log.csv", style="log")


def limits(facts: Facts) -> Sheet:
    rows = [
        [
            passed.target.named,
            spaced(passed.limit),
            facts.say.time(passed.time),
            *(facts.units.say(value, passed.kind) for value in (passed.bound, passed.worst)),
        ]
        for passed in sorted(facts.run.passed, key=lambda passed: passed.time)
    ]
    return Sheet(["Element", "Limit", "First", "Bound", "Worst"], rows, range(3, 5), rest_in="summary.json")


def _gas_kind(facts: Facts) -> Kind:
    return Kind.FLOW if facts.is_snapshot else Kind.MASS


def _header(facts: Facts, name: str, kind: Kind) -> str:
    return f"{name} [{facts.units.unit(kind)}]"
