"""Quantities and their units. Standard volumes and energies depend on the gas, so conversions take a `Basis`."""

import math
import re
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from gasabm.scenario.quantities.numbers import NUMBER, plain_signs, read_number

ATMOSPHERE = 101_325.0
BAR = 1e5
PSI = 6_894.757293168
MINUTE, HOUR, DAY = 60.0, 3_600.0, 86_400.0
YEAR = 365.25 * DAY
MWH = 3.6e9
FOOT = 0.3048
AIR_GAS_CONSTANT = 287.055
LNG_DENSITY = 452.489
"""In kg for each m3 of liquid. Source: DESNZ 2025, as quoted at https://universal-converter.org/fuels/lng."""
NORMAL_TEMPERATURE, STANDARD_TEMPERATURE = 273.15, 288.15
FIELD_TEMPERATURE = (60 + 459.67) / 1.8


class Kind(StrEnum):
    """A kind of quantity, which decides the units that it may be written in."""

    PRESSURE = "pressure"
    PRESSURE_DIFFERENCE = "pressure difference"
    LENGTH = "length"
    MASS = "amount of gas"
    FLOW = "flow"
    VOLUME_FLOW = "volume flow"
    VELOCITY = "velocity"
    POWER = "power"
    CONDUCTIVITY = "conductivity"
    SPAN = "span of time"
    RATE = "rate"
    TEMPERATURE = "temperature"
    GAS_CONSTANT = "gas constant"
    VISCOSITY = "viscosity"
    CALORIFIC_VALUE = "calorific value"
    PRICE = "price"
    COST = "cost by time"
    SHARE = "share"
    NUMBER = "number"


class Unit(NamedTuple):
    """A unit of measurement: SI value = written value × scale + offset."""

    scale: float
    offset: float = 0.0


@dataclass(frozen=True)
class Basis:
    """What turns a volume or an energy into a mass. Reference states are ideal, at one atmosphere."""

    gas_constant: float = AIR_GAS_CONSTANT / 0.6
    calorific_value: float = 53e6
    volume_reference: float = STANDARD_TEMPERATURE

    def density(self, temperature: float) -> float:
        return ATMOSPHERE / (self.gas_constant * temperature)


_SPANS = {"s": 1.0, "min": MINUTE, "h": HOUR, "d": DAY, "year": YEAR}
_ENERGIES = {
    "kWh": MWH / 1e3, "MWh": MWH, "GWh": MWH * 1e3, "TWh": MWH * 1e6,
    "kJ": 1e3, "MJ": 1e6, "GJ": 1e9, "TJ": 1e12, "PJ": 1e15,
}  # fmt: skip
_MONEY = {"EUR": 1.0, "kEUR": 1e3, "MEUR": 1e6}
_DIFFERENCES = {"bar": BAR, "mbar": 100.0, "psi": PSI, "Pa": 1.0, "kPa": 1e3, "MPa": 1e6}
_SPELLINGS = {
    "sec": "s", "second": "s", "seconds": "s", "minute": "min", "minutes": "min", "mins": "min",
    "hr": "h", "hour": "h", "hours": "h", "day": "d", "days": "d", "y": "year", "yr": "year", "years": "year",
    "°c": "degC", "c": "degC", "°f": "degF", "€": "EUR", "bar(a)": "bara", "bar(g)": "barg", "inch": "in",
    "a": "year", "annum": "year", "hrs": "h", "euro": "EUR", "percent": "%", "tonne": "t", "tonnes": "t",
    "metre": "m", "metres": "m", "meter": "m", "meters": "m", "miles": "mi", "inches": "in", '"': "in", "oc": "degC",
    "m3oflng": "m3LNG", "toflng": "tLNG", "tonneslng": "tLNG", "tonnesoflng": "tLNG",
}  # fmt: skip
MULTIPLES = {"thousand": 1e3, "million": 1e6, "mio": 1e6, "mln": 1e6, "billion": 1e9, "bn": 1e9}
_MULTIPLE = re.compile(
    rf"[×x*·] ?(?:10\^(?P<power>-?\d\d?)(?!\d)|(?P<round>10+|0[.,]0*1)(?![\d.,])|1(?=/))"
    rf"|(?P<word>{'|'.join(MULTIPLES)})\b\.?",
    re.IGNORECASE,
)


def _volumes(basis: Basis) -> dict[str, float]:
    """The kg in each unit of volume."""
    standard, normal = basis.density(STANDARD_TEMPERATURE), basis.density(NORMAL_TEMPERATURE)
    reference, cubic_foot = basis.density(basis.volume_reference), basis.density(FIELD_TEMPERATURE) * FOOT**3
    return {
        "MSm3": 1e6 * standard, "kSm3": 1e3 * standard, "Sm3": standard,
        "MNm3": 1e6 * normal, "kNm3": 1e3 * normal, "Nm3": normal,
        "mcm": 1e6 * reference, "bcm": 1e9 * reference,
        "MMscf": 1e6 * cubic_foot, "Mscf": 1e3 * cubic_foot, "scf": cubic_foot,
    }  # fmt: skip


def _scales(kind: Kind, basis: Basis) -> dict[str, float]:
    volumes = _volumes(basis)
    amounts = {"kg": 1.0, "t": 1e3} | volumes | {name: j / basis.calorific_value for name, j in _ENERGIES.items()}
    amounts |= {"m3LNG": LNG_DENSITY, "tLNG": 1e3}
    flows = {f"{name}/{per}": kg / seconds for name, kg in amounts.items() for per, seconds in _SPANS.items()}
    flows |= {f"{name}d": volumes[name] / DAY for name in ("MMscf", "Mscf", "scf")}
    flows |= {name: watts / basis.calorific_value for name, watts in (("kW", 1e3), ("MW", 1e6), ("GW", 1e9))}
    per_amount = {"kg": 1.0, "t": 1e3, "m3": volumes["mcm"] / 1e6} | volumes
    return {
        Kind.PRESSURE: {"bara": BAR, "psia": PSI, "kPa": 1e3, "MPa": 1e6, "Pa": 1.0},
        Kind.PRESSURE_DIFFERENCE: _DIFFERENCES,
        Kind.LENGTH: {"km": 1e3, "m": 1.0, "cm": 0.01, "mm": 1e-3, "mi": 5280 * FOOT, "ft": FOOT, "in": FOOT / 12},
        Kind.MASS: amounts,
        Kind.FLOW: flows,
        Kind.VOLUME_FLOW: {"m3/s": 1.0, "m3/h": 1 / HOUR},
        Kind.VELOCITY: {"m/s": 1.0, "ft/s": FOOT},
        Kind.POWER: {"MW": 1e6, "kW": 1e3, "W": 1.0, "hp": 745.69987158227},
        Kind.CONDUCTIVITY: {f"{q}/{p}": flows[q] / pa for q in flows for p, pa in _DIFFERENCES.items()},
        Kind.SPAN: _SPANS,
        Kind.RATE: {f"{per}{name}": 1 / seconds for per in ("/", "per") for name, seconds in _SPANS.items()},
        Kind.TEMPERATURE: {"K": 1.0},
        Kind.GAS_CONSTANT: {"J/kg/K": 1.0, "J/(kgK)": 1.0, "kJ/kg/K": 1e3},
        Kind.VISCOSITY: {"Pa*s": 1.0, "Pas": 1.0, "Pa.s": 1.0, "Pa·s": 1.0, "kg/m/s": 1.0, "cP": 1e-3},
        Kind.CALORIFIC_VALUE: {f"{e}/{a}": j / kg for e, j in _ENERGIES.items() for a, kg in per_amount.items()},
        Kind.PRICE: {
            f"{m}/{e}": eur * basis.calorific_value / j for m, eur in _MONEY.items() for e, j in _ENERGIES.items()
        },
        Kind.COST: {f"{name}/{per}": eur / span for name, eur in _MONEY.items() for per, span in _SPANS.items()},
        Kind.SHARE: {"%": 0.01, "": 1.0},
        Kind.NUMBER: {"": 1.0, "%": 0.01, "°": 1.0, "deg": 1.0, "degrees": 1.0},
    }[kind]


@lru_cache(maxsize=256)
def units_of(kind: Kind, basis: Basis) -> dict[str, Unit]:
    """Every unit of a kind. Inside, gas is counted in kg, so a price is in EUR/kg."""
    units = {name: Unit(scale) for name, scale in _scales(kind, basis).items()}
    if kind is Kind.PRESSURE:
        units |= {"barg": Unit(BAR, ATMOSPHERE), "psig": Unit(PSI, ATMOSPHERE)}
    if kind is Kind.TEMPERATURE:
        units |= {"degC": Unit(1.0, NORMAL_TEMPERATURE), "degF": Unit(1 / 1.8, 459.67 / 1.8)}
    return units


USUAL_UNITS = {
    Kind.PRESSURE: "barg, bara, psig, psia, kPa or MPa",
    Kind.PRESSURE_DIFFERENCE: "bar, psi, kPa or MPa",
    Kind.LENGTH: "km, m, mm, mi, ft or in",
    Kind.MASS: "MSm3, MNm3, mcm, bcm, MMscf, GWh, TJ, m3 LNG, t LNG, t or kg",
    Kind.FLOW: "MSm3/d, MNm3/d, kNm3/h, mcm/d, bcm/year, MMscfd, GWh/d, TJ/d, MW or kg/s",
    Kind.VOLUME_FLOW: "m3/s or m3/h",
    Kind.VELOCITY: "m/s or ft/s",
    Kind.POWER: "MW, kW, W or hp",
    Kind.CONDUCTIVITY: "Mscfd/psi, kg/s/bar or any other flow per pressure",
    Kind.SPAN: "s, min, h or d",
    Kind.RATE: "/year or /d",
    Kind.TEMPERATURE: "K, degC or degF",
    Kind.GAS_CONSTANT: "J/kg/K",
    Kind.VISCOSITY: "Pa*s, kg/m/s or cP",
    Kind.CALORIFIC_VALUE: "MJ/kg, MJ/Sm3, MJ/Nm3, kWh/Nm3 or kWh/m3",
    Kind.PRICE: "EUR/MWh or EUR/GJ",
    Kind.COST: "EUR/year, kEUR/year, MEUR/year or EUR/d",
    Kind.SHARE: "%",
    Kind.NUMBER: "no unit",
}
# Zero is the same in every unit of the other kinds, so it may stand alone.
_ZERO_NEEDS_UNIT = (Kind.PRESSURE, Kind.TEMPERATURE)
_UP_TO = re.compile(r"(?:\S+ +)?(?:[-–]|to|\.{2,}|…) *\d[^-]*")
"""What follows the first figure of a range, as in "1-5 d" or "1 d to 5 d"."""


class RangeError(ValueError):
    """A range stands where one figure is read."""


def read_quantity(value: object, kind: Kind, basis: Basis) -> float:
    """Turns a written quantity, such as "50 barg", into SI."""
    if isinstance(value, bool | dict | list | tuple):
        raise ValueError(f"one {kind} is expected here ({USUAL_UNITS[kind]}).")
    number, rest = split_quantity(text := plain_signs(str(value)))
    if not number:
        raise ValueError(f'"{text}" does not begin with a number; a {kind} is expected ({USUAL_UNITS[kind]}).')
    figure = read_number(number)
    if not rest and figure == 0 and kind not in _ZERO_NEEDS_UNIT:
        return 0.0
    if (unit := find_unit(rest, kind, basis)) is None:
        if _UP_TO.fullmatch(rest):
            raise RangeError(f"this is a range, but one {kind} is expected here.")
        raise ValueError(_wrong_unit(text, number, rest, kind))
    if not math.isfinite(si := figure * unit.scale + unit.offset):
        raise ValueError(f'"{text}" is too large.')
    return si


def split_quantity(text: str) -> tuple[str, str]:
    """The number with which a text begins, if any, and the rest."""
    found = NUMBER.match(text)
    return (found.group(), text[found.end() :].strip()) if found else ("", text)


def joined(number: str, unit: str) -> str:
    """A figure with its unit. One such as "1000 Nm3/h" must not run into the number."""
    return f"{number} × {unit}" if unit[:1].isdigit() else f"{number} {unit}".rstrip()


@lru_cache(maxsize=1024)
def find_unit(written: str, kind: Kind, basis: Basis) -> Unit | None:
    """In any letter case, and perhaps after a multiple, as in "million Sm3" or "× 10^6 Sm3"."""
    units, factor = units_of(kind, basis), 1.0
    if multiple := _MULTIPLE.match(written):
        power, word, written = multiple["power"], multiple["word"], written[multiple.end() :]
        figure = f"1e{power}" if power else (multiple["round"] or "1").replace(",", ".")
        factor = MULTIPLES[word.lower()] if word else float(figure)
    name = re.sub(r"(?i) per ", "/", written).replace(" ", "")
    spelt = "/".join(_SPELLINGS.get(part, part) for part in name.lower().replace("^", "").split("/")).lower()
    unit = units.get(name) or next((unit for known, unit in units.items() if known.lower() == spelt), None)
    return unit and Unit(unit.scale * factor, unit.offset)


def _wrong_unit(text: str, number: str, written: str, kind: Kind) -> str:
    """It offers no unit that is spelt alike: TJ/d is a letter from t/d, and about 19 times as much."""
    name = written.replace(" ", "")
    if kind is Kind.PRESSURE and re.fullmatch("bar|psi", name.lower()):
        gauge, absolute = (f'"{number} {name.lower()}{end}"' for end in "ga")
        return f'"{text}" could be gauge or absolute. Write {gauge} (gauge) or {absolute} (absolute).'
    if not name:
        return f'"{text}" has no unit. Add {USUAL_UNITS[kind]}.'
    if kind in (Kind.MASS, Kind.FLOW) and re.match(r"(?i)(?:.*[\d.]|million|mio|thousand|[kM])?m\^?3(?:/|$)", name):
        mend = "Write Sm3 (15 °C) or Nm3 (0 °C) for m3. For the liquid, write m3 LNG."
        return f'"{text}" does not say at what temperature it is counted. {mend}'
    mend = "Write the figure alone." if kind is Kind.NUMBER else f"Convert the figure to {USUAL_UNITS[kind]}."
    return f'"{written.removeprefix("× ")}" is not a unit of {kind}. {mend}'
