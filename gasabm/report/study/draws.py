"""What a study takes to be uncertain, in words."""

from collections.abc import Callable, Iterator

from gasabm.report.wording import figure, listed, percent, sentence
from gasabm.scenario.assessments.hazards import Hazard
from gasabm.scenario.keys.distributions import Discrete, Distribution, Lognormal, Triangular
from gasabm.scenario.keys.seasons import Season
from gasabm.scenario.quantities.dates import MONTHS
from gasabm.scenario.quantities.unit_systems import UnitSystem, rounded, say_span
from gasabm.scenario.quantities.units import YEAR, Kind
from gasabm.scenario.scenario import Scenario


def draws_outline(scenario: Scenario, units: UnitSystem, most: int = 8) -> Iterator[str]:
    """All that a risk study would draw, before any is made."""
    lines = [f"{row.id}: {effect(row)} {likelihood(row)}" for row in scenario.hazards]
    lines += [
        f"{row.id}: A listed scenario, with a chance of {percent(row.probability)}." for row in scenario.risk.scenarios
    ]
    yield from lines[:most]
    if len(lines) > most:
        yield f"And {len(lines) - most} more."
    yield from other_draws(scenario, units)
    if lines and scenario.events:
        yield "The events above happen in every drawn run, besides."


def other_draws(scenario: Scenario, units: UnitSystem) -> Iterator[str]:
    risk = scenario.risk
    if risk.weather:
        days = risk.weather_starts(scenario.weather, scenario.start, scenario.duration or 0.0)
        yield (
            f"The weather is a stretch of the record that begins {_season(risk.weather)}: any of {len(days):,}, "
            f"from {days[0].year} to {days[-1].year}."
        )
    for stock in risk.stocks:
        yield f"The stock of {stock.id} at the start is {drawn(stock.inventory, lambda kg: units.say(kg, Kind.MASS))}."
    for lead in risk.leads:
        yield f"The lead time of {lead.id} is {drawn(lead.lead, say_span)}."


def drawn(distribution: Distribution, say: Callable[[float], str]) -> str:
    if not distribution.varies:
        return say(distribution.bounds[0])
    if isinstance(distribution, Lognormal):
        return f"about {say(distribution.median)} (1 in 20 is above {say(distribution.quantile(0.95))})"
    if isinstance(distribution, Discrete):
        rows = zip(distribution.values, distribution.chances, strict=True)
        return " or ".join(f"{say(value)} (chance {figure(chance)})" for value, chance in rows)
    likeliest = f" (most likely {say(distribution.mode)})" if isinstance(distribution, Triangular) else ""
    return f"{say(distribution.bounds[0])} to {say(distribution.bounds[1])}{likeliest}"


def effect(hazard: Hazard) -> str:
    targets = listed(target.id for target in hazard.targets)
    if (hazard.per or hazard.rupture) and any(target.table == "zones" for target in hazard.targets):
        targets = f"pipes in {targets}"
    if hazard.changes:
        what = f"Sets {listed(f'{change.field} to {change.written}' for change in hazard.changes[0])} at {targets}"
    elif hazard.delay_ships:
        what = f"Cargoes due at {targets} are late by {drawn(hazard.delay_ships, say_span)}"
    elif hazard.cancel_ships:
        what = f"Cargoes due at {targets} are cancelled"
    elif hazard.rupture:
        what = f"A break of {targets}"
    else:
        what = f"An outage at {targets}{f' of {drawn(hazard.outage, percent)}' if hazard.outage else ''}"
    lasts = f", for {drawn(hazard.lasts, say_span)}" if hazard.lasts else ", to the end of the period"
    notice = f", with {say_span(hazard.notice)} of notice" if hazard.notice else ""
    raised = listed(f"{name} by a factor of {rounded(factor)}" for name, factor in hazard.raises)
    return f"{what}{lasts}{notice}.{f' Meanwhile it raises the rate of {raised}.' if raised else ''}"


def likelihood(hazard: Hazard) -> str:
    if hazard.rate:
        each = " for each target" if hazard.strikes == "each" else ""
        each = f" for each {rounded(hazard.per / 1000)} km" if hazard.per else each
        said = drawn(hazard.rate, lambda rate: f"{figure(rate * YEAR)} a year") + each
    else:
        said = f"At most once in the period: {drawn(hazard.likelihood, percent)}"
    return sentence(said + (f", all {_season(hazard.season)}" if hazard.season else ""))


def _season(season: Season) -> str:
    first, last = (f"{day} {MONTHS[month - 1][:3].capitalize()}" for month, day in (season.first, season.last))
    return f"between {first} and {last}"
