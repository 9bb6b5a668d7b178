"""Who declares a crisis level, on what ground, and who must be told."""

import math
from collections.abc import Iterator

import numpy as np

from gasabm.audit.audited_run import AuditedRun, stretches
from gasabm.audit.history import COMMISSION, EMERGENCY, INSTANT, LEVEL_CHANGES, Period, authority, tso
from gasabm.audit.law import Breach
from gasabm.audit.territory import marks
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.quantities.unit_systems import say_span
from gasabm.scenario.quantities.units import DAY, HOUR

IMMEDIATELY = HOUR
"""The law gives no figure."""


def _spoken(level: int) -> str:
    return LEVELS[level].replace("_", " ")


def changed_by_others(run: AuditedRun) -> Iterator[Breach]:
    history = run.history
    for state, recorded in zip(run.states, run.columns["level"].T, strict=True):
        for act in history.acts(*LEVEL_CHANGES, on=state):
            if act.actor != authority(state):
                text = f"only the competent authority of {state} may change its crisis level"
                yield Breach(act.time, act.actor, state, text)
        declared = np.zeros(len(recorded), int)
        for time, level in history.levels[state]:
            declared[history.row_after(time) :] = level
        for row, _ in stretches(declared != recorded):
            text = f"the level in force was {_spoken(recorded[row])}, but the log says {_spoken(declared[row])}"
            yield Breach(run.times[row], authority(state), state, text)


def not_notified(run: AuditedRun) -> Iterator[Breach]:
    history = run.history
    for state in run.states:
        for act in history.acts(*LEVEL_CHANGES, by=authority(state), on=state):
            (verb, level), within = LEVEL_CHANGES[act.action], Period(act.time, act.time + IMMEDIATELY)
            is_duty = verb == "declare" or run.plan.has_solidarity
            if (
                is_duty
                and history.has_passed(within.end)
                and not history.first(within, "notify", by=act.actor, on=COMMISSION)
            ):
                done = "declared" if verb == "declare" else "lifted"
                yield Breach(
                    act.time, act.actor, state, f"the Commission was not told that {_spoken(level)} was {done}"
                )


def emergencies_without_a_gap(run: AuditedRun) -> Iterator[Breach]:
    """An emergency may rest on a forecast that never comes true, so both the TSO and the tables must deny it."""
    history = run.history
    for state in run.states:
        reports = history.acts("report_gap", "daily_report", by=tso(state))
        unserved = run.evidence.unserved[:, run.territory.customers_of(state)].sum(1)
        waits = next(row.delays.emergency for row in run.plan.states if row.id == state)
        for start, end in history.emergencies[state]:
            gaps = [act.figures.get("market_gap", 0.0) for act in reports if act.time <= start + INSTANT]
            first, last = history.row_after(start) - 1, history.row_after(min(end, start + DAY))
            warned = history.first(Period(start - waits - INSTANT, start), "report_linepack", by=tso(state))
            if (
                last < len(unserved)
                and not (any(gaps[-1:]) or warned)
                and unserved[last] - unserved[first] <= run.noise * DAY
            ):
                text = (
                    f"an emergency was declared although {tso(state)} had reported no gap beyond the market's means, "
                    f"and no customer in {state} went short in the {say_span(min(end - start, DAY))} that followed"
                )
                yield Breach(start, authority(state), state, text)


def days_without_a_report(run: AuditedRun) -> Iterator[Breach]:
    history = run.history
    for state in run.states:
        reports = np.array([act.time for act in history.acts("daily_report", on=state)])
        for start, end in history.at_level(state, 1 if run.plan.has_solidarity else EMERGENCY):
            days = start + DAY * np.arange(math.ceil((min(end, history.end) - start - INSTANT) / DAY) - 1)
            silent = marks(not (np.abs(reports - day - DAY / 2) <= DAY / 2 + INSTANT).any() for day in days)
            for first, last in stretches(silent):
                level = "a crisis level" if run.plan.has_solidarity else "the emergency"
                text = f"there was no daily report for {say_span((last - first) * DAY)} while {level} was in force"
                yield Breach(days[first] + DAY, tso(state), state, text)
