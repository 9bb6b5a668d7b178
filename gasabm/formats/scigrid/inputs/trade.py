"""A year's trade, production and consumption, made to balance in each country. Volumes are in bcm."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gasabm.formats.scigrid.inputs.records import Record, each, read_records
from gasabm.scenario.mistakes import Mistake, Place, ScenarioError, suggest

LNG = "LNG"
UNNAMED = "unnamed"
"""Stands for pooled exporters, such as "Other Europe", and for those that the network does not reach."""
_MODES = ("pipeline", "lng", "production", "consumption")
_POOLED = "+"


class Trade(NamedTuple):
    """A row of the table of trade."""

    mode: str
    exporter: str
    importer: str
    volume: float
    place: Place


@dataclass(frozen=True)
class Balance:
    """One country's demand and supply."""

    demand: float
    imports: dict[str, float]
    """As listed: by exporter, with `LNG` and `UNNAMED`."""
    output: float
    """Its production less its exports."""

    @property
    def import_share(self) -> float:
        """The share of its imports that it consumes. The rest is passed on, or stored."""
        imported = sum(self.imports.values())
        return min(1.0, max(self.demand - self.output, 0.0) / imported) if imported else 1.0

    @property
    def own(self) -> float:
        """The demand that imports leave."""
        return max(self.demand - self.import_share * sum(self.imports.values()), 0.0)


def read_trade(path: Path) -> list[Trade]:
    rows = each(read_records(path, ("mode", "bcm", "exporter_iso2", "importer_iso2"), ("bcm",)), _trade)
    totals = [row for row in rows if row.mode in ("production", "consumption") and (row.exporter or row.importer)]
    first = {row[:3]: row for row in reversed(totals)}
    if twice := [row for row in totals if first[row[:3]] is not row]:
        raise ScenarioError(
            Mistake(f"line {first[row[:3]].place.line} gives this {row.mode} too. Keep one year.", place=row.place)
            for row in twice
        )
    return rows


def _trade(record: Record) -> Trade:
    mode = record.text("mode").lower()
    if mode not in _MODES:
        raise record.mistake("mode", f'"{record.text("mode")}" is not known.{suggest(mode, _MODES)}')
    exporter, importer = (_POOLED.join(record.countries(f"{side}_iso2", _POOLED)) for side in ("exporter", "importer"))
    if (mode == "production" and importer and not exporter) or (mode == "consumption" and exporter and not importer):
        exporter, importer = importer, exporter
    return Trade(mode, exporter, importer, record.number("bcm"), record.place)


def balances(rows: list[Trade], importers: Collection[str], exporters: Collection[str]) -> dict[str, Balance]:
    """Of those `importers` that have a demand: their consumption, or their imports where that is not listed."""
    imports: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    output: dict[str, float] = defaultdict(float)
    for row in rows:
        if row.mode == "production":
            output[row.exporter] += row.volume
        elif row.mode != "consumption" and row.volume:
            origin = LNG if row.mode == "lng" else row.exporter if row.exporter in exporters else UNNAMED
            imports[row.importer][origin] += row.volume
            output[row.exporter] -= row.volume if row.mode == "pipeline" else 0.0
    demand = {country: sum(volumes.values()) for country, volumes in imports.items()}
    for row in rows:
        if row.mode == "consumption":
            # Of countries that are pooled, the smaller importers consume their imports and the largest the rest.
            *smaller, largest = sorted(row.importer.split(_POOLED), key=lambda country: demand.get(country, 0.0))
            demand[largest] = max(row.volume - sum(demand.get(country, 0.0) for country in smaller), 0.0)
    return {
        country: Balance(demand[country], dict(sorted(imports[country].items())), max(output[country], 0.0))
        for country in sorted(importers)
        if demand.get(country)
    }


def purchases(country: str, all_balances: dict[str, Balance], neighbours: Collection[str]) -> dict[str, float]:
    """What a country consumes, by origin, which is itself for its own gas. It adds up to the demand.

    Unnamed gas comes from the country's other exporters by pipeline, or else from its neighbours', pro rata.
    """
    balance = all_balances[country]
    bought = defaultdict(float, {origin: volume * balance.import_share for origin, volume in balance.imports.items()})
    unnamed = bought.pop(UNNAMED, 0.0)
    mix = _piped(all_balances, [country], country) or _piped(all_balances, neighbours, country) or {country: 1.0}
    for origin, volume in mix.items():
        bought[origin] += unnamed * volume / sum(mix.values())
    bought[country] += balance.own
    return {origin: volume for origin, volume in sorted(bought.items()) if volume > 1e-9}


def _piped(all_balances: dict[str, Balance], countries: Collection[str], buyer: str) -> dict[str, float]:
    piped: dict[str, float] = defaultdict(float)
    for country in sorted(all_balances.keys() & set(countries)):
        for origin, volume in all_balances[country].imports.items():
            if origin not in (LNG, UNNAMED, buyer):
                piped[origin] += volume
    return piped
