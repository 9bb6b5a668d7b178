"""Hands a run over to the audit, as plain data."""

from gasabm.audit.evidence import Compensation, Evidence, LoggedAction
from gasabm.crisis.market.price_response import DemandCurve
from gasabm.crisis.results.run_record import Run
from gasabm.flow.modes import MODES


def evidence_of(run: Run) -> Evidence:
    # What customers give up for the price is no measure of the plan.
    planned = [k for k, measure in enumerate(run.measures) if not isinstance(measure, DemandCurve)]
    return Evidence(
        scenario=run.index.scenario,
        log=[
            LoggedAction(entry.time, entry.actor, entry.action, entry.target, entry.reason.figures)
            for entry in run.entries
        ],
        times=run.times,
        columns=run.columns | {name: run.columns[name][:, planned] for name in ("called", "in_force")},
        modes=MODES,
        measures=[run.measures[k].id for k in planned],
        used=run.totals.used[:, planned],
        unserved=run.totals.short,
        compensation=[
            Compensation(payment.time, payment.payer, payment.payee, payment.gas, payment.amount)
            for payment in run.payments
            if payment.purpose == "solidarity"
        ],
    )
