"""Figures that are fixed or drawn."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate
from statistics import NormalDist
from typing import Any

import numpy as np
import numpy.typing as npt

from gasabm.scenario.keys.catalogue import Catalogue
from gasabm.scenario.keys.fields import SHARE, SHARES_SLACK, Reads, keyword
from gasabm.scenario.keys.shape import Shape
from gasabm.scenario.mistakes import suggest
from gasabm.scenario.quantities.units import RangeError

Floats = npt.NDArray[np.float64]
_NORMAL = NormalDist()
_GAUSS_POINTS = 48
_WIDEST_LOGNORMAL = 1000
"""The most that `p95` may be over the median. The rule for means is exact to rounding up to here."""


class Distribution(ABC):
    """A probability distribution of one figure, in SI units."""

    @abstractmethod
    def quantile(self, share: float) -> float:
        """The value below which this share of the draws lies, for a share strictly between 0 and 1."""

    @abstractmethod
    def nodes(self) -> tuple[Floats, Floats]:
        """Values and weights whose weighted sum of a smooth function is that function's mean."""

    @property
    @abstractmethod
    def bounds(self) -> tuple[float, float]: ...

    @property
    def varies(self) -> bool:
        return self.bounds[0] < self.bounds[1]

    @property
    def mean(self) -> float:
        values, weights = self.nodes()
        return float(values @ weights)


@dataclass(frozen=True)
class Discrete(Distribution):
    """A discrete distribution: values with their chances. A fixed figure has one value."""

    values: tuple[float, ...]
    chances: tuple[float, ...] = (1.0,)

    def quantile(self, share: float) -> float:
        return self.values[bisect_right(list(accumulate(self.chances[:-1])), share)]

    def nodes(self) -> tuple[Floats, Floats]:
        return np.array(self.values), np.array(self.chances)

    @property
    def bounds(self) -> tuple[float, float]:
        return self.values[0], self.values[-1]


@dataclass(frozen=True)
class Uniform(Distribution):
    """A uniform distribution between two bounds."""

    low: float
    high: float

    def quantile(self, share: float) -> float:
        return self.low + share * (self.high - self.low)

    def nodes(self) -> tuple[Floats, Floats]:
        shares, weights = _gauss()
        return self.low + shares * (self.high - self.low), weights

    @property
    def bounds(self) -> tuple[float, float]:
        return self.low, self.high


@dataclass(frozen=True)
class Triangular(Distribution):
    """A triangular distribution, whose density peaks at `mode`."""

    low: float
    mode: float
    high: float

    def quantile(self, share: float) -> float:
        width = self.high - self.low
        if share * width < self.mode - self.low:
            return self.low + math.sqrt(share * width * (self.mode - self.low))
        return self.high - math.sqrt((1 - share) * width * (self.high - self.mode))

    def nodes(self) -> tuple[Floats, Floats]:
        shares, weights = _gauss()
        sides = [(end + shares * (self.mode - end), shares * weights * abs(self.mode - end)) for end in self.bounds]
        values, weights = (np.concatenate(parts) for parts in zip(*sides, strict=True))
        return values, weights / weights.sum()

    @property
    def bounds(self) -> tuple[float, float]:
        return self.low, self.high


@dataclass(frozen=True)
class Lognormal(Distribution):
    """A lognormal distribution. `sigma` is the standard deviation of the logarithm."""

    median: float
    sigma: float

    def quantile(self, share: float) -> float:
        return self.median * math.exp(self.sigma * _NORMAL.inv_cdf(share))

    def nodes(self) -> tuple[Floats, Floats]:
        # The trapezoid rule converges geometrically on the normal density. The mean's own peak is at z = sigma.
        z = np.arange(-8.0, 8.0 + self.sigma, 0.25 / max(self.sigma, 1.0))
        weights = np.exp(-(z**2) / 2)
        return self.median * np.exp(self.sigma * z), weights / weights.sum()

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0, math.inf


def _gauss() -> tuple[Floats, Floats]:
    """Gauss–Legendre, from 0 to 1."""
    points, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    return (points + 1) / 2, weights / 2


_Figure = Callable[[Any], float]


def drawn(figure: Reads, *, bounded: bool = False) -> Reads:
    """Reads one figure, or a distribution of such figures. A `bounded` one cannot be lognormal."""

    def read(written: object, catalogue: Catalogue) -> Distribution:
        if isinstance(written, list | tuple):
            raise ValueError("say how this is drawn, as in {uniform: [low, high]}, or give one figure.")
        if not isinstance(written, Mapping):
            try:
                return Discrete((figure.read(written, catalogue),))
            except RangeError:
                raise ValueError("write a range as {uniform: [low, high]}, with a unit on each figure.") from None
        if len(written) != 1:
            raise ValueError(f"one figure or one distribution is expected: {', '.join(_SHAPES)}.")
        ((shape, figures),) = written.items()
        if keyword(shape) not in _SHAPES:
            raise ValueError(f'"{shape}" is not a distribution.{suggest(str(shape), _SHAPES)}')
        if bounded and keyword(shape) == "lognormal":
            raise ValueError("a lognormal has no upper bound, and this figure has one. Use triangular.")
        found = _SHAPES[keyword(shape)](figures, lambda value: figure.read(value, catalogue), catalogue)
        return found if found.varies else Discrete(found.bounds[:1])

    one = figure.forms
    forms = {
        "uniform": Shape(item=one, meaning="Low and high."),
        "triangular": Shape(item=one, meaning="Low, likeliest and high."),
        "table": Shape(other=SHARE.forms, other_key=one, meaning="Each figure with its chance."),
    }
    if not bounded:
        forms["lognormal"] = Shape(keys={"median": one, "p95": one}, meaning="One draw in twenty is above p95.")
    return Reads(read, f"{figure.takes}, or drawn", figure.kind, replace(one, keys=forms))


def _rising(written: object, figure: _Figure, shape: str, names: tuple[str, ...]) -> list[float]:
    form = f"{{{shape}: [{', '.join(names)}]}}"
    if not isinstance(written, list | tuple) or len(written) != len(names):
        raise ValueError(f"write this as {form}, with decimal points and a unit on each figure.")
    values = [figure(value) for value in written]
    if values != sorted(values):
        raise ValueError(f"the figures are out of order. Write {form}.")
    return values


def _uniform(written: object, figure: _Figure, _: Catalogue) -> Distribution:
    return Uniform(*_rising(written, figure, "uniform", ("low", "high")))


def _triangular(written: object, figure: _Figure, _: Catalogue) -> Distribution:
    return Triangular(*_rising(written, figure, "triangular", ("low", "likeliest", "high")))


def _lognormal(written: object, figure: _Figure, _: Catalogue) -> Distribution:
    if not isinstance(written, Mapping) or set(written) != {"median", "p95"}:
        raise ValueError("write this as {lognormal: {median: ..., p95: ...}}. One draw in twenty is above p95.")
    median, p95 = figure(written["median"]), figure(written["p95"])
    if not 0 < median <= p95 <= _WIDEST_LOGNORMAL * median:
        raise ValueError(f"the median must be above zero, and p95 from 1 to {_WIDEST_LOGNORMAL} times the median.")
    return Lognormal(median, math.log(p95 / median) / _NORMAL.inv_cdf(0.95)) if p95 > median else Discrete((median,))


def _table(written: object, figure: _Figure, catalogue: Catalogue) -> Distribution:
    if not isinstance(written, Mapping):
        raise ValueError("give each figure with its chance, as in {table: {first: 70 %, second: 30 %}}.")
    rows = sorted((figure(value), SHARE.read(chance, catalogue)) for value, chance in written.items())
    total = sum(chance for _, chance in rows)
    if abs(total - 1) > SHARES_SLACK:
        raise ValueError(f"the chances add up to {100 * total:.4g} %. They must add up to 100 %.")
    rows = [(value, chance / total) for value, chance in rows if chance]
    return Discrete(tuple(value for value, _ in rows), tuple(chance for _, chance in rows))


_SHAPES = {"uniform": _uniform, "triangular": _triangular, "lognormal": _lognormal, "table": _table}
