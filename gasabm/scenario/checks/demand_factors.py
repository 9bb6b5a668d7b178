"""What profiles and the weather make of each exit's `demand`, for the checks that compare it with something."""

from statistics import fmean
from typing import NamedTuple

import numpy as np

from gasabm.scenario.base import ScenarioBase


class DemandFactor(NamedTuple):
    """What multiplies the demand of one class at one exit."""

    mean: float
    highest: float


def demand_factors(scenario: ScenarioBase) -> dict[tuple[str, str], DemandFactor]:
    """By exit and class. Where `risk` draws the weather, the highest is that of the whole record."""
    network, weather = scenario.network, scenario.weather
    profiles = {row.id: DemandFactor(fmean(row.factors), max(row.factors)) for row in scenario.profiles}
    claims = [(point, name) for point in network.exits for name, _ in point.classes]
    curves = weather.heating_curves(network) if weather else [None] * len(claims)
    heating = dict.fromkeys(curves, DemandFactor(1.0, 1.0))
    if weather:
        days = weather.run_days(scenario.start, scenario.duration or 0.0).days
        for curve in heating:
            record = weather.daily_factors(curve)
            run = record[days.start : days.stop]
            heating[curve] = DemandFactor(float(run.mean()), float(np.nanmax(record if scenario.risk.weather else run)))
    factors = {}
    for (point, name), curve in zip(claims, curves, strict=True):
        profile, cold = profiles.get(point.profile or "", DemandFactor(1.0, 1.0)), heating[curve]
        factors[point.id, name] = DemandFactor(profile.mean * cold.mean, profile.highest * cold.highest)
    return factors
