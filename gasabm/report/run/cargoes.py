"""The story's lines on LNG cargoes that were bought, came late or never landed."""

from collections.abc import Iterator

from gasabm.crisis.log import LogEntry
from gasabm.report.run.facts import Facts
from gasabm.report.wording import counted, listed
from gasabm.scenario.quantities.unit_systems import say_span

MISHAPS = {"delay_cargo": "Cargo late", "cancel_cargo": "Cargo cancelled", "ship_leaves": "Ship left"}


def mishaps(facts: Facts) -> Iterator[str]:
    if late := facts.logged("delay_cargo"):
        spans = [entry.reason.figures["span"] for entry in late]
        by = f"{'up to ' if min(spans) < max(spans) else ''}{say_span(max(spans))}"
        yield f"{_cargoes(facts, late)} {_were(late)} delayed by {by}{_first(facts, late)}."
    if cancelled := facts.logged("cancel_cargo"):
        yield f"{_cargoes(facts, cancelled)} {_were(cancelled)} cancelled{_first(facts, cancelled)}."
    if left := facts.logged("ship_leaves"):
        yield f"{_cargoes(facts, left)} found no room within the laytime and left{_first(facts, left)}."


def spot_cargoes(facts: Facts) -> Iterator[str]:
    if ordered := facts.logged("order_cargo"):
        sold = sum(entry.reason.figures["gas"] for entry in facts.logged("divert_cargo"))
        sold_on = f" Of that, {facts.say.amount(sold)} was sold on." if sold else ""
        yield f"{_cargoes(facts, ordered, 'spot cargo')} {_were(ordered)} ordered{_first(facts, ordered)}.{sold_on}"


def _cargoes(facts: Facts, entries: list[LogEntry], noun: str = "cargo") -> str:
    terminals = listed(dict.fromkeys(entry.reason.figures.get("terminal", entry.target) for entry in entries))
    gas = facts.say.amount(sum(entry.reason.figures["cargo"] for entry in entries))
    return f"{counted(len(entries), noun, f'{noun}es')} for {terminals} ({gas}{' in all' if entries[1:] else ''})"


def _were(entries: list[LogEntry]) -> str:
    return "were" if entries[1:] else "was"


def _first(facts: Facts, entries: list[LogEntry]) -> str:
    return f"{', the first' if entries[1:] else ''} {facts.say.at(entries[0].time)}"
