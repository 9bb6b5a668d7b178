"""The findings of `braess` in a few plain lines."""

import math
from collections.abc import Iterator

from gasabm.network_design.braess.result import BraessResult
from gasabm.network_design.braess.screen import CONFIRMED, PARADOXICAL, Finding, Pair
from gasabm.report.wording import Story, counted, listed, spaced
from gasabm.scenario.quantities.unit_systems import rounded
from gasabm.scenario.quantities.units import BAR, Kind

_MOST = 5


def scope(result: BraessResult) -> str:
    summary = result.summary
    candidates = f" and {counted(summary['candidates'], 'candidate')}" if summary["candidates"] else ""
    return (
        f"{counted(summary['pipes'], 'pipe')}{candidates} screened at a steady load of "
        f"{result._units.say(result._load, Kind.FLOW)}; {summary['solved_in_full']:,} tried by full solves."
    )


def braess_story(result: BraessResult) -> Story:
    return [
        ("Network", list(network(result))),
        ("Paradox", list(paradoxes(result))),
        ("Enlarging", list(enlarging(result))),
        ("Power loss", [power_loss(result)]),
        ("Unsolved", list(unsolved(result))),
        ("Notes", result.summary["notes"]),
    ]


def network(result: BraessResult) -> Iterator[str]:
    say, (pressure, capacity) = result._units.say, result._own
    yield f"The sources must give {say(pressure * BAR, Kind.PRESSURE)}{_limits(result, 'pressure')}."
    if capacity == math.inf:
        yield "No pressure limit bounds what can be delivered."
    else:
        yield (
            f"Within the limits, {say(capacity, Kind.FLOW)} can be delivered, "
            f"{rounded(100 * capacity / result._load)} % of the load{_limits(result, 'capacity')}."
        )


def _limits(result: BraessResult, figure: str) -> str:
    limits = [f"the {spaced(row.limit)} of {row.element}" for row in result._bottlenecks[figure]]
    return f". This rests on {listed(limits)}" if limits else ""


def paradoxes(result: BraessResult) -> Iterator[str]:
    rows = [row for row in result._rows if row.verdict == PARADOXICAL]
    if rows:
        verb = "does" if len(rows) == 1 else "do"
        yield f"{len(rows):,} of {counted(len(result._rows), 'pipe')} {verb} harm at this load."
    else:
        yield "No pipe was found that the network is better off without."
    for row in rows[:_MOST]:
        yield effect(result, row)
    if len(rows) > _MOST:
        yield f"{len(rows) - _MOST:,} more are in ranking.csv."


def effect(result: BraessResult, row: Finding) -> str:
    """With what speaks for the pipe, where one figure gains what the other loses."""
    change = row.with_more if row.candidate else row.without
    said = dict(_changes(result, change))
    against = listed(text for figure, text in said.items() if figure in row.harms)
    joint = "; but" if change.pressure * change.capacity > 0 else ", and"
    rest = "".join(f"{joint} {said[name]}" for name in said if name not in row.harms)
    return f"{'With candidate' if row.candidate else 'Without'} {row.pipe.id}, {against}{rest}."


def _changes(result: BraessResult, change: Pair) -> Iterator[tuple[str, str]]:
    say, own = result._units.say, result._own
    if change.pressure == math.inf:
        yield "pressure", "no pressure delivers the load"
    elif abs(change.pressure) > CONFIRMED * own.pressure:
        size = say(abs(change.pressure) * BAR, Kind.PRESSURE_DIFFERENCE)
        yield "pressure", f"the sources need {size} {'more' if change.pressure > 0 else 'less'}"
    if change.capacity == math.inf:
        yield "capacity", "no limit bounds what can be delivered"
    elif abs(change.capacity) > CONFIRMED * own.capacity:
        size = say(abs(change.capacity), Kind.FLOW)
        yield "capacity", f"{size} {'more' if change.capacity > 0 else 'less'} can be delivered"


def enlarging(result: BraessResult) -> Iterator[str]:
    if ids := result.summary["harmful_to_enlarge"]:
        which = "any one of them" if ids[1:] else "it"
        yield f"Enlarging {listed(ids, _MOST + 1)} would do harm, though shutting {which} does no good."


def power_loss(result: BraessResult) -> str:
    summary = result.summary
    flagged, paradoxical = set(summary["harmful_by_power_loss"]), summary["paradoxical"]
    missed = [name for name in paradoxical if name not in flagged]
    wrong = [
        name for name in summary["harmful_by_power_loss"] if name not in {*paradoxical, *summary["harmful_to_enlarge"]}
    ]
    faults = [f"{verb} {listed(ids)}" for verb, ids in (("miss", missed), ("wrongly blame", wrong)) if ids]
    return f"A screen by power loss would {', and '.join(faults) or 'miss no paradox, and blame no harmless pipe'}."


def unsolved(result: BraessResult) -> Iterator[str]:
    if ids := result.summary["unsolved"]:
        yield f"A full solve failed for {listed(ids, _MOST + 1)}, so the list of harmful pipes may be incomplete."
