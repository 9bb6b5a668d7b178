"""Builds the tables of the study bulgaria-greece-2009, and the loads of petrich-outage.

usage: python -m analysis.build_bulgaria_greece [GASLIB_134_FOLDER [WEATHER_FOLDER]]

The first folder holds GasLib-134-v2.net and Nominations-134-v2.zip, and the second BUSOFIA.txt and GRATHENS.txt from
the University of Dayton's archive. The study's README gives the source of every figure below, or says that it is
assumed.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from analysis.networks import SHARED
from gasabm.formats.gaslib import read_gaslib
from gasabm.formats.tables.csv_writing import table_text

Row = dict[str, Any]
Tables = dict[str, list[Row]]
ROOT = Path(__file__).resolve().parents[1]
DATA = SHARED / "data"
DEMAND, MIN_PRESSURE, OUTLET = "demand [mcm/d]", "min_pressure [barg]", "control.outlet_pressure [barg]"
ATMOSPHERE = 1.01325

PLACES = {
    "NEGRU_VODA": (43.817, 28.200), "KARDAM": (43.754, 28.108), "VALCHI_DOL": (43.400, 27.550),
    "PROVADIA": (43.183, 27.433), "LOZENETS": (42.645, 26.732), "STRANDZHA": (42.182, 27.009),
    "MALKOCLAR": (42.041, 27.018), "POLSKI_SENOVETS": (43.320, 25.600), "IHTIMAN": (42.438, 23.816),
    "DUPNITSA": (42.265, 23.117), "PETRICH": (41.558, 23.207), "KULATA": (41.388, 23.363),
    "ZIDILOVO": (42.224, 22.399), "CHIREN": (43.350, 23.592), "GALATA": (43.186, 28.206),
    "SOFIA": (42.698, 23.324), "PLOVDIV": (42.154, 24.750), "VARNA": (43.219, 27.910),
    "BURGAS": (42.507, 27.469), "PLEVEN": (43.418, 24.617), "STARA_ZAGORA": (42.432, 25.643),
    "DIMITROVGRAD": (42.050, 25.600), "VRATSA": (43.211, 23.563), "RUSE": (43.849, 25.953),
    "VRATSA_BRANCH": (43.058, 23.971),  # assumed: half way from Pleven to Sofia
}  # fmt: skip
DETOUR = 1.15
"""A pipe's length over the great circle."""
# Each line is a diameter in mm and the places along it.
RING = [
    (1000, "NEGRU_VODA KARDAM"),
    (1000, "KARDAM VALCHI_DOL"),
    (700, "VALCHI_DOL POLSKI_SENOVETS PLEVEN VRATSA_BRANCH SOFIA"),
    (700, "VALCHI_DOL PROVADIA LOZENETS STARA_ZAGORA PLOVDIV IHTIMAN SOFIA"),
    (500, "VRATSA_BRANCH VRATSA CHIREN"),
    (500, "PROVADIA VARNA"),
    (500, "LOZENETS BURGAS"),
    (500, "STARA_ZAGORA DIMITROVGRAD"),
    (300, "POLSKI_SENOVETS RUSE"),
    (300, "GALATA PROVADIA"),
]
TRANSIT = [
    (1200, "NEGRU_VODA KARDAM"),
    (1200, "NEGRU_VODA KARDAM PROVADIA LOZENETS STRANDZHA MALKOCLAR"),
    (1000, "KARDAM PROVADIA LOZENETS STRANDZHA MALKOCLAR"),
    (1000, "LOZENETS STARA_ZAGORA PLOVDIV IHTIMAN DUPNITSA"),
    (700, "DUPNITSA PETRICH KULATA"),
    (500, "DUPNITSA ZIDILOVO"),
]
# Outlet set points in barg.
RING_STATIONS = {"KARDAM": 53, "VALCHI_DOL": 53, "POLSKI_SENOVETS": 50}
TRANSIT_STATIONS = {"KARDAM": 53, "PROVADIA": 53, "LOZENETS": 53, "STRANDZHA": 53, "IHTIMAN": 50, "PETRICH": 53}
# mcm/d for city gates, district heating and industry: 11 in all.
BULGARIAN_DEMAND = {
    "SOFIA": (0.60, 2.40, 0.90), "PLOVDIV": (0.20, 0.25, 0.45), "VARNA": (0.20, 0.10, 1.10),
    "BURGAS": (0.15, 0.20, 0.70), "PLEVEN": (0.10, 0.15, 0.50), "STARA_ZAGORA": (0.15, 0, 0.45),
    "DIMITROVGRAD": (0.05, 0, 1.20), "VRATSA": (0.05, 0.10, 0.40), "RUSE": (0.10, 0, 0.50),
}  # fmt: skip
CITY_GATE = "household: 40 %; essential: 25 %; commerce: 35 %"

GREEK_DEMAND = 11.0
# GasLib has a drawing, not a map. These four points carry it over to latitude and longitude.
GREEK_ANCHORS = {
    "node_1": (40.972, 26.309), "node_20": (41.235, 23.389), "node_29": (40.752, 22.769), "node_80": (37.960, 23.402),
}  # fmt: skip
GREEK_NAMES = {"node_1": "KIPI", "node_20": "SIDIROKASTRO", "node_80": "REVITHOUSSA"}
GREEK_POWER = (2, 12, 24, 25, 27, 29, 31, 42)
GREEK_INDUSTRY = (6, 11, 32, 37)
NORMAL_TO_MCM_A_DAY = 24 / 1000 * 288.15 / 273.15

STATIONS = {"SOFIA": "BUSOFIA.txt", "ATHENS": "GRATHENS.txt"}
FIRST_DAY, LAST_DAY = date(2008, 12, 20), date(2009, 1, 31)


def kilometres(start: str, end: str) -> float:
    (lat1, lon1), (lat2, lon2) = (map(math.radians, PLACES[place]) for place in (start, end))
    haversine = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return round(DETOUR * 2 * 6371 * math.asin(math.sqrt(haversine)), 1)


def add_grid(tables: Tables, zone: str, mark: str, lines: list[tuple[int, str]], stations: dict[str, int]) -> None:
    """A place with a station has two nodes: pipes arrive at its inlet, and leave from its outlet."""
    ring = zone == "BG_RING"
    for place in dict.fromkeys(place for _, line in lines for place in line.split()):
        node, (lat, lon) = mark + place, PLACES[place]
        tables["nodes"].append({"id": node, "zone": zone, "lat": lat, "lon": lon})
        if place in stations:
            tables["nodes"].append({"id": f"{node}_OUT", "zone": zone, "lat": lat, "lon": lon})
            station = {"id": f"CS_{place}" + ("_1" if ring else "_2") * (place == "KARDAM"), "from": node}
            station |= {"to": f"{node}_OUT", OUTLET: stations[place], "max_outlet_pressure [barg]": 54}
            # The published powers are totals of shaft power, here shared equally. A driver needs 1 / 0.35 of that.
            power = round((49 if ring else 225) / len(stations) / 0.35)
            tables["compressors"].append(station | {"max_power [MW]": power, "reverse": "bypass" if ring else None})
    for diameter, line in lines:
        for start, end in pairwise(line.split()):
            name = f"{mark}{start}-{end}"
            name += "_2" * any(pipe["id"] == name for pipe in tables["pipes"])
            ends = {"from": mark + start + "_OUT" * (start in stations), "to": mark + end}
            tables["pipes"].append(
                {"id": name, **ends, "length [km]": kilometres(start, end), "diameter [mm]": diameter}
            )


def add_bulgaria(tables: Tables) -> None:
    add_grid(tables, "BG_RING", "", RING, RING_STATIONS)
    add_grid(tables, "BG_TRANSIT", "T_", TRANSIT, TRANSIT_STATIONS)
    tables["valves"].append({"id": "IHTIMAN_LINK", "from": "IHTIMAN", "to": "T_IHTIMAN_OUT", "control": "closed"})
    border = {"id": "GREEK_BORDER", "from": "T_KULATA", "to": "SIDIROKASTRO", OUTLET: 50, "max_flow [mcm/d]": 10.8}
    tables["regulators"].append(border)
    for name, node, most in (("RUSSIAN_IMPORT", "NEGRU_VODA", 187.8), ("RUSSIAN_TRANSIT", "T_NEGRU_VODA", 541.1)):
        entry = {"id": name, "node": node, "kind": "import", "control.pressure [barg]": 50}
        tables["entries"].append(entry | {"max_flow [mcm/d]": round(most / 11.35, 1)})
    field = {"id": "GALATA", "node": "GALATA", "kind": "production", "control.flow [mcm/d]": 0.2}
    tables["entries"].append(field | {"max_flow [mcm/d]": 0.3, "max_pressure [barg]": 54})
    storage = {"id": "CHIREN", "node": "CHIREN", "capacity [mcm]": 600, "inventory [mcm]": 580}
    storage |= {"control.flow [mcm/d]": 2.5, "max_withdrawal [mcm/d]": 4.3, "max_pressure [barg]": 54}
    tables["storages"].append(storage)
    kinds = (("CITY", CITY_GATE, "CITY"), ("HEATING", "district_heating", "HEATING"), ("INDUSTRY", "industry", None))
    for place, demands in BULGARIAN_DEMAND.items():
        for (suffix, customers, profile), demand in zip(kinds, demands, strict=True):
            if demand:
                row = {"id": f"{place}_{suffix}", "node": place, DEMAND: demand, MIN_PRESSURE: 20}
                tables["exits"].append(row | {"customers": customers, "profile": profile})
    for name, node, demand in (("TURKEY", "T_MALKOCLAR", round(14_000 / 365, 1)), ("MACEDONIA", "T_ZIDILOVO", 0.4)):
        tables["exits"].append({"id": name, "node": node, DEMAND: demand, MIN_PRESSURE: 30, "kind": "export"})


def greek_name(node: str) -> str:
    return GREEK_NAMES.get(node, node.replace("node_", "EL_"))


def add_greece(tables: Tables, folder: Path) -> dict[str, float]:
    """Adds GasLib-134, with each sink moved to the node that feeds it. Returns the exits' mean January load."""
    days = [
        read_gaslib(folder / "GasLib-134-v2.net", folder / "Nominations-134-v2.zip" / f"2012-01-{day:02}.scn").tables
        for day in range(1, 32)
    ]
    gaslib = days[0]
    feeder = {valve["to"]: valve["from"] for valve in gaslib["valves"]}
    drawn = {node["id"]: [node["x"], node["y"], 1.0] for node in gaslib["nodes"] if node["id"] not in feeder}
    to_map = np.linalg.lstsq([drawn[node] for node in GREEK_ANCHORS], list(GREEK_ANCHORS.values()))[0]
    for node, position in drawn.items():
        lat, lon = (position @ to_map).round(2).tolist()
        north = int(node.removeprefix("node_")) < 30  # the nodes are numbered from Kipi to Nea Messimvria and on
        tables["nodes"].append(
            {"id": greek_name(node), "zone": "EL_NORTH" if north else "EL_SOUTH", "lat": lat, "lon": lon}
        )
    for pipe in gaslib["pipes"]:
        start, end = greek_name(pipe["from"]), greek_name(pipe["to"])
        tables["pipes"].append(pipe | {"id": f"{start}-{end}", "from": start, "to": end})
    station = {"id": "CS_NEA_MESSIMVRIA", "from": "EL_29", "to": "EL_30", "control": "bypass"}
    tables["compressors"].append(
        station | {"max_outlet_pressure [barg]": 65.4, "max_power [MW]": round(2 * 7.69 / 0.35)}
    )
    tables["regulators"].append({"id": "EL_65-EL_66", "from": "EL_65", "to": "EL_66", OUTLET: 36.5})
    entry = {"id": "KIPI", "node": "KIPI", "kind": "import", "control.flow [mcm/d]": 2.0, "max_flow [mcm/d]": 4.3}
    tables["entries"].append(entry | {"max_pressure [barg]": 65.4})
    terminal = {"id": "REVITHOUSSA", "node": "REVITHOUSSA", "capacity [mcm]": 78, "inventory [mcm]": 60}
    terminal |= {"control.flow [mcm/d]": 3.0, "max_send_out [mcm/d]": 12.5, "max_pressure [barg]": 65.4}
    tables["lng_terminals"].append(terminal)

    means = np.mean([[sink["demand [kNm3/h]"] for sink in day["exits"]] for day in days], axis=0) * NORMAL_TO_MCM_A_DAY
    loads = {}
    for sink, mean in zip(gaslib["exits"], means.tolist(), strict=True):
        number, demand = int(sink["id"].removeprefix("node_ld")), round(mean * GREEK_DEMAND / means.sum(), 3)
        kind = "POWER" if number in GREEK_POWER else "INDUSTRY" if number in GREEK_INDUSTRY else "CITY"
        if demand:
            row = {"id": f"EL_{kind}_{number}", "node": greek_name(feeder[sink["id"]]), DEMAND: demand}
            row[MIN_PRESSURE] = round(sink["min_pressure [bara]"] - ATMOSPHERE, 1)
            classes = {"customers": CITY_GATE, "profile": "CITY"} if kind == "CITY" else {"customers": kind.lower()}
            tables["exits"].append(row | classes)
            loads[row["id"]] = round(mean, 3)
    return loads


def temperatures(folder: Path, wanted: Callable[[date], bool]) -> list[Row]:
    """The archive's lines are month, day, year and °F, with -99 for a missing day."""
    rows: dict[date, Row] = {}
    for station, file in STATIONS.items():
        for month, day, year, fahrenheit in np.loadtxt(folder / file).tolist():
            if wanted(when := date(int(year), int(month), int(day))):
                celsius = None if fahrenheit == -99 else round((fahrenheit - 32) / 1.8, 1)
                rows.setdefault(when, {"date": when})[f"{station} [degC]"] = celsius
    return list(rows.values())


def build(folder: Path = DATA / "gaslib/GasLib-134", weather: Path = DATA / "weather") -> dict[str, str]:
    """The text of each table, by its path below scenarios/."""
    tables: Tables = defaultdict(list)
    add_bulgaria(tables)
    loads = add_greece(tables, folder)
    files = {f"bulgaria-greece-2009/network/{name}.csv": table_text(rows) for name, rows in tables.items()}
    files["bulgaria-greece-2009/weather.csv"] = table_text(
        temperatures(weather, lambda day: FIRST_DAY <= day <= LAST_DAY)
    )
    # From mid-November to mid-March, of the years that both stations have.
    winters = temperatures(
        weather, lambda day: not (3, 15) < (day.month, day.day) < (11, 15) and day < date(2012, 7, 1)
    )
    files["bulgaria-greece-risk/winters.csv"] = table_text(winters)
    winter = ({"id": name, DEMAND: load, MIN_PRESSURE: 20} for name, load in loads.items())
    return files | {"petrich-outage/greek-exits.csv": table_text(winter)}


if __name__ == "__main__":
    for name, text in build(*map(Path, sys.argv[1:3])).items():
        path = ROOT / "scenarios" / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode())
        print(f"wrote {path.relative_to(ROOT)}")
