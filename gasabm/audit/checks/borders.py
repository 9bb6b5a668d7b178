"""What a state owes its neighbours under either rule set, short of solidarity."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from gasabm.audit.audited_run import MATERIAL, AuditedRun, named
from gasabm.audit.evidence import Array
from gasabm.audit.history import COMMISSION, Period, authority, overlaps, tso
from gasabm.audit.law import ANSWER_A_RULING, COMPLY_WITHIN, OBEY_A_RULING, Breach, cited
from gasabm.audit.territory import NOWHERE
from gasabm.scenario.network.contracts import Contract
from gasabm.scenario.network.points import Storage


def gas_held_back(run: AuditedRun) -> Iterator[Breach]:
    """Whether a ground is good enough is for the Commission to say. The audit asks only that there is one."""
    for act in run.history.acts("hold_back"):
        if not act.figures.get("ground"):
            yield Breach(
                act.time, act.actor, act.target, f"gas was held back from {act.target}, and no ground was given"
            )
    if not run.has_pressures:  # or it may be pressure that decides, and nobody's doing
        yield from _held_back_in_silence(run)
        yield from _rulings_ignored(run)


def _held_back_in_silence(run: AuditedRun) -> Iterator[Breach]:
    territory, history = run.territory, run.history
    # A third country has no TSO to record what it keeps for its own customers.
    served_abroad = (run.served & territory.customers_of(NOWHERE) & ~territory.export).any(1)
    for state, connected in territory.connected.items():
        unprotected = territory.customers_of(state) & ~territory.protected & ~run.has_priority(state)
        for other in connected:
            # Gas that could relieve a neighbour may have to cross a third state, which may be the one that keeps it.
            declared = [
                period
                for keeper in run.states
                for period in history.between(
                    history.acts("hold_back", by=tso(keeper), on=other),
                    history.acts("reopen_border", by=tso(keeper), on=other),
                )
            ]
            needy = territory.customers_of(other) & territory.protected
            silent = ~history.rows_touching(declared) & ~(served_abroad & (other not in territory.neighbours[state]))
            for episode in run.served_instead(silent, needy, unprotected, run.plan.review):
                text = (
                    f"protected customers in {other} were short for {episode.lasted}, while in {state} "
                    f"{run.load(episode)}, which could have relieved them; the log records no restriction"
                )
                yield Breach(episode.time, tso(state), other, text)


def _rulings_ignored(run: AuditedRun) -> Iterator[Breach]:
    """A state may answer a ruling with its reasons, but under 2017/1938 not in a regional emergency."""
    history, regulation = run.history, run.plan.regulation
    rulings, endings = history.acts("rule_against", by=COMMISSION), history.acts("end_ruling", by=COMMISSION)
    regional = history.regional_emergencies() if run.plan.has_solidarity else []
    for contract, state in product(run.territory.network.contracts if rulings else (), run.states):
        own = [act for act in rulings if act.target == state and act.figures.get("contract") == contract.id]
        if not (standing := history.between(own, endings)):
            continue
        answers = [
            act
            for act in history.acts("disagree", "comply", by=authority(state))
            if act.figures.get("contract") == contract.id
        ]
        reasons = [act for act in answers if act.action == "disagree" and act.figures.get("ground")]
        excused = history.between(reasons, [*endings, *(act for act in answers if act.action == "comply")])
        binding = _overdue(run, overlaps(standing, regional))
        unanswered = _overdue(run, standing) & ~binding & ~history.rows_touching(excused)
        for rows, article, fault in (
            (binding, OBEY_A_RULING, "a ruling that binds in a regional emergency"),
            (unanswered, ANSWER_A_RULING[regulation], "the Commission's request, which got no reasons in answer"),
        ):
            for breach in _undelivered(run, contract, state, rows):
                yield breach._replace(
                    text=f"three days after {fault}, {breach.text}", article=cited(regulation, article)
                )


def _overdue(run: AuditedRun, periods: list[Period]) -> Array:
    return run.history.rows_within(Period(start + COMPLY_WITHIN, end) for start, end in periods)


def _undelivered(run: AuditedRun, contract: Contract, state: str, rows: Array) -> Iterator[Breach]:
    """The contract's destination must get, from all sides together, at least the contract's gas."""
    territory, buyer = run.territory, run.territory.state_at(contract.destination)
    needy, holder = territory.customers_of(buyer), territory.customers_of(state)
    giving = run.history.rows_touching(p for other in run.states for p in run.solidarity(buyer, other))
    too_little = run.columns["claim_flow"] @ needy < (1 - MATERIAL) * _least_delivery(run, contract)
    for episode in run.served_instead(rows & ~giving & too_little, needy, holder, run.plan.review):
        text = f"the gas of contract {contract.id} did not reach {buyer}, while in {state} {run.load(episode)}"
        yield Breach(episode.time, tso(state), buyer, text)


def _least_delivery(run: AuditedRun, contract: Contract) -> Array:
    """By row, its share of what its sources gave, were every contract of the study a claim on them."""
    network, sources = run.territory.network, run.territory.sources_at(contract.origin)
    sold = sum(other.volume for other in network.contracts)
    normal = np.array([source.normal_supply for source in network.sources])[sources]
    normal[normal == np.inf] = sold
    given = np.clip(run.columns["source_flow"][:, sources], 0, normal).sum(1)
    least: Array = contract.volume * given / max(normal.sum(), sold, run.noise)
    return least


def injection_before_a_neighbour(run: AuditedRun) -> Iterator[Breach]:
    territory, history, sources = run.territory, run.history, run.territory.network.sources
    injection = -run.columns["source_flow"] * [isinstance(source, Storage) for source in sources]
    for state, neighbours in territory.neighbours.items():
        injects = (injection > 1e3 * run.noise) & (territory.node_state[territory.source_node] == state)
        for other in neighbours if injects.any() else ():
            short = run.short & territory.customers_of(other)

            def competing(row: int, short: Array = short, injects: Array = injects) -> Array:
                stores: Array = injects[row] & run.reach.nodes_for(row, short[row])[territory.source_node]
                return stores

            suspect = history.rows_within(history.emergencies[other]) & short.any(1) & injects.any(1)
            for episode in run.episodes(suspect, competing, run.plan.review):
                stores = named([sources[k].id for k in np.flatnonzero(episode.causes)])
                text = (
                    f"{run.flow(injection[episode.row] @ episode.causes)} went into storage at {stores}, although "
                    f"it could have reached customers in {other}, who were short for {episode.lasted} of an emergency"
                )
                yield Breach(episode.time, tso(state), other, text)
