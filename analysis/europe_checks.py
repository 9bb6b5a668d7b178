"""Sets the imported network of Europe beside ENTSOG's border capacities and the national balances.

usage: python -m analysis.europe_checks [EUROPE_FOLDER]
"""

import sys
from collections import defaultdict
from pathlib import Path

import pandas as pd

import gasabm
from analysis import entsog
from analysis.build_europe import YEAR
from analysis.networks import EUROPE, europe
from gasabm.formats.imported import loaded
from gasabm.formats.scigrid.grid import KALININGRAD

MAPPED_AS = {"MA": "DZ", "TN": "DZ", KALININGRAD: "RU"}
SMALL = 50.0
"""Borders of fewer GWh/d on the map are not compared."""


def borders(scenario: gasabm.Scenario, mapped: entsog.Borders) -> pd.DataFrame:
    """In GWh/d, in the direction in which the map has more."""
    zone = {node.id: node.zone for node in scenario.network.nodes}
    gwh_per_day = scenario.gas.calorific_value * 86400 / 3.6e12
    crossing: dict[frozenset[str], float] = defaultdict(float)
    for pipe in scenario.network.pipes:
        ends = (MAPPED_AS.get(zone[end], zone[end]) for end in (pipe.from_node, pipe.to_node))
        crossing[frozenset(ends)] += (pipe.capacity or 0.0) * gwh_per_day
    rows = [
        {"border": f"{start}-{end}", "map": capacity, "imported": crossing[frozenset((start, end))]}
        for (start, end), capacity in mapped.items()
        if capacity >= max(SMALL, mapped.get((end, start), 0.0))
    ]
    return pd.DataFrame(rows).set_index("border").eval("ratio = imported / map").sort_values("ratio")


def calm_day(scenario: gasabm.Scenario, **fairness: object) -> pd.DataFrame:
    """By country, in bcm a year."""
    zones = gasabm.run(scenario.with_changes(fairness=fairness)).zones.query("`time [h]` == 0").set_index("id")
    table = zones[["demand [MSm3/d]", "unserved [MSm3/d]"]].set_axis(["demand", "unserved"], axis=1) * 365.25 / 1000
    return table[table["demand"] > 0].sort_values("demand", ascending=False)


def main(data: Path) -> None:
    scenario = loaded(europe(YEAR, data))
    table = borders(scenario, entsog.borders_2011(data / entsog.FILE))
    print(table.round(2).to_string())
    near, low = table["ratio"].between(0.5, 2).sum(), (table["ratio"] < 0.5).sum()
    print(f"Of {len(table)} borders, {near} are within a factor of two of the map, and {low} below half.\n")
    trade = pd.read_csv(data / "trade-2011.csv", keep_default_na=False).query("mode == 'consumption'")
    free, paths = calm_day(scenario, routing="free"), calm_day(scenario)
    countries = free.assign(listed=trade.set_index("importer_iso2")["bcm"].drop(""), on_paths=paths["unserved"])
    print(countries.round(2).to_string(), "\n", countries.sum().round(1).to_string(), sep="")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else EUROPE)
