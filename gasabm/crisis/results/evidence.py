"""Hands a run over to the audit, as plain data."""

from gasabm.audit.evidence import Compensation, Evidence, LoggedAction
from gasabm.crisis.results.run_record import Run
from gasabm.flow.modes import MODES


def evidence_of(run: Run) -> Evidence:
    return Evidence(
        scenario=run.index.scenario,
        log=[
            LoggedAction(entry.time, entry.actor, entry.action, entry.target, entry.reason.figures)
            for entry in run.entries
        ],
        times=run.times,
        columns=run.columns,
        modes=MODES,
        measures=[measure.id for measure in run.measures],
        used=run.totals.used,
        unserved=run.totals.short,
        compensation=[
            Compensation(payment.time, payment.payer, payment.payee, payment.gas, payment.amount)
            for payment in run.payments
            if payment.purpose == "solidarity"
        ],
    )
