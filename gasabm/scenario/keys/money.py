"""What building costs: a sum of money, or money for each km or each unit of flow."""

import re
from typing import Annotated, NamedTuple

from gasabm.scenario.keys.catalogue import Catalogue
from gasabm.scenario.keys.fields import Reads
from gasabm.scenario.quantities.numbers import NUMBER, plain_signs, read_number
from gasabm.scenario.quantities.units import Kind, joined, read_quantity

_EUROS = {"eur": 1.0, "€": 1.0, "keur": 1e3, "k€": 1e3, "meur": 1e6, "m€": 1e6}


class PipeCost(NamedTuple):
    """The cost of a pipe, as a sum or by length; the other is zero. In EUR, or in EUR a second."""

    whole: float = 0.0
    by_length: float = 0.0

    def of(self, length: float | None) -> float:
        return self.whole + self.by_length * (length or 0.0)


def _read(
    written: object, catalogue: Catalogue, forms: tuple[tuple[Kind, ...], ...], example: str
) -> tuple[float, int]:
    """The value in SI, and which of `forms` it has. A form lists what the money is divided by."""
    text = " ".join(plain_signs(str(written)).split())
    if number := NUMBER.match(text):
        amount, unit = read_number(number.group()), re.sub(r"\bper\b", "/", text[number.end() :])
        if amount < 0:
            raise ValueError(f'"{text}" is not possible: it must be zero or more.')
        currency, *divisors = re.sub(r"[\s()]", "", unit).split("/")
        if amount == 0 and not currency:
            return 0.0, 0
        for position, form in enumerate(forms):
            if currency.lower() in _EUROS and (size := _size(divisors, form, catalogue)):
                return amount * _EUROS[currency.lower()] / size, position
    raise ValueError(f'"{text}" is not a cost that fits here. Write it in EUR, kEUR or MEUR, as in {example}.')


def _size(divisors: list[str], form: tuple[Kind, ...], catalogue: Catalogue) -> float | None:
    units = ["/".join(divisors)] if form == (Kind.FLOW,) else divisors
    size = 1.0
    try:
        for unit, kind in zip(units, form, strict=True):
            size *= read_quantity(joined("1", unit), kind, catalogue.basis)
    except ValueError:
        return None
    return size


def _money(*form: Kind, takes: str, example: str) -> Reads:
    return Reads(lambda written, catalogue: _read(written, catalogue, (form,), example)[0], takes)


def _pipe_cost(*form: Kind, takes: str, example: str) -> Reads:
    def read(written: object, catalogue: Catalogue) -> PipeCost:
        value, by_length = _read(written, catalogue, (form, (Kind.LENGTH, *form), (*form, Kind.LENGTH)), example)
        return PipeCost(by_length=value) if by_length else PipeCost(whole=value)

    return Reads(read, takes)


Money = Annotated[float, _money(takes="money, as in `40 MEUR`", example='"40 MEUR"')]
MoneyByFlow = Annotated[
    float, _money(Kind.FLOW, takes="money by flow, as in `30 MEUR/(MSm3/d)`", example='"30 MEUR/(MSm3/d)"')
]
PipeInvestment = Annotated[PipeCost, _pipe_cost(takes="`MEUR` or `MEUR/km`", example='"120 MEUR" or "1.2 MEUR/km"')]
PipeRunningCost = Annotated[
    PipeCost,
    _pipe_cost(Kind.SPAN, takes="`MEUR/year` or `kEUR/km/year`", example='"2 MEUR/year" or "20 kEUR/km/year"'),
]
