"""Builds the network and the national plans of the study europe-2011: one node for each country.

usage: python -m analysis.build_europe [EUROPE_FOLDER]

The folder holds scigrid/, trade-2011.csv, ne_10m_populated_places.csv and ENTSOG's capacity map of 2019. The study's
README gives the source of every figure below, or says that it is assumed. Flows are in mcm/d.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from analysis import entsog
from analysis.networks import EUROPE
from gasabm.formats.scigrid.grid import Grid
from gasabm.formats.scigrid.inputs.files import KWH_PER_M3, read_files
from gasabm.formats.scigrid.inputs.places import read_places
from gasabm.formats.scigrid.inputs.trade import LNG, read_trade
from gasabm.formats.scigrid.market import MCM_PER_DAY, Market
from gasabm.formats.tables.csv_writing import table_text

Row = dict[str, Any]
ROOT = Path(__file__).resolve().parents[1]
YEAR, DAYS = 2011, 152
SUPPLY, MAX_FLOW, DEMAND, CAPACITY = "supply [mcm/d]", "max_flow [mcm/d]", "demand [mcm/d]", "capacity [GWh/d]"
WITHDRAWAL, INVENTORY = "max_withdrawal [mcm/d]", "inventory [mcm]"

OUTSIDE = ("AM", "BY", "GE", "MD", "UA")
"""Buyers that are not modelled. Ukraine and Belarus appear only as routes."""
# Each class has its share of the year's consumption, and its mean from November to March over that of the year.
COLD = {"household": (0.27, 1.65), "essential": (0.05, 1.5), "commerce": (0.08, 1.55), "power": (0.3, 1.1),
        "industry": (0.3, 1.05)}  # fmt: skip
MILD = {"household": (0.12, 1.65), "essential": (0.03, 1.5), "commerce": (0.05, 1.55), "power": (0.45, 1.0),
        "industry": (0.35, 1.0)}  # fmt: skip
MILD_COUNTRIES = ("ES", "GR", "PT", "TR")
POOLED_PRODUCERS = ("BG", "HU")
"""Their output is not listed, and is taken as what their imports leave."""
# A seller's winter flow over its yearly mean, and how much more than that mean it can deliver at most.
SWING = {"NL": (1.4, 1.7), "NO": (1.15, 1.35), "RU": (1.1, 1.1), "DZ": (1.1, 1.4), "LY": (1.0, 1.0)}
OTHER_SWING = (1.0, 1.05)
RUSSIAN_ROUTES = {"RU_YAMAL": 28.0, "RU_NORD_STREAM": 5.0, "RU_BLUE_STREAM": 14.0}
"""In bcm a year. What they and the direct lines to Finland and the Baltic states leave crosses Ukraine."""
SUPPLIER_NODES = {
    "UA": (49.0, 27.0), "BY": (53.5, 27.0), "RU_NORTH": (60.0, 30.0), "RU_SOUTH": (44.5, 39.0), "NO": (59.0, 3.0),
    "DZ": (34.0, 3.0), "LY": (32.5, 12.5), "CASPIAN": (39.5, 45.0),
}  # fmt: skip
TRANSIT_NODES = {"PL_YAMAL": ("PL", 52.7, 18.9), "RO_TRANSIT": ("RO", 44.6, 28.3), "BG_TRANSIT": ("BG", 42.6, 26.7)}
"""Transit lines that were apart from their countries' own grids."""
# Where the map's figure for two countries belongs to other nodes than theirs. None leaves it out.
MOVED = {
    ("PL", "DE"): ("PL_YAMAL", "DE"), ("BG", "GR"): ("BG_TRANSIT", "GR"), ("BG", "MK"): ("BG_TRANSIT", "MK"),
    ("BG", "TR"): ("BG_TRANSIT", "TR"), ("RU", "DE"): ("RU_NORTH", "DE"), ("RU", "FI"): ("RU_NORTH", "FI"),
    ("EE", "LV"): ("RU_NORTH", "LV"), ("RU", "EE"): None, ("EE", "RU"): None, ("LT", "RU"): None, ("RO", "BG"): None,
}  # fmt: skip
# Single points of the map, in GWh/d. These replace the sum for their two countries.
POINTS = {
    ("BY", "PL_YAMAL"): 1024.3, ("BY", "PL"): 176.4, ("PL_YAMAL", "PL"): 275.5, ("UA", "RO_TRANSIT"): 743.2,
    ("UA", "RO"): 370.9, ("RO_TRANSIT", "BG"): 187.8, ("RO_TRANSIT", "BG_TRANSIT"): 541.1, ("RU_NORTH", "EE"): 35.7,
    ("LV", "EE"): 63.0,
}  # fmt: skip
UNMAPPED = {("NL", "GB"): 43.0, ("DK", "SE"): 8.0, ("RU_SOUTH", "TR"): 44.0, ("CASPIAN", "TR"): 46.0}
UNLISTED_LNG = {"TR": 33.0}
WINTER_LNG = {"GR": 1.3, "TR": 1.3}
"""Calibrated: with little storage and full pipes, these two meet a normal winter with more cargoes."""
INCUKALNS = {"LV": (2300.0, 30.0)}
"""Working gas and withdrawal. SciGRID_gas has only a later extension."""
FROM_GREECE = 2.5
FILL, PLANNED_DRAW = 0.95, 0.62
"""Storages start this full, and a normal winter may take this share of that."""
SPARE_LNG = 0.4
"""The share of the terminals' idle capacity for which cargoes can be found."""


class Europe:
    def __init__(self, folder: Path) -> None:
        self.files, self.towns = read_files(folder / "scigrid"), read_places(folder / "ne_10m_populated_places.csv")
        self.trade, self.grid = read_trade(folder / "trade-2011.csv"), Grid(self.files, self.towns, YEAR)
        self.market = Market(self.grid, self.trade, self.towns, self.files)
        self.balances = {name: value for name, value in self.market.balances.items() if name not in OUTSIDE}
        self.borders = entsog.borders_2011(folder / entsog.FILE)

    def nodes(self) -> Iterator[Row]:
        for country in self.balances:
            towns = [town for town in self.towns if town.country == country]
            people = sum(town.population for town in towns)
            lat, lon = (sum(town.position[k] * town.population for town in towns) / people for k in (0, 1))
            yield {"id": country, "zone": country, "lat": round(lat, 1), "lon": round(lon, 1)}
        for name, (zone, lat, lon) in TRANSIT_NODES.items():
            yield {"id": name, "zone": zone, "lat": lat, "lon": lon}
        for name, (lat, lon) in SUPPLIER_NODES.items():
            yield {"id": name, "zone": name.split("_")[0], "lat": lat, "lon": lon}

    def pipes(self) -> Iterator[Row]:
        """All are marked as assumed, since the map is eight years younger than the study."""
        capacities = {ends: value for pair, value in self.borders.items() if (ends := MOVED.get(pair, pair))}
        capacities |= POINTS | {pair: flow * KWH_PER_M3 for pair, flow in UNMAPPED.items()}
        for (start, end), capacity in sorted(capacities.items()):
            back = capacities.get((end, start), 0.0)
            if (capacity, start) > (back, end):
                row = {"id": f"{start}-{end}", "from": start, "to": end, CAPACITY: round(capacity, 1)}
                yield row | {"reverse_capacity [GWh/d]": back, "assumed": "capacity"}

    def valves(self) -> Iterator[Row]:
        """The way by which Greek gas reached Bulgaria's own grid in 2009."""
        ends = {"id": "BG-BG_TRANSIT", "from": "BG", "to": "BG_TRANSIT"}
        yield ends | {"control": "closed", MAX_FLOW: FROM_GREECE, "assumed": "capacity"}

    def classes(self, country: str) -> dict[str, float]:
        mean = self.balances[country].demand * MCM_PER_DAY
        shares = MILD if country in MILD_COUNTRIES else COLD
        return {name: mean * share * winter for name, (share, winter) in shares.items()}

    def exits(self) -> Iterator[Row]:
        for country in self.balances:
            for name, demand in self.classes(country).items():
                profile = "OTHER" if name in ("power", "industry") else "HEATING"
                row = {"id": f"{country}_{name}", "node": country, DEMAND: round(demand, 3)}
                yield row | {"customers": name, "profile": profile}

    def yearly_sales(self) -> dict[str, float]:
        """By seller, in bcm as listed: a producer's output, or a supplier's exports to these countries."""
        sales: dict[str, float] = defaultdict(float)
        for row in self.trade:
            if row.mode == "production" and row.exporter in self.balances:
                sales[row.exporter] += row.volume
            elif row.mode == "pipeline" and row.importer in self.balances and row.exporter not in ("", *self.balances):
                sales["CASPIAN" if row.exporter in ("AZ", "IR") else row.exporter] += row.volume
        return sales | {country: self.balances[country].own for country in POOLED_PRODUCERS}

    def entries(self) -> Iterator[Row]:
        sales = self.yearly_sales()
        landed = {name: balance.imports[LNG] for name, balance in self.balances.items() if LNG in balance.imports}
        # The listed gas exceeds consumption by what was stored and by the differences between the statistics.
        consumed = sum(balance.demand for balance in self.balances.values())
        daily = MCM_PER_DAY * consumed / (sum(sales.values()) + sum(landed.values()))
        yield from self._russian_entries(sales.pop("RU") * daily * SWING["RU"][0], daily)
        for seller, volume in sorted(sales.items()):
            normal, most = (volume * daily * factor for factor in SWING.get(seller, OTHER_SWING))
            kind = "production" if seller in self.balances else "import"
            yield _entry(f"{seller}_{'FIELDS' if kind == 'production' else 'GAS'}", seller, kind, normal, most)
        for country, volume in landed.items():
            plants = [terminal.send_out for terminal in self.market.terminals if terminal.country == country]
            normal = volume * daily * WINTER_LNG.get(country, 1.0)
            yield _entry(f"{country}_LNG", country, "import", normal, UNLISTED_LNG.get(country, sum(plants)))

    def _russian_entries(self, total: float, daily: float) -> Iterator[Row]:
        def winter(*countries: str) -> float:
            return sum(sum(self.classes(country).values()) for country in countries)

        def room(*pipes: str) -> float:
            return sum(row[CAPACITY] for row in self.pipes() if row["id"] in pipes) / KWH_PER_M3

        yamal, baltic, blue = (volume * daily * SWING["RU"][0] for volume in RUSSIAN_ROUTES.values())
        others = [
            _entry("RU_VIA_BELARUS", "BY", "import", yamal + winter("LT"), room("BY-PL_YAMAL", "BY-PL", "BY-LT")),
            _entry("RU_NORTHERN", "RU_NORTH", "import", baltic + winter("FI"), room("RU_NORTH-DE", "RU_NORTH-FI")),
            _entry("RU_BLUE_STREAM", "RU_SOUTH", "import", blue, room("RU_SOUTH-TR")),
        ]
        rest = total - sum(row[SUPPLY] for row in others)
        yield _entry("RU_VIA_UKRAINE", "UA", "import", rest, room("UA-SK", "UA-HU", "UA-PL", "UA-RO", "UA-RO_TRANSIT"))
        yield from others

    def storages(self) -> Iterator[Row]:
        """Those whose working gas is reported, summed by country."""
        sums: dict[str, tuple[float, float]] = dict(INCUKALNS)
        for site in self.market.storages:
            if (country := self.grid.zone[site.node]) in self.balances:
                gas, rate = sums.get(country, (0.0, 0.0))
                sums[country] = gas + site.working_gas, rate + site.withdrawal
        for country, (gas, rate) in sorted(sums.items()):
            row = {"id": f"{country}_STORAGE", "node": country, "capacity [mcm]": round(gas)}
            supply = min(FILL * PLANNED_DRAW * gas / DAYS, rate)
            yield row | {INVENTORY: round(FILL * gas), WITHDRAWAL: round(rate, 1), SUPPLY: round(supply, 1)}

    def measures(self) -> Iterator[str]:
        for row in self.entries():
            spare = row[MAX_FLOW] - row[SUPPLY]
            if row["id"].endswith("_LNG"):
                yield _measure(f"{row['id']}_CARGOES", "import_flexibility", row["id"], SPARE_LNG * spare, 40, "7 d")
            elif spare >= 1:
                kind = f"{row['kind']}_flexibility"
                yield _measure(f"MORE_{row['id']}", kind, row["id"], spare, 30, "1 d")
        for row in self.storages():
            spare = row[WITHDRAWAL] - row[SUPPLY]
            yield _measure(f"MORE_{row['id']}", "commercial_storage", row["id"], spare, 45, "6 h")
        yield _measure("GAS_FROM_GREECE", "reverse_flow", "[BG_TRANSIT-GR, BG-BG_TRANSIT]", FROM_GREECE, 5, "3 d")
        for country in self.balances:
            demand = self.classes(country)
            industry, power = f"{country}_industry", f"{country}_power"
            volume = 0.15 * demand["industry"]
            yield _measure(f"{country}_INTERRUPTIBLE", "interruptible_contracts", industry, volume, 70, "6 h")
            yield _measure(f"{country}_OTHER_FUELS", "fuel_switching", power, 0.3 * demand["power"], 90, "1 d")
            yield f"{{id: {country}_RATIONING, kind: enforced_firm_load_shedding, target: {country}, lead: 6 h}}"

    def plans(self) -> str:
        terms = "protected: [household, essential], delays: {emergency: 1 d}, stand_down: 3 d"
        lines = [
            "# Written by analysis/build_europe.py. EVERY PLAN, PRICE AND DELAY HERE IS ASSUMED: no state's real plan",
            "# was used. To change one, give its id in scenario.yaml with the keys that differ.",
            "gasabm: 1",
            "plan:",
            "  states:",
            *(f"    - {{id: {country}, {terms}}}" for country in self.balances),
            "  measures:",
            *(f"    - {measure}" for measure in self.measures()),
        ]
        return "\n".join(lines) + "\n"


def _entry(name: str, node: str, kind: str, supply: float, most: float) -> Row:
    return {"id": name, "node": node, "kind": kind, SUPPLY: round(supply, 1), MAX_FLOW: round(max(most, supply), 1)}


def _measure(name: str, kind: str, target: str, volume: float, price: float, lead: str) -> str:
    terms = f"volume: {round(volume, 2):g} mcm/d, price: {price} EUR/MWh, lead: {lead}"
    return f"{{id: {name}, kind: {kind}, target: {target}, {terms}}}"


def build(folder: Path) -> dict[str, str]:
    """The text of each file, by its path in the study's folder."""
    europe = Europe(folder)
    tables = ("nodes", "pipes", "valves", "entries", "storages", "exits")
    files = {f"network/{name}.csv": table_text(getattr(europe, name)()) for name in tables}
    return files | {"plans.yaml": europe.plans()}


if __name__ == "__main__":
    for name, text in build(Path(sys.argv[1]) if sys.argv[1:] else EUROPE).items():
        path = ROOT / "scenarios/europe-2011" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
        print(f"wrote {path.relative_to(ROOT)}")
