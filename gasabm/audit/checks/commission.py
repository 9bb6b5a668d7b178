"""The Commission's own duties."""

from collections.abc import Iterator
from itertools import combinations

from gasabm.audit.audited_run import AuditedRun
from gasabm.audit.history import COMMISSION, INSTANT, Period, authority, covering, overlaps
from gasabm.audit.law import REVIEW_WITHIN, Breach
from gasabm.scenario.quantities.unit_systems import say_span

REGION = "REGION"


def late_reviews(run: AuditedRun) -> Iterator[Breach]:
    """The days run from the notification. An emergency that is over by then is not counted."""
    history = run.history
    for state in run.states:
        for emergency in history.emergencies[state]:
            told = history.first(emergency, "notify", by=authority(state), on=COMMISSION)
            if not told or (due := told.time + REVIEW_WITHIN) >= emergency.end - INSTANT or not history.has_passed(due):
                continue
            if not history.first(Period(told.time, due), "review_emergency", by=COMMISSION, on=state):
                text = f"the emergency in {state} was not reviewed within {say_span(REVIEW_WITHIN)} of its notification"
                yield Breach(due, COMMISSION, state, text)


def _standing_requests(run: AuditedRun, state: str) -> Iterator[Period]:
    """While an emergency stands as justified by its review, and has been asked to be made regional."""
    history = run.history
    for emergency in history.emergencies[state]:
        if asked := history.first(emergency, "request_regional_emergency", by=authority(state)):
            yield from overlaps([Period(asked.time, emergency.end)], history.justified[state])


def regional_emergencies(run: AuditedRun) -> Iterator[Breach]:
    history = run.history
    requests = {state: list(_standing_requests(run, state)) for state in run.states}
    declarations = history.acts("declare_regional_emergency")
    for act in declarations:
        if act.actor != COMMISSION:
            yield Breach(act.time, act.actor, REGION, "only the Commission may declare a regional emergency")
        elif not any(covering(periods, act.time) for periods in requests.values()):
            text = "a regional emergency was declared, but no state whose emergency was upheld had asked for one"
            yield Breach(act.time, act.actor, REGION, text)
    # Emergencies count as linked where the states are connected. The law sets no time, so that of a review is allowed.
    regional = history.regional_emergencies()
    for state, other in combinations(run.states, 2):
        pairs = ((a, b) for a in requests[state] for b in requests[other] if other in run.territory.connected[state])
        for one, another in pairs:
            start, end = max(one.start, another.start), min(one.end, another.end)
            due = start + REVIEW_WITHIN
            if (
                due < end
                and history.has_passed(due)
                and not any(p.start <= due + INSTANT and p.end >= start for p in regional)
            ):
                text = (
                    f"{state} and {other} had both asked for a regional emergency, and none was declared within "
                    f"{say_span(REVIEW_WITHIN)} of their reviews"
                )
                yield Breach(due, COMMISSION, REGION, text)
