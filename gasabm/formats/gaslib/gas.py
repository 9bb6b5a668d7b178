"""One gas for a GasLib network, in which every source has its own."""

from collections.abc import Mapping
from statistics import fmean

from gasabm.formats.gaslib.network_file import GAS, Element
from gasabm.scenario.quantities.units import ATMOSPHERE, NORMAL_TEMPERATURE


def mean_gas(sources: list[Element], nominated: Mapping[str, float]) -> dict[str, float]:
    """The mean by nominated volume, which keeps the mass and the energy that sources supply."""
    weights = [max(nominated.get(source.id, 0), 0) for source in sources]
    return {name: fmean([source.values[name] for source in sources], weights if any(weights) else None) for name in GAS}


def gas_keys(mean: Mapping[str, float]) -> dict[str, str]:
    """The scenario's `gas`."""
    return {
        # Our reference states are ideal, so this constant makes a normal cubic metre weigh what GasLib says.
        "gas_constant": f"{ATMOSPHERE / (mean['normDensity'] * NORMAL_TEMPERATURE):.10g} J/kg/K",
        "temperature": f"{mean['gasTemperature']:.10g} K",
        "calorific_value": f"{mean['calorificValue']:.10g} MJ/Nm3",
        "critical_pressure": f"{mean['pseudocriticalPressure']:.10g} bara",
        "critical_temperature": f"{mean['pseudocriticalTemperature']:.10g} K",
    }


def differences(sources: list[Element]) -> list[str]:
    """The properties in which the sources differ."""
    return [name for name in GAS if len({source.values[name] for source in sources}) > 1]
