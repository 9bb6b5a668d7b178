"""What the story and the page say of the legal audit."""

from collections.abc import Iterator

from gasabm.audit import rules_of
from gasabm.report.frame import Sheet
from gasabm.report.run.facts import Facts
from gasabm.report.wording import listed


def verdict(facts: Facts) -> Iterator[str]:
    plan, found = facts.scenario.plan, facts.breaches
    if not plan or (facts.is_snapshot and not found):
        return
    if not found:
        rules = len(rules_of(plan.regulation))
        yield f"The audit found no breach of the {rules} rules of Regulation {plan.regulation} that it checks."
    else:
        first, count = found[0], f"{len(found)} breaches, the first" if found[1:] else "1 breach,"
        yield f"The audit found {count} by {first.actor} {facts.say.at(first.time)}: {first.text} ({first.article})."
    if keepers := dict.fromkeys(entry.actor for entry in facts.run.entries if entry.action == "hold_back"):
        yield f"{listed(keepers)} held gas back from a state in need. The audit does not judge whether that was undue."


def breaches(facts: Facts) -> Sheet:
    rows = [[facts.say.time(row.time), row.actor, row.target, row.text, row.article] for row in facts.breaches]
    return Sheet(["When", "Who", "Target", "Finding", "Article"], rows, rest_in="audit.csv")
