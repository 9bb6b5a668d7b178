"""What an authority can do besides ordering measures."""

from typing import Any

from gasabm.rehearsal.game import Game
from gasabm.rehearsal.players.authority import AuthorityPlayer
from gasabm.report.wording import capital, spaced
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.quantities.unit_systems import say_span


def powers(game: Game, player: AuthorityPlayer) -> dict[str, Any]:
    """None stands for a power that the plan does not give it."""
    answers = player.answers if player.taken else {}
    return {
        "levels": _levels(game, player),
        "priority": player.gives_priority if player.has_critical_plants else None,
        "asking": player.is_asking if player.can_ask else None,
        "asked_by": [
            {"state": state, "giving": answers.get(state, False), "bound": request.offered}
            for state, request in player.asked_by.items()
        ],
    }


def _levels(game: Game, player: AuthorityPlayer) -> list[dict[str, Any]]:
    due = player.due if player.taken else {}
    chosen = max(due, default=player.level)

    def note(level: int) -> str:
        if level <= player.level:
            return "in force" if level == player.level else ""
        if level in due:
            return f"from {game.say.time(due[level])}"
        return f"takes {say_span(player.delay(level))}" if player.delay(level) else "at once"

    return [
        {"level": name, "name": capital(spaced(name)), "note": note(k), "chosen": k == chosen}
        for k, name in enumerate(LEVELS)
    ]
