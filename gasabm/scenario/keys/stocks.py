"""The gas in a store, written as an amount or as a share of the store's capacity."""

from gasabm.scenario.keys.catalogue import Catalogue
from gasabm.scenario.keys.fields import SHARE, Reads, at_least_zero
from gasabm.scenario.keys.shape import Shape
from gasabm.scenario.quantities.numbers import plain_signs
from gasabm.scenario.quantities.units import Basis, Kind, find_unit, split_quantity

_AMOUNT = at_least_zero(Kind.MASS)


def is_a_share(written: object) -> bool:
    """Only with its sign: a bare 0.9 may as well be an amount that lacks its unit."""
    number, unit = split_quantity(plain_signs(str(written)))
    return bool(number and unit) and find_unit(unit, Kind.SHARE, Basis()) == find_unit("%", Kind.SHARE, Basis())


def stock(capacity: float = 0.0) -> Reads:
    """Reads the stock of a store with this capacity."""

    def read(written: object, catalogue: Catalogue) -> float:
        return float(
            SHARE.read(written, catalogue) * capacity if is_a_share(written) else _AMOUNT.read(written, catalogue)
        )

    return Reads(read, f"{Kind.MASS} or % of the capacity", Kind.MASS, Shape(Kind.MASS, share_of="the capacity"))
