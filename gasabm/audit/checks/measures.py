"""Non-market measures need an emergency, and come after the market's."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from gasabm.audit.audited_run import MATERIAL, AuditedRun, Episode, stretches
from gasabm.audit.evidence import Array
from gasabm.audit.history import Period, authority, covering
from gasabm.audit.law import Breach
from gasabm.audit.territory import NOWHERE, marks
from gasabm.scenario.keys.catalogue import EXPORT, Target
from gasabm.scenario.network.points import Storage
from gasabm.scenario.plan.measures import Effect, Measure
from gasabm.scenario.quantities.units import Kind

_FROM_A_SOURCE = (Effect.SUPPLY, Effect.RESERVE)


def _empowered(run: AuditedRun, state: str) -> list[Period]:
    """While it is in an emergency, or has offered solidarity: its orders need their lead time before it is due."""
    others = run.territory.connected[state] if run.plan.has_solidarity else ()
    helping = (
        period
        for other in others
        for since in ("offer_solidarity", "give_solidarity")
        for period in run.solidarity(state, other, since)
    )
    return [*run.history.emergencies[state], *helping]


def outside_an_emergency(run: AuditedRun) -> Iterator[Breach]:
    """The log may be silent, so the tables are read too."""
    history, columns = run.history, run.columns
    for state in run.states:
        periods, actor = _empowered(run, state), authority(state)
        powerless, accounted = ~history.rows_touching(periods), np.zeros(len(run.times), bool)
        for k, measure in enumerate(run.measures):
            if measure.market or run.measure_state[k] != state:
                continue
            what = f"{measure.definition.phrase}, a non-market measure,"
            orders = [act for act in history.acts("order", "call", on=measure.id) if not covering(periods, act.time)]
            active = powerless & ((columns["in_force"][:, k] > run.noise) | run.in_use[:, k])
            accounted |= active
            if orders:
                text = f"{what} was ordered while {state} was in no emergency"
                yield Breach(orders[0].time, orders[0].actor, measure.id, text)
            for row, _ in stretches(active):
                if not orders or run.times[row] < orders[0].time:
                    yield Breach(
                        run.times[row], actor, measure.id, f"{what} was in force while {state} was in no emergency"
                    )
        yield from _without_an_order(run, state, powerless & ~accounted)


def _without_an_order(run: AuditedRun, state: str, rows: Array) -> Iterator[Breach]:
    territory, columns = run.territory, run.columns
    cut = (columns["cut"] * columns["demand"])[:, territory.customers_of(state)].sum(1)
    for row, _ in stretches(rows & (cut > run.noise)):
        text = f"{run.flow(cut[row])} of firm load was cut by order while {state} was in no emergency"
        yield Breach(run.times[row], authority(state), state, text)
    for k, source in enumerate(territory.network.sources):
        if isinstance(source, Storage) and territory.node_state[territory.source_node[k]] == state:
            drawn = _strategic_stock_drawn(run, k, source, rows)
            for first, end in stretches(rows & (drawn > 1e-6 * source.strategic_stock)):
                amount = run.units.say(drawn[first:end].sum(), Kind.MASS)
                text = f"{amount} of strategic stock was drawn while {state} was in no emergency"
                yield Breach(run.times[first], authority(state), source.id, text)


def _strategic_stock_drawn(run: AuditedRun, k: int, storage: Storage, unlawful: Array) -> Array:
    """By row, in kg. The tables have one inventory, so all that left it lawfully may have been strategic stock."""
    inventory = run.columns["inventory"][:, k]
    fall = np.maximum(-np.diff(inventory, prepend=inventory[0]), 0.0)
    orders = marks(not m.market and Target("storages", storage.id) in m.targets for m in run.measures)
    lawful = np.cumsum(fall * ~unlawful) + run.evidence.used @ orders
    drawn: Array = np.clip(storage.strategic_stock - lawful - inventory, 0.0, fall)
    return drawn


def market_left_idle(run: AuditedRun) -> Iterator[Breach]:
    for state in run.states:
        rows = run.history.rows_within(run.history.emergencies[state])
        for k, episode in idle_measures(run, state, rows, market=True):
            measure = run.measures[k]
            text = (
                f"{measure.definition.phrase} could have helped, but was not called for {episode.lasted} "
                f"of the emergency in {state}"
            )
            yield Breach(episode.time, authority(state), measure.id, text)


def idle_measures(run: AuditedRun, state: str, rows: Array, *, market: bool) -> Iterator[tuple[int, Episode]]:
    """The state's measures that could have helped in these rows, and stayed uncalled for longer than they take."""
    territory, plan = run.territory, run.plan
    own = marks(owner == state for owner in run.measure_state)
    # A market measure also helps by taking the place of gas that is supplied by order.
    enforced = own & marks(market and not m.market and m.effect in _FROM_A_SOURCE for m in run.measures)
    short, ordered = run.short & territory.customers_of(state), run.in_use & enforced
    # More gas may go to those outside the states who rank higher, and then it helps nobody inside.
    exports_rank = any(EXPORT in tier for tier in run.evidence.scenario.priority)
    outsiders = (territory.claim_state == NOWHERE) & (exports_rank | ~territory.export)
    rows = rows & (short.any(1) | ordered.any(1)) & ~(run.short & outsiders).any(1)

    @cache
    def nodes_in_need(row: int) -> Array:
        nodes = run.reach.nodes_for(row, short[row])
        if market:
            nodes = nodes | run.reach.nodes_sparing(row, short[row] & (run.columns["cut"][row] > MATERIAL))
        for k in () if run.has_pressures else np.flatnonzero(ordered[row]):
            at = territory.nodes_at(run.measures[k].targets[0])
            nodes = nodes | run.reach.nodes_feeding(row, np.flatnonzero(at))
        return nodes

    def helps(effect: Effect, where: Array, row: int) -> Array:
        if effect is Effect.DEMAND:
            able, nodes = where & run.served[row], territory.claim_node
        else:
            able, nodes = where & run.reach.in_mode("source_mode", row, "supply"), territory.source_node
        return np.array([able.any() and nodes_in_need(row)[nodes[able]].any()])

    reaction = max((shipper.reacts_in for shipper in plan.shippers), default=0.0) + territory.states[state].tso_steps_in
    for k in np.flatnonzero(own).tolist() if rows.any() else ():
        measure, effect = run.measures[k], run.measures[k].effect
        if measure.market == market and measure.volume and effect in (*_FROM_A_SOURCE, Effect.DEMAND):
            where = (
                territory.reached_by(measure) if effect is Effect.DEMAND else territory.sources_at(measure.targets[0])
            )
            grace = measure.lead + reaction * market + plan.review
            for episode in run.episodes(rows & _to_be_had(run, k), partial(helps, effect, where), grace):
                yield k, episode


def _to_be_had(run: AuditedRun, k: int) -> Array:
    """Marks the rows in which a measure is on offer, whole and uncalled, as is any that may share its pool."""
    measure, history = run.measures[k], run.history
    pool = marks(_may_share(measure, other) for other in run.measures)
    touched = (run.columns["called"][:, pool] + run.evidence.used[:, pool]).any(1)
    withheld = history.between(
        history.acts("withhold_offer", on=measure.id), history.acts("renew_offer", on=measure.id)
    )
    place = str(measure.targets[0])
    kept = history.between(history.acts("keep_stock", on=place), history.acts("free_stock", on=place))
    # The tables do not say what a volume that follows a profile came to.
    rows: Array = ~touched & ~history.rows_touching([*withheld, *kept]) & (not measure.volume_profile)
    if measure.effect is Effect.SUPPLY:  # which cannot draw on strategic stock
        source = int(run.territory.sources_at(measure.targets[0]).argmax())
        set_apart = getattr(run.territory.network.sources[source], "strategic_stock", 0.0)
        rows &= run.columns["inventory"][:, source] > set_apart * (1 + 1e-9)
    return rows


def _may_share(measure: Measure, other: Measure) -> bool:
    """Whether the other may have taken what this one draws on."""
    if other.targets == measure.targets and other.kind == measure.kind:
        return True
    return bool(measure.definition.pool) and other.definition.pool == measure.definition.pool
