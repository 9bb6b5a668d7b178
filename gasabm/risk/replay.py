"""Finds one run of a finished study again, and makes sure that it still gives the figures that were reported.

The version is no proof either way: a later one may get the same, and a study that it resumed holds an earlier one's
runs. So the run itself is tried.
"""

import json
from collections.abc import Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

from gasabm.flow.shelf import Shelf
from gasabm.model.scenario import Scenario
from gasabm.risk import ledger, simulate
from gasabm.risk.draws import Ticket
from gasabm.risk.refused import Refused
from gasabm.risk.sampling import Lottery, Study
from gasabm.risk.simulate import Failure, Outcome, varied

FILE = "replay.json"
_MEND = "Replay it with the gasabm that made it, or assess the study again in another folder."


def index(study: Study) -> dict[str, Any]:
    """What is saved beside the tables, so that they may be edited or sorted."""
    identity = ledger.identity(study.scenarios, study.request.seed)
    figures = [[_figures(outcome) for outcome in runs.outcomes] for runs in study.variants]
    return identity | {"chances": study.lottery.chances, "tickets": study.tickets, "figures": figures}


def run_of(study: Study, number: int, variant: int) -> Scenario:
    drawn = study.lottery.scenario(_ticket(study.tickets, number), variant)
    if not _repeats(drawn, _figures(study.variants[variant].outcomes[number - 1])):
        raise Refused(f"Run {number} was saved elsewhere or by another version, and gives other results here. {_MEND}")
    return _titled(drawn, number)


def saved_run(scenario: Scenario, folder: Path, number: int) -> Scenario:
    """The scenario of a run whose study is in `folder`. After a comparison, `scenario` may be any of its variants."""
    try:
        kept = dict(json.loads((folder / FILE).read_bytes()))
        inputs = kept["inputs"] if scenario.input_hash in kept.get("inputs", ()) else []
        asked = ledger.identity([], kept.get("seed", 0)) | {"inputs": inputs}
        if why := ledger.difference(kept, asked):
            raise Refused(f'The runs in "{folder}" cannot be replayed: they {why}.')
        lottery = Lottery([scenario], kept["seed"])
        lottery.chances, tickets = kept["chances"], [ledger.ticket_of(*row) for row in kept["tickets"]]
        drawn = lottery.scenario(_ticket(tickets, number))
        figures = kept["figures"][inputs.index(scenario.input_hash)][number - 1] if "figures" in kept else None
        figures = figures and list(map(float, figures))
    except Refused:
        raise
    except (OSError, LookupError, TypeError, ValueError):
        raise Refused(f'"{folder}" has no readable {FILE}. Name the folder of a finished risk or compare.') from None
    saved = f'Run {number} in "{folder}" was saved by gasabm {kept.get("version")} (this is {asked["version"]})'
    if "figures" not in kept and kept.get("version") != asked["version"]:
        raise Refused(f"{saved}, and has no figures to be checked against. {_MEND}")
    if "figures" in kept and not _repeats(drawn, figures):
        raise Refused(f"{saved}, and gives other results here. {_MEND}")
    return _titled(drawn, number)


def _ticket(tickets: Sequence[Ticket], number: int) -> Ticket:
    if not isinstance(number, Integral) or not 1 <= number <= len(tickets):
        raise Refused(f"There is no run {number!r}. The study has runs 1 to {len(tickets)}.")
    return tickets[number - 1]


def _titled(scenario: Scenario, number: int) -> Scenario:
    return varied(scenario, name=f"{scenario.name}, run {number}")


def _repeats(drawn: Scenario, figures: list[float] | None) -> bool:
    return ledger.agree(figures, _figures(simulate.outcome(drawn, Shelf())))


def _figures(outcome: Outcome | Failure) -> list[float] | None:
    """The consequences in a row of `runs.csv`, in SI units. The first groups are all customers and the protected."""
    if isinstance(outcome, Failure):
        return None
    of_customers = (*outcome.unserved[:2], outcome.short_for[0], outcome.levels.max(initial=0))
    return list(map(float, (*of_customers, outcome.reduced, outcome.export_shortfall, outcome.cost)))
