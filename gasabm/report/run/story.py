"""What happened in a run, in about a dozen lines."""

from collections.abc import Callable, Iterator

from gasabm.report.run import borders, cargoes, decisions, legal, outcomes, prices, stocks
from gasabm.report.run.facts import Facts
from gasabm.report.wording import Story, on_core
from gasabm.scenario.quantities.unit_systems import say_span

_TOPICS: dict[str, list[Callable[[Facts], Iterator[str]]]] = {
    "Events": [decisions.events],
    "Noticed": [decisions.gaps],
    "Declared": [decisions.declarations],
    "Bought": [decisions.purchases],
    "Cargoes": [cargoes.mishaps, cargoes.spot_cargoes],
    "Prices": [prices.prices, prices.demand_given_up],
    "Ordered": [decisions.orders],
    "Borders": [borders.decisions],
    "Pressure": [outcomes.pressures],
    "Unserved": [outcomes.shortages],
    "Exports": [outcomes.exports],
    "Stocks": [stocks.kept_stock, outcomes.stocks],
    "Cover": [stocks.cover],
    "Targets": [stocks.targets_met, stocks.injection, stocks.fill_at_the_end],
    "At the end": [decisions.liftings],
    "Cost": [outcomes.cost],
    "Audit": [legal.verdict],
    "Limits": [outcomes.limits],
    "Balance": [outcomes.balance],
}
_FINDINGS = (
    decisions.disruption,
    cargoes.mishaps,
    decisions.highest_levels,
    outcomes.verdict,
    outcomes.exports,
    stocks.keeping,
    stocks.lack_of_cover,
    stocks.targets_met,
    outcomes.cost,
)


def story(facts: Facts) -> Story:
    """A topic on which there is nothing to say is left out."""
    told = ((topic, [line for tell in parts for line in tell(facts)]) for topic, parts in _TOPICS.items())
    return [(topic, lines) for topic, lines in told if lines]


def findings(facts: Facts) -> Iterator[str]:
    """For a reader who reads nothing else."""
    for tell in _FINDINGS:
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
