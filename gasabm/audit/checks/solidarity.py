"""Article 13 of Regulation 2017/1938."""

import math
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np

from gasabm.audit.audited_run import MATERIAL, AuditedRun, named
from gasabm.audit.checks.measures import idle_measures
from gasabm.audit.evidence import Array, LoggedAction
from gasabm.audit.history import INSTANT, Period, authority, covering, overlaps
from gasabm.audit.law import CONFIRM_AHEAD, CONFIRM_WITHIN, REQUEST_AHEAD, RESPOND_WITHIN, Breach
from gasabm.scenario.quantities.unit_systems import say_span
from gasabm.scenario.quantities.units import DAY, Kind


class Request(NamedTuple):
    """One state's request to another, and what became of it."""

    asker: str
    giver: str
    period: Period
    """Until it is withdrawn, repeated, or the asker's emergency ends or is found not justified."""
    due: float
    response: LoggedAction | None
    confirmation: LoggedAction | None
    delivery: LoggedAction | None

    @property
    def was_passed_over(self) -> bool:
        """The asker may choose among the offers."""
        return bool(self.response and self.response.action == "offer_solidarity" and not self.confirmation)


def _requests(run: AuditedRun) -> Iterator[Request]:
    history = run.history
    states = {authority(state): state for state in run.states}
    for act in history.acts("request_solidarity"):
        if act.actor not in states or act.target not in run.states:
            continue
        asker, giver = states[act.actor], act.target
        later = history.acts("request_solidarity", "end_solidarity", by=act.actor, on=giver)
        emergency = covering(history.emergencies[asker], act.time)
        end = min((other.time for other in later if other.time > act.time + INSTANT), default=math.inf)
        voided = (max(start, act.time) for start, until in history.unjustified[asker] if until > act.time + INSTANT)
        period = Period(act.time, min(end, emergency.end if emergency else act.time, *voided))
        yield Request(
            asker,
            giver,
            period,
            act.time + act.figures.get("lead", run.plan.solidarity_lead),
            history.first(period, "offer_solidarity", "refuse_solidarity", by=authority(giver), on=asker),
            history.first(period, "accept_solidarity", by=act.actor, on=giver),
            history.first(period, "give_solidarity", by=authority(giver), on=asker),
        )


def _vital(run: AuditedRun, state: str) -> Array:
    return run.territory.customers_of(state) & run.territory.solidarity_protected


def early_requests(run: AuditedRun) -> Iterator[Breach]:
    history, requests = run.history, list(_requests(run))
    for state in run.states:
        own, actor = [request for request in requests if request.asker == state], authority(state)
        for time in dict.fromkeys(request.period.start for request in own):
            asked = {request.giver for request in own if request.period.covers(time)}
            if not covering(history.emergencies[state], time):
                yield Breach(time, actor, state, f"solidarity was requested while {state} was in no emergency")
            elif left_out := [other for other in run.territory.connected[state] if other not in asked]:
                text = (
                    f"the request for solidarity must go to every connected state, and did not go to {named(left_out)}"
                )
                yield Breach(time, actor, state, text)
            elif _could_cope(run, state, time):
                text = f"solidarity was requested, but {state} could serve its solidarity-protected customers by itself"
                yield Breach(time, actor, state, text)
        asking = history.rows_within(request.period for request in own)
        for k, episode in idle_measures(run, state, asking, market=False):
            measure = run.measures[k]
            what = measure.definition.phrase
            text = f"{state} asked for solidarity while {what}, which could have helped, was not ordered"
            yield Breach(episode.time, actor, measure.id, text)


def _could_cope(run: AuditedRun, state: str, time: float) -> bool:
    """Whether, for a quiet day without help, those customers had all their gas and other load stood behind each.

    Under hydraulics a request may look beyond the line pack or keep a margin of pressure, so it is not judged.
    """
    history, day = run.history, Period(time, time + DAY)
    rows = np.flatnonzero(history.rows_touching([day]))
    helped = (period for other in run.states for period in run.solidarity(other, state))
    if run.has_pressures or not history.has_passed(day.end) or run.changed[rows[1:]].any():
        return False
    if any(period.start < day.end and period.end > time for period in helped) or history.first(
        Period(time + 2 * INSTANT, day.end), "ready"
    ):
        return False
    vital, own = _vital(run, state), run.territory.customers_of(state)
    unserved = run.evidence.unserved[:, vital].sum(1)
    if unserved[rows[-1]] - unserved[rows[0] - 1] > run.noise * DAY:
        return False
    return all(
        (run.reach.donors(row, np.arange(len(vital)) == claim) & run.served[row] & own & ~vital).any()
        for row in rows.tolist()
        for claim in np.flatnonzero(vital)
    )


def missed_deadlines(run: AuditedRun) -> Iterator[Breach]:
    """These are the default rules, which a bilateral agreement replaces."""
    if run.plan.solidarity_lead != REQUEST_AHEAD:
        return
    for request in _requests(run):
        asker, giver, (start, end), due, response, confirmation, delivery = request
        if due < start + REQUEST_AHEAD - INSTANT:
            text = f"the request came {say_span(due - start)} before delivery, and not {say_span(REQUEST_AHEAD)}"
            yield Breach(start, authority(asker), giver, text)
        limit = start + RESPOND_WITHIN
        if (response.time if response else min(end, run.history.end)) > limit + INSTANT:
            text = f"{giver} did not respond to the request within {say_span(RESPOND_WITHIN)}"
            yield Breach(limit, authority(giver), asker, text)
        elif response and response.action == "offer_solidarity" and (taken := confirmation or delivery):
            if not confirmation or taken.time > response.time + CONFIRM_WITHIN + INSTANT:
                text = f"{asker} did not confirm the offer within {say_span(CONFIRM_WITHIN)}"
                yield Breach(min(taken.time, response.time + CONFIRM_WITHIN), authority(asker), giver, text)
            elif taken.time > due - CONFIRM_AHEAD + INSTANT:
                text = f"{asker} confirmed the offer less than {say_span(CONFIRM_AHEAD)} before delivery"
                yield Breach(taken.time, authority(asker), giver, text)


def withheld(run: AuditedRun) -> Iterator[Breach]:
    """Whatever the log says, gas is owed from the time asked for. A refusal is lawful if none could have come."""
    territory = run.territory
    for request in _requests(run):
        asker, giver = request.asker, request.giver
        if request.was_passed_over or giver not in territory.connected[asker]:
            continue
        sheddable, grace = run.sheddable(giver)
        others = sheddable & ~territory.solidarity_protected & ~territory.critical
        rows = run.history.rows_within([Period(request.due, request.period.end)])
        for episode in run.served_instead(rows, _vital(run, asker), others, grace):
            text = (
                f"solidarity-protected customers in {asker} were short for {episode.lasted} after solidarity was due, "
                f"while in {giver} {run.load(episode)}, which could have been cut to relieve them"
            )
            yield Breach(episode.time, authority(giver), asker, text)


def _net_import(run: AuditedRun, state: str) -> Array:
    """By row, in kg/s."""
    at = run.territory
    inward = (at.node_state[at.head] == state) * 1.0 - (at.node_state[at.tail] == state)
    flow: Array = run.columns["link_flow"] @ inward
    return flow


def _paid(run: AuditedRun, giver: str, asker: str, period: Period) -> tuple[float, float]:
    """The kg and the EUR booked for a period of solidarity. A day's gas may be billed on the next."""
    billing = Period(period.start, period.end + DAY)
    rows = [
        payment
        for payment in run.evidence.compensation
        if (payment.payer, payment.payee) == (authority(asker), authority(giver)) and billing.covers(payment.time)
    ]
    return sum(payment.gas for payment in rows), sum(payment.amount for payment in rows)


def _gas_is_given(run: AuditedRun, giver: str, asker: str, period: Period) -> Array:
    """Marks the rows in which the giver sends out its own gas, and the asker takes some in.

    Only a state that would otherwise serve its own customers first can be shown to do that for solidarity's sake.
    """
    rows = run.history.rows_within([period])
    if run.plan.sharing != "national_first" or run.history.acts("rule_against") or run.has_pressures:
        return np.zeros(len(rows), bool)
    least = MATERIAL * run.columns["demand"][:, _vital(run, asker)].sum(1) + run.noise
    given: Array = rows & (_net_import(run, giver) < -least) & (_net_import(run, asker) > least)
    return given


def at_the_givers_expense(run: AuditedRun) -> Iterator[Breach]:
    for giver, asker in permutations(run.states, 2):
        for period in run.solidarity(giver, asker):
            rows, helped = _gas_is_given(run, giver, asker, period), run.territory.customers_of(asker)
            for episode in run.served_instead(rows, _vital(run, giver), helped, run.plan.review):
                text = (
                    f"{giver} gave solidarity while its own solidarity-protected customers were short for "
                    f"{episode.lasted}; in {asker} {run.load(episode)}, which could have relieved them"
                )
                yield Breach(episode.time, authority(giver), asker, text)


def unpaid(run: AuditedRun) -> Iterator[Breach]:
    for giver, asker in permutations(run.states, 2):
        for period in run.solidarity(giver, asker):
            gas, amount = _paid(run, giver, asker, period)
            rows, cut = _gas_is_given(run, giver, asker, period), run.territory.customers_of(giver)
            if amount > 0 or (run.plan.base_price == 0 and gas):
                continue
            if gas > run.noise * DAY:
                text = f"{asker} paid nothing for {run.units.say(gas, Kind.MASS)} of solidarity gas from {giver}"
                yield Breach(period.start, authority(asker), giver, text)
            elif any(
                run.history.has_passed(e.time + DAY) for e in run.served_instead(rows, cut, _vital(run, asker), 0.0)
            ):
                text = f"{giver} cut its own customers to give solidarity, and {asker} paid nothing"
                yield Breach(period.start, authority(asker), giver, text)


def beyond_the_emergency(run: AuditedRun) -> Iterator[Breach]:
    for giver, asker in permutations(run.states, 2):
        for start, end in run.solidarity(giver, asker):
            emergency = covering(run.history.emergencies[asker], start)
            if not emergency:
                text = f"solidarity from {giver} began while {asker} was in no emergency"
                yield Breach(start, authority(asker), giver, text)
            elif end > emergency.end + INSTANT:
                text = f"solidarity from {giver} went on after the emergency in {asker} had ended"
                yield Breach(emergency.end, authority(asker), giver, text)
            for void in overlaps([Period(start, end)], run.history.unjustified[asker]):
                text = (
                    f"solidarity from {giver} was taken although the Commission had found the emergency not justified"
                )
                yield Breach(void.start, authority(asker), giver, text)
