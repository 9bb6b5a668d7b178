"""GasLib's quantities: <length value="55" unit="km"/>. Each is converted by its own unit."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from gasabm.formats.files.xml_file import Tag
from gasabm.formats.tables.notation import OR_STATE_THE_MARK, Locale, Notation
from gasabm.scenario.keys.shape import Shape
from gasabm.scenario.mistakes import Mistake, ScenarioError, Text, suggest
from gasabm.scenario.quantities.numbers import plain_signs, read_number
from gasabm.scenario.quantities.units import ATMOSPHERE, BAR, NORMAL_TEMPERATURE, Kind, Unit

ATMOSPHERE_BAR = ATMOSPHERE / BAR
ROUNDING = 1e-3
"""The bar by which a bound may differ, because GasLib rounds it differently in its two files."""


class Quantity(NamedTuple):
    """The units that a kind of value may have, and the values that are possible."""

    units: Mapping[str, Unit]
    allowed: Callable[[float], bool] = lambda _: True
    rule: str = ""

    def above_zero(self) -> "Quantity":
        return Quantity(self.units, lambda value: value > 0, "above zero")

    def at_least_zero(self) -> "Quantity":
        return Quantity(self.units, lambda value: value >= 0, "zero or more")


# The results are in m, bar absolute, 1000 m³/h at 0 °C, K, kg/m³ and MJ/m³.
_METRES = {"km": Unit(1e3), "m": Unit(1), "meter": Unit(1), "cm": Unit(0.01), "mm": Unit(1e-3)}
LENGTH = Quantity(_METRES).above_zero()
ROUGHNESS = Quantity(_METRES).at_least_zero()
# Only a height may lack its unit, as in GasLib-24. A pressure without one could be gauge or absolute.
HEIGHT = Quantity(_METRES | {"": Unit(1)})
PRESSURE = Quantity({"bar": Unit(1), "barg": Unit(1, ATMOSPHERE_BAR), "Pa": Unit(1 / BAR)}).at_least_zero()
PRESSURE_LOSS = Quantity({"bar": Unit(1), "Pa": Unit(1 / BAR)}).at_least_zero()
FLOW = Quantity({"1000m_cube_per_hour": Unit(1), "m_cube_per_hour": Unit(1e-3), "m_cube_per_s": Unit(3.6)})
TEMPERATURE = Quantity(
    {"K": Unit(1), "Celsius": Unit(1, NORMAL_TEMPERATURE), "Fahrenheit": Unit(1 / 1.8, 459.67 / 1.8)},
    lambda kelvin: kelvin > 0,
    "above absolute zero",
)
DENSITY = Quantity({"kg_per_m_cube": Unit(1)}).above_zero()
CALORIFIC_VALUE = Quantity({"MJ_per_m_cube": Unit(1)}).above_zero()
NUMBER = Quantity({"": Unit(1)})


def read_value(tag: Tag, quantity: Quantity) -> float:
    written, unit = tag.attributes.get("value"), tag.attributes.get("unit", "")
    if not written:
        raise ValueError('the value is missing. Add value="...".')
    if unit not in quantity.units:
        unit = next((name for name in quantity.units if _spelt(name) == _spelt(unit)), unit)
    if unit not in quantity.units:
        known = [name for name in quantity.units if name]
        problem = f'"{unit}" is not a unit of this quantity.' if unit else 'the unit is missing. Add unit="...".'
        raise ValueError(problem + (suggest(unit, known) or " It takes none."))
    value = read_number(written) * quantity.units[unit].scale + quantity.units[unit].offset
    if not quantity.allowed(value):
        raise ValueError(f'"{f"{written} {unit}".strip()}" is not possible: it must be {quantity.rule}.')
    return value


def _spelt(unit: str) -> str:
    """Alike for "1000m_cube_per_hour" and "1000 m³/h"."""
    short = plain_signs(unit).lower().replace("_cube", "3").replace("_per_", "/").replace("hour", "h")
    return {"°c": "celsius", "°f": "fahrenheit"}.get(short, short.replace(" ", ""))


def settle_marks(root: Tag) -> None:
    """GasLib has decimal points. In a file that was given commas, 8.000 may be eight thousand."""
    tags = [tag for tag in root.descendants() if "value" in tag.attributes]
    if not any("," in tag.attributes["value"] for tag in tags):
        return
    notation, shape = Notation(Locale(), "."), Shape(Kind.NUMBER)
    written = [Text.at(tag.attributes["value"], tag.place) for tag in tags]
    for tag, value in zip(tags, notation.whole(lambda: notation.nested(written, shape)), strict=True):
        tag.attributes["value"] = value
    if notation.mistakes:
        raise ScenarioError(
            replace(one, message=one.message.removesuffix(OR_STATE_THE_MARK)) for one in notation.mistakes
        )


def mistake_in(element: Tag, message: str, child: Tag | None = None) -> Mistake:
    subject = f"{element.name} {element.attributes.get('id', '')}".strip()
    return Mistake(message, f"{subject}, {child.name}" if child else subject, (child or element).place)
