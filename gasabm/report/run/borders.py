"""The story's lines on what passed between states."""

from collections.abc import Iterator

from gasabm.crisis.log import LogEntry
from gasabm.report.run.facts import Facts
from gasabm.report.wording import listed, money


def _first(facts: Facts, action: str) -> list[LogEntry]:
    """For each actor and target, the first entry of this action."""
    found = {(entry.actor, entry.target): entry for entry in reversed(facts.run.entries) if entry.action == action}
    return sorted(found.values(), key=lambda entry: entry.time)


def decisions(facts: Facts) -> Iterator[str]:
    at = facts.say.at
    if held := _first(facts, "hold_back"):
        keepers, short = (listed(sorted({getattr(entry, side) for entry in held})) for side in ("actor", "target"))
        yield f"{keepers} kept gas from {short}, first {at(held[0].time)}."
    if rulings := _first(facts, "rule_against"):
        yield f"The Commission ruled against {listed(f'{entry.target} {at(entry.time)}' for entry in rulings)}."
    if dissent := _first(facts, "disagree"):
        answers = listed(f"{entry.actor} {at(entry.time)}" for entry in dissent)
        yield f"The ruling did not bind, and was answered with reasons and no gas by {answers}."
    if obeyed := _first(facts, "comply"):
        yield f"The gas was let through after all by {listed(f'{entry.actor} {at(entry.time)}' for entry in obeyed)}."
    reviews = (entry for entry in facts.run.entries if entry.action == "review_emergency")
    if denied := [f"{e.target} {at(e.time)}" for e in reviews if not e.reason.figures.get("justified", True)]:
        yield f"The Commission found no grounds for the emergency in {listed(denied)}."
    if regional := _first(facts, "declare_regional_emergency"):
        yield f"The Commission declared a regional emergency {at(regional[0].time)}."
    if requests := _first(facts, "request_solidarity"):
        askers = listed(dict.fromkeys(entry.actor for entry in requests))
        yield f"{askers} asked for solidarity {at(requests[0].time)}. {_answer(facts)}"


def _answer(facts: Facts) -> str:
    payments = [payment for payment in facts.run.payments if payment.purpose == "solidarity"]
    if not payments:
        refusals = listed(dict.fromkeys(entry.actor for entry in _first(facts, "refuse_solidarity")))
        return f"{refusals} refused, and no gas was given." if refusals else "No gas was given for it."
    gas, paid = (sum(getattr(payment, figure) for payment in payments) for figure in ("gas", "amount"))
    givers, begins = listed(dict.fromkeys(payment.payee for payment in payments)), _first(facts, "give_solidarity")[0]
    return f"From {facts.say.time(begins.time)}, {givers} gave {facts.say.amount(gas)} for {money(paid)}."
