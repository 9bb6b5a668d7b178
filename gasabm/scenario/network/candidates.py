"""Pipes that could be built. No run knows them until they are."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from gasabm.scenario.keys.catalogue import Catalogue, rows_of
from gasabm.scenario.keys.document import Document
from gasabm.scenario.keys.money import PipeCost, PipeInvestment, PipeRunningCost
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.mistakes import Mistake, ScenarioError, suggest
from gasabm.scenario.network.links import Pipe

COST_KEYS = ("investment", "running_cost")


class CandidatePipe(Pipe):
    """A pipe that could be built, with its costs."""

    investment: PipeInvestment | None = None
    """What building it costs. Only `design` needs it."""
    running_cost: PipeRunningCost = PipeCost()
    """What having it costs, used or not."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        yield from super().faults(catalogue)
        if self.id in catalogue.names.get("pipes", ()):
            yield "id", f'a pipe is called "{self.id}" too. Rename one.'
        for key in COST_KEYS:
            if (cost := getattr(self, key)) and cost.by_length and not self.length:
                yield key, "this is by length, and the pipe has none. Give its length, or the whole sum."


def as_pipe(row: Mapping[str, Any]) -> Document:
    return {key: value for key, value in row.items() if key not in COST_KEYS}


def with_built(document: Document, ids: Iterable[str]) -> Document:
    """The document with these candidates moved to its pipes."""
    network, wanted = document["network"], set(ids)
    candidates = {str(row["id"]).strip(): row for row in rows_of(network, "candidate_pipes")}
    if unknown := sorted(wanted - candidates.keys()):
        raise ScenarioError(
            Mistake(f'there is no candidate pipe "{id_}".{suggest(id_, candidates)}') for id_ in unknown
        )
    built = [as_pipe(row) for name, row in candidates.items() if name in wanted]
    left = [row for name, row in candidates.items() if name not in wanted]
    return {**document, "network": {**network, "pipes": [*rows_of(network, "pipes"), *built], "candidate_pipes": left}}
