"""The story's lines on what happened and what was decided. Their times come from the log, and are exact."""

from collections.abc import Iterator
from itertools import groupby

from gasabm.crisis.log import LogEntry
from gasabm.report.run import periods
from gasabm.report.run.facts import Facts, MeasureUse
from gasabm.report.wording import counted, listed, sentence, spaced
from gasabm.scenario.conditions import LEVELS

_MOST = 4
"""Lines on one topic. The log has the rest."""


def events(facts: Facts) -> Iterator[str]:
    found = periods.events(facts.run)
    ships = [period.entry for period in found if period.entry.action == "ship"]
    # Losses before changes of setting, where there is no room for all.
    others = sorted((p for p in found if p.entry.action != "ship"), key=lambda period: period.entry.action == "set")
    spans: dict[tuple[float, float | None], list[str]] = {}
    for entry, end in sorted(others[:_MOST], key=lambda period: period.entry.time):
        spans.setdefault((entry.time, end), []).append(_event(facts, entry))
    for (start, end), texts in spans.items():
        when = f"from {facts.say.time(start)}" if end is None else f"{facts.say.time(start)} to {facts.say.time(end)}"
        yield sentence(f"{when}: {'; '.join(texts)}")
    if len(others) > _MOST:
        yield f"The log has {counted(len(others) - _MOST, 'more event')}."
    if ships:
        terminals = listed(dict.fromkeys(entry.target for entry in ships))
        first = ", the first" if ships[1:] else ""
        yield f"{counted(len(ships), 'ship')} arrived at {terminals}{first} {facts.say.at(ships[0].time)}."
    if not found and not facts.is_snapshot:
        yield "No event took place."


def _event(facts: Facts, entry: LogEntry) -> str:
    place = "" if entry.action == "outage" else f"at {entry.target}, "
    by = ", by the user's order" if entry.actor == "user" else ""
    notices = [e.time for e in facts.run.entries if e.action == "announce" and e.actor == entry.actor]
    told = max((moment for moment in notices if moment < entry.time), default=None)
    notice = "" if told is None else f", as announced {facts.say.at(told)}"
    return f"{place}{entry.reason.said(facts.units)}{by}{notice}"


def disruption(facts: Facts) -> Iterator[str]:
    losses = [p.entry for p in periods.events(facts.run) if p.entry.action in ("outage", "rupture")]
    if losses:
        places = listed(dict.fromkeys(entry.target for entry in losses))
        first = ", first" if losses[-1].time > losses[0].time else ""
        yield f"There was an outage at {places}{first} {facts.say.at(losses[0].time)}."


def gaps(facts: Facts) -> Iterator[str]:
    lines = []
    for state in facts.index.states:
        reports = [e for e in facts.run.entries if e.action == "report_gap" and e.target == state.id]
        if sized := [(entry.reason.figures["gap"], entry) for entry in reports if entry.reason.figures.get("gap")]:
            (gap, first), (most, worst) = sized[0], max(sized, key=lambda pair: pair[0])
            grew = f", and at most {facts.say.flow(most)} {facts.say.at(worst.time)}" if worst is not first else ""
            line = f"{first.actor} reported a gap of {facts.say.flow(gap)} {facts.say.at(first.time)}{grew}."
            lines.append((-most, line))
    if lines:
        yield " ".join(_first_few([line for _, line in sorted(lines)], "state"))


def declarations(facts: Facts) -> Iterator[str]:
    lines = []
    for state in facts.index.states:
        changes = periods.levels(facts.run, state.id)
        declared = [(level, period.entry) for level, period in changes if period.entry.action in periods.DECLARATIONS]
        # The climb to its highest level. Later declarations are only counted.
        climb = [pair for k, pair in enumerate(declared) if all(pair[0] > level for level, _ in declared[:k])]
        if climb:
            times = facts.say.in_turn([entry.time for _, entry in climb])
            steps = listed(f"{spaced(LEVELS[level])} {time}" for (level, _), time in zip(climb, times, strict=True))
            top, more = climb[-1][1], len(declared) - len(climb)
            again = f" The log has {counted(more, 'more declaration')}." if more else ""
            lines.append((-climb[-1][0], f"{top.actor} declared {steps}: {top.reason.said(facts.units)}.{again}"))
    yield from _first_few([line for _, line in sorted(lines, key=lambda pair: pair[0])], "state")
    if facts.scenario.plan and not lines and not facts.is_snapshot:
        yield "No crisis level was declared."


def highest_levels(facts: Facts) -> Iterator[str]:
    highest = facts.summary["highest_level"]
    reached = [
        f"{listed(states)} reached {spaced(level)}"
        for level in reversed(LEVELS[1:])
        if (states := [state for state in highest if highest[state] == level])
    ]
    if highest and not facts.is_snapshot:
        yield f"{'; '.join(reached) or 'No crisis level was declared'}."


def purchases(facts: Facts) -> Iterator[str]:
    """One line for each buyer, with its largest measures first."""

    def buyers(use: MeasureUse) -> str:
        return listed(sorted({entry.actor for entry in use.calls}))

    called = sorted((use for use in facts.uses if use.calls and use.measure.market), key=buyers)
    lines = []
    for names, group in groupby(called, buyers):
        uses = sorted(group, key=lambda use: -use.amount)
        first = min(use.calls[0].time for use in uses)
        what = listed(f"{use.what} ({_drawn(facts, use)})" for use in uses)
        lines.append((first, -sum(use.amount for use in uses), f"From {facts.say.time(first)}, {names} called {what}."))
    yield from _first_few([line for *_, line in sorted(lines)], "buyer")


def orders(facts: Facts) -> Iterator[str]:
    lines = []
    for use in facts.uses:
        if use.calls and not use.measure.market:
            first = use.calls[0]
            lines.append(
                f"{first.actor} ordered {use.what} ({_drawn(facts, use)})"
                f"{', first' if use.calls[1:] else ''} {facts.say.at(first.time)}: {first.reason.said(facts.units)}."
            )
    yield from _first_few(lines, "order")


def _drawn(facts: Facts, use: MeasureUse) -> str:
    # A cargo is paid for even where its gas goes out under another offer.
    if ordered := sum(entry.target == use.measure.id for entry in facts.logged("order_cargo")):
        return f"{counted(ordered, 'cargo', 'cargoes')} ordered"
    return facts.say.amount(use.amount) if use.amount else "not used"


def liftings(facts: Facts) -> Iterator[str]:
    last = {s.id: changes[-1] for s in facts.index.states if (changes := periods.levels(facts.run, s.id))}
    for level in range(len(LEVELS) - 1, 0, -1):
        if states := [state for state in last if last[state][0] == level]:
            yield f"{listed(states)} {'were' if states[1:] else 'was'} still at {spaced(LEVELS[level])}."
    if normal := sorted((period.entry.time, state) for state, (level, period) in last.items() if not level):
        together = groupby(normal, lambda pair: pair[0])
        parts = [f"{listed(state for _, state in group)} {facts.say.at(time)}" for time, group in together]
        yield f"Back to normal: {listed(parts)}."


def _first_few(lines: list[str], noun: str) -> Iterator[str]:
    yield from lines[:_MOST]
    if len(lines) > _MOST:
        yield f"The log has {counted(len(lines) - _MOST, f'more {noun}')}."
