"""What a reader must know before relying on a run's figures."""

from collections.abc import Iterator

from gasabm.report.study import season
from gasabm.scenario.quantities.unit_systems import rounded, say_span
from gasabm.scenario.quantities.units import NORMAL_TEMPERATURE
from gasabm.scenario.scenario import Scenario

_CORES = {
    "transient": "The transient core follows pressures and the gas stored in pipes (line pack) through time.",
    "steady": "The steady core finds pressures as if nothing changed, so line pack bridges no shortage.",
    "fair": "The fair core knows capacities only: no pressures, no line pack and no compressor fuel. "
    "It serves customers by rank, and shares fairly within a rank.",
}
_UNITS = {
    "gas": "MSm3 is a million cubic metres at 15 °C and 1.01325 bar; barg is bar above the atmosphere.",
    "si": "bara is absolute pressure.",
    "energy": "GWh follows from the calorific value; barg is bar above the atmosphere.",
    "field": "MMscf is a million cubic feet at 60 °F and 1.01325 bar; psig is psi above the atmosphere.",
}


def of_the_model(scenario: Scenario, units: str, own_core: str | None = None) -> Iterator[str]:
    """What holds for every run of a study. Of a user's `own_core`, only the name is known."""
    gas = scenario.gas
    yield (
        f"The user's own core {own_core} moves the gas, by its own assumptions." if own_core else _CORES[scenario.core]
    )
    if scenario.has_pressures and not own_core:
        yield (
            "Unless load is shed by order, pressure decides who is served, whatever their rank. "
            "Classes behind one exit then share its gas in proportion to what they ask for."
        )
    yield (
        f"The gas is the same everywhere: relative density {rounded(gas.gravity)}, "
        f"{rounded(gas.temperature - NORMAL_TEMPERATURE)} °C, {rounded(gas.calorific_value / 1e6)} MJ/kg. "
        f"{_UNITS[units]}"
    )
    if scenario.plan:
        yield (
            f"Agents follow the study's plan under Regulation {scenario.plan.regulation}, and review the situation "
            f"every {say_span(scenario.plan.review)}. A gap is the coming day's demand that cannot be met without "
            "measures."
        )
    yield from season.assumptions(scenario)
