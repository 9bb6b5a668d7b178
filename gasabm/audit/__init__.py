"""The legal audit: checks the log and the tables of a run against the Regulation. See docs/audit.md.

It shares nothing with the agents or the cores, so that a mistake of theirs cannot hide itself.
"""

from gasabm.audit.audited_run import AuditedRun
from gasabm.audit.checks import borders, commission, customers, levels, measures, solidarity
from gasabm.audit.evidence import Evidence
from gasabm.audit.law import Finding, Rule, rules_of
from gasabm.scenario.quantities.unit_systems import UnitSystem

__all__ = ["Evidence", "Finding", "Rule", "audit", "rules_of"]

_CHECKS = {
    Rule.AUTHORITY_DECLARES: levels.changed_by_others,
    Rule.COMMISSION_IS_TOLD: levels.not_notified,
    Rule.EMERGENCY_NEEDS_A_GAP: levels.emergencies_without_a_gap,
    Rule.DAILY_REPORT: levels.days_without_a_report,
    Rule.NON_MARKET_NEEDS_EMERGENCY: measures.outside_an_emergency,
    Rule.MARKET_FIRST: measures.market_left_idle,
    Rule.PROTECTED_FIRST: customers.protected_not_first,
    Rule.CRITICAL_PLANTS: customers.priority_without_grounds,
    Rule.OPEN_BORDERS: borders.gas_held_back,
    Rule.NEIGHBOUR_BEFORE_STORAGE: borders.injection_before_a_neighbour,
    Rule.REVIEW_IN_FIVE_DAYS: commission.late_reviews,
    Rule.REGIONAL_EMERGENCY: commission.regional_emergencies,
    Rule.SOLIDARITY_LAST_RESORT: solidarity.early_requests,
    Rule.SOLIDARITY_DEADLINES: solidarity.missed_deadlines,
    Rule.SOLIDARITY_IS_GIVEN: solidarity.withheld,
    Rule.SOLIDARITY_SPARES_THE_GIVER: solidarity.at_the_givers_expense,
    Rule.SOLIDARITY_IS_PAID: solidarity.unpaid,
    Rule.SOLIDARITY_ENDS: solidarity.beyond_the_emergency,
}


def audit(evidence: Evidence, units: UnitSystem) -> list[Finding]:
    """Every breach of the plan's rule set that the evidence shows, in the order of time. None without a plan."""
    plan = evidence.scenario.plan
    if not plan:
        return []
    run = AuditedRun(evidence, plan, units)
    findings = (
        Finding(float(breach.time), rule, breach.article or article, breach.actor, breach.target, breach.text)
        for rule, article in rules_of(plan.regulation).items()
        for breach in _CHECKS[rule](run)
    )
    return sorted(dict.fromkeys(findings), key=lambda finding: finding.time)
