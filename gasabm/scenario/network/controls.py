"""What a facility is asked to do, and how strictly its limits are kept."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from gasabm.scenario.keys.catalogue import Catalogue
from gasabm.scenario.keys.fields import FLOW, PRESSURE, RATIO, Reads, as_pairs, at_least_zero, choice, keyword, quantity
from gasabm.scenario.keys.shape import Shape
from gasabm.scenario.mistakes import suggest
from gasabm.scenario.quantities.units import Kind

SET_POINTS = {
    "pressure": PRESSURE,
    "flow": FLOW,
    "outlet_pressure": PRESSURE,
    "inlet_pressure": PRESSURE,
    "ratio": RATIO,
    "pressure_difference": at_least_zero(Kind.PRESSURE_DIFFERENCE),
    "volume_flow": at_least_zero(Kind.VOLUME_FLOW),
    "velocity": at_least_zero(Kind.VELOCITY),
    "shaft_power": at_least_zero(Kind.POWER),
    "driver_power": at_least_zero(Kind.POWER),
    "fuel": FLOW,
}


class Control(NamedTuple):
    """A facility's operating mode: `closed`, `bypass`, `open` (no set point), or a set point with its value."""

    mode: str
    value: float = 0.0


OPEN = Control("open")


def one_control(*modes: str, signed_flow: bool = False) -> Reads:
    """A field that takes one of these modes."""
    readers = SET_POINTS | ({"flow": quantity(Kind.FLOW)} if signed_flow else {})

    def read(written: object, catalogue: Catalogue) -> Control:
        name, value = _one_pair(written)
        mode = keyword(name)
        if mode not in modes:
            raise ValueError(f'"{name}" is not a control of this kind of element.{suggest(mode, modes)}')
        if mode not in readers:
            if value is not None:
                raise ValueError(f'"{mode}" takes no value. Write "control: {mode}".')
            return Control(mode)
        if value is None:
            raise ValueError(f'"{mode}" needs its set point. Write "control: {{{mode}: ...}}".')
        return Control(mode, readers[mode].read(value, catalogue))

    set_points = {mode: readers[mode].forms for mode in modes if mode in readers}
    shape = Shape(words=tuple(mode for mode in modes if mode not in readers), keys=set_points)
    return Reads(read, ", ".join(f"`{mode}`" for mode in modes), shape=shape)


def _one_pair(written: object) -> tuple[str, object]:
    written = as_pairs(written)
    if not isinstance(written, Mapping):
        return str(written), None
    if len(written) != 1:
        raise ValueError(f"a facility holds one set point at a time, but {len(written)} are given. Use its limits.")
    return next(iter(written.items()))


_LEVEL = choice("warning", "soft", "hard", "stop")
ConstraintLevels = tuple[tuple[str, str], ...]
"""Pairs of a limit and its level. The limit "" stands for all of an element's limits."""


def _read_levels(written: object, catalogue: Catalogue) -> ConstraintLevels:
    written = as_pairs(written)
    pairs = written.items() if isinstance(written, Mapping) else [("", written)]
    return tuple((keyword(limit), _LEVEL.read(level, catalogue)) for limit, level in pairs)


CONSTRAINT_LEVELS = Reads(
    _read_levels, f"{_LEVEL.takes}; or one of these by limit", shape=replace(_LEVEL.forms, other=_LEVEL.forms)
)
