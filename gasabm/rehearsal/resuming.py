"""Going on with a log that another version wrote, and that a correction may play out differently."""

import json
import math
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from gasabm.crisis.run_control import SimulationError
from gasabm.rehearsal.game import Game
from gasabm.rehearsal.history import ActionHistory
from gasabm.rehearsal.journal import Journal
from gasabm.rehearsal.replay import Checkpoints, replay
from gasabm.scenario.quantities.unit_systems import SYSTEMS, UnitSystem
from gasabm.scenario.quantities.units import HOUR
from gasabm.scenario.scenario import Scenario

EARLIER = "earlier"
"""The folder for saved results that a replay does not repeat."""
_FIGURES = {
    "unserved": "gas unserved",
    "unserved_protected": "gas unserved to protected customers",
    "cost": "cost",
    "audit_findings": "findings of the audit",
}
_SAME = 1e-6


def last_solved(history: ActionHistory, scenario: Scenario, units: str) -> float:
    """The time up to which a history can be played, where the network has no solution further on."""
    game = Game(scenario, units, history.opening)
    with suppress(SimulationError):
        replay(game, history)
    return game.now


def changed_orders(game: Game, history: ActionHistory, journal: Journal) -> Iterator[str]:
    """The lines of the log that the game has not played as they were logged."""
    played = {action.line: action for action in game.actions}
    # The log does not say in which units it was written.
    systems = [UnitSystem(name, game.say.units.basis) for name in SYSTEMS]
    for line in history.plays:
        if not (said := journal.said.get(line.number, "")) and line.number in played:
            continue
        order = f"Line {line.number} of the log" + f' ("{said}")' * bool(said)
        if line.number in game.passed_over:
            yield f"{order} cannot be played again, and is passed over. {game.said(game.passed_over[line.number])}"
        elif line.number not in played and said and line not in history.opening:
            yield f"{order} is not played, as the run ends before it."
        elif (action := played.get(line.number)) and all(action.said.said(units) != said for units in systems):
            yield f'{order} is played as "{game.said(action.said)}".'


def changed_results(game: Game, history: ActionHistory, checkpoints: Checkpoints, folder: Path) -> Iterator[str]:
    """Compares the saved results with the replay. If they differ they are copied, as the next debrief replaces them."""
    team, debrief, kept = f"team{history.suffix}", f"debrief{history.suffix}.html", folder / EARLIER
    source = kept if (kept / team).exists() else folder
    try:
        then = json.loads((source / team / "summary.json").read_bytes())
        figures = list(_both_figures(then, game, history, checkpoints))
    except (OSError, ValueError, KeyError, TypeError):  # none were saved, or they are damaged
        return
    if not figures:
        return
    yield f"The saved results, up to hour {then['hours']:g}, differ from this replay: {'; '.join(figures)}."
    try:
        if source != kept:
            shutil.copytree(folder / team, kept / team)
            if (folder / debrief).exists():
                shutil.copy2(folder / debrief, kept / debrief)
    except OSError as error:
        yield f'They cannot be copied ({error}). Keep "{team}" yourself, as the next debrief replaces it.'
    else:
        yield f'They are kept in the folder "{EARLIER}".'


def _both_figures(then: dict[str, Any], game: Game, history: ActionHistory, checkpoints: Checkpoints) -> Iterator[str]:
    end = round(then["hours"] * HOUR, 3)
    if then["ended_because"] is None and end < game.row_times[-1] and not math.isclose(end, game.row_times[-1]):
        so_far = replace(history, lines=tuple(line for line in history.lines if line.time <= end), time=end)
        game = replay(checkpoints.nearest(so_far), so_far)
    now = game.result().in_units(then["units"]["system"]).summary
    units = {"cost": " EUR", "audit_findings": ""}
    for key, name in _FIGURES.items():
        # The audit reads orders that may have been given after a debrief in mid-run.
        is_final = game.is_over or key != "audit_findings"
        if is_final and not math.isclose(then[key], now[key], rel_tol=_SAME, abs_tol=_SAME):
            unit = units.get(key, f" {now['units']['amount']}")
            yield f"{name} {then[key]:,.8g}{unit} then, and {now[key]:,.8g}{unit} now"
