"""What a study leaves unsaid about its volumes and its clock, and how that is understood."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from gasabm.scenario.quantities.dates import ZonedTime
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.quantities.units import NORMAL_TEMPERATURE, Kind
from gasabm.scenario.scenario import Scenario


def conventions(scenario: Scenario, units: str) -> list[tuple[str, list[str]]]:
    """Lines by topic."""
    return [("Volumes", list(_volumes(scenario, units))), ("Clock", list(_clock(scenario)))]


def _volumes(scenario: Scenario, units: str) -> Iterator[str]:
    system = UnitSystem(units, scenario.gas.basis)
    if system.volume_reference:
        yield f"{system.unit(Kind.MASS)} is counted at {system.volume_reference}."
    celsius = round(scenario.gas.volume_reference - NORMAL_TEMPERATURE, 2) + 0.0
    yield f"In the study, mcm and bcm are counted at {celsius:g} °C (gas.volume_reference)."


def _clock(scenario: Scenario) -> Iterator[str]:
    if (start := scenario.start) is None:
        return
    end = start + timedelta(seconds=scenario.duration or 0.0)
    if isinstance(start, ZonedTime):
        yield f"Times are those of {start.tzinfo}. The run ends at {end.isoformat(' ', 'minutes')}."
    elif start.tzinfo is None and (change := next(_european_changes(start, end), None)):
        yield (
            f"Europe's clocks change on {change}, but this study's do not. For local times, give the start its zone, "
            f'as in "{start:%Y-%m-%d %H:%M} Europe/Brussels".'
        )


def _european_changes(start: datetime, end: datetime) -> Iterator[date]:
    """On the last Sundays of March and October."""
    for year in range(start.year, end.year + 1):
        for last in (date(year, 3, 31), date(year, 10, 31)):
            if start.date() <= (sunday := last - timedelta(days=last.isoweekday() % 7)) <= end.date():
                yield sunday
