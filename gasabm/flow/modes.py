"""The set point or limit that binds, as shown in the `mode` column of the results."""

from gasabm.scenario.network.controls import SET_POINTS
from gasabm.scenario.network.tables import SOURCE_TYPES

_NAMED = (
    "open", "closed", "bypass", "outage", "ruptured", "passing", "equalising", "reverse_flow",
    "capacity", "estimated_capacity", "demand", "rationed", "supply", "empty", "full",
    "max_flow", "min_flow", "max_withdrawal", "max_injection", "max_send_out", "max_pressure", "min_pressure",
    "max_outlet_pressure", "min_inlet_pressure", "max_ratio", "max_power", "max_volume_flow", "max_velocity",
    "pressure_loss", "held_back", *SET_POINTS,
)  # fmt: skip
MODES = tuple(dict.fromkeys([*_NAMED, *(source.flow_limit for source in SOURCE_TYPES.values())]))
MODE = {name: code for code, name in enumerate(MODES)}
