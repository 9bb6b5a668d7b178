"""What happened in a run, in about a dozen lines."""

from collections.abc import Iterator

from gasabm.report.run import borders, decisions, legal, outcomes
from gasabm.report.run.facts import Facts
from gasabm.report.wording import Story, on_core
from gasabm.scenario.quantities.unit_systems import say_span

_TOPICS = (
    ("Events", decisions.events),
    ("Noticed", decisions.gaps),
    ("Declared", decisions.declarations),
    ("Bought", decisions.purchases),
    ("Ordered", decisions.orders),
    ("Borders", borders.decisions),
    ("Pressure", outcomes.pressures),
    ("Unserved", outcomes.shortages),
    ("Exports", outcomes.exports),
    ("Stocks", outcomes.stocks),
    ("At the end", decisions.liftings),
    ("Cost", outcomes.cost),
    ("Audit", legal.verdict),
    ("Limits", outcomes.limits),
    ("Balance", outcomes.balance),
)


def story(facts: Facts) -> Story:
    """A topic on which there is nothing to say is left out."""
    return [(topic, lines) for topic, tell in _TOPICS if (lines := list(tell(facts)))]


def findings(facts: Facts) -> Iterator[str]:
    """For a reader who reads nothing else."""
    for tell in (decisions.disruption, decisions.highest_levels, outcomes.verdict, outcomes.exports, outcomes.cost):
        yield from tell(facts)
    yield from legal.verdict(facts) if facts.breaches else ()


def scope(facts: Facts) -> str:
    core, start = on_core(facts.scenario, facts.own_core), facts.scenario.start
    if facts.is_snapshot:
        return f"One moment{f', {facts.say.start},' if start else ''} {core}. Figures are rates, not amounts."
    return f"{say_span(facts.end)}{f' from {facts.say.start},' if start else ''} {core}."


def unfinished(facts: Facts) -> str | None:
    """Why the figures do not cover the whole study, if they do not."""
    if facts.run.status == "complete":
        return None
    planned = f"{say_span(facts.end)} of the study's {say_span(facts.scenario.duration or 0.0)}"
    covered = f" The figures cover only {planned}." if facts.end < (facts.scenario.duration or 0.0) else ""
    if facts.run.status == "paused":
        return f"The run is paused.{covered}"
    return f"A limit ended the run {facts.say.at(facts.end)}: {facts.summary['ended_because']}.{covered}"
