"""The experiment of Carvalho et al. on public data: Europe, whole and without one supplier or route.

usage: python -m analysis.europe_experiment OUT [--data EUROPE_FOLDER] [--draw-only]

It writes CSV tables and pictures into OUT, and prints the figures that docs/europe.md sets beside the paper's.
"""

import argparse
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

import gasabm
from analysis import europe_findings, europe_pictures
from analysis.europe_findings import WHOLE
from analysis.networks import EUROPE, europe
from gasabm.formats.scigrid.inputs.trade import LNG
from gasabm.formats.scigrid.market import MCM_PER_DAY
from gasabm.formats.tables.csv_writing import document_row
from gasabm.scenario.mistakes import Place

Tables = dict[str, list[dict[str, Any]]]
YEARS = {"present": 2011, "planned": 2030}
REMOVED = ("DZ", "BY", "LY", "NL", LNG, "NO", "PL", "RU", "UA")
ALPHAS = (0.0, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9)
SETTINGS = {"paper": 1e4, "bounded": 1.0}
"""What multiplies the demand. In the paper it is only a weight, and a path takes all the capacity that it can get."""
CAPACITY, DEMAND, VOLUME = "capacity [mcm/d]", "demand [bcm/year]", "volume [bcm/year]"


def networks(data: Path) -> dict[str, Tables]:
    present, planned = (dict(europe(year, data).tables) for year in YEARS.values())
    # Each import raises the pipes that it needs, and a plan must not make one smaller than it is.
    before = {(pipe["from"], pipe["to"]): pipe[CAPACITY] for pipe in present["pipes"]}
    for pipe in planned["pipes"]:
        pipe[CAPACITY] = max(pipe[CAPACITY], before.get((pipe["from"], pipe["to"]), 0.0))
    _feed_nord_stream_2(planned)
    return dict(zip(YEARS, map(as_in_the_paper, (present, planned)), strict=True))


def _feed_nord_stream_2(tables: Tables) -> None:
    """The data start it in Estonia's grid, behind pipes of a twentieth of its size. Here it starts in Russia."""
    pipe = next(pipe for pipe in tables["pipes"] if pipe["id"] == "INET_PL_998_EE_0_Seg_0_Seg_0")
    tables["nodes"].append({"id": "Ust-Luga", "zone": "RU", "lat": 59.55, "lon": 28.1})
    pipe |= {"from": "Ust-Luga", "reverse_capacity [mcm/d]": 0.0}


def as_in_the_paper(tables: Tables) -> Tables:
    """Demand is imports alone, and an exporter has a source without a limit wherever a pipe leaves it."""
    zone = {node["id"]: node["zone"] for node in tables["nodes"]}
    contracts = [contract for contract in tables["contracts"] if contract["from"] != contract["to"]]
    exporters = {contract["from"] for contract in contracts}
    borders = [ends for pipe in tables["pipes"] if zone[(ends := (pipe["from"], pipe["to"]))[0]] != zone[ends[1]]]
    gates = {node for ends in borders for node in ends if zone[node] in exporters and LNG not in map(zone.get, ends)}
    terminals = [node for node in zone if zone[node] == LNG]
    bought = pd.DataFrame(contracts).groupby("to")[VOLUME].sum()
    exits = pd.DataFrame(tables["exits"])
    country = exits["node"].map(zone)
    exits[DEMAND] *= country.map(bought) / exits.groupby(country)[DEMAND].transform("sum")
    return {
        "nodes": tables["nodes"],
        "pipes": tables["pipes"],
        "entries": [{"id": node, "node": node} for node in (*sorted(gates), *terminals)],
        "exits": exits.dropna().to_dict("records"),
        "contracts": contracts,
    }


def allocations(tables: Tables, removed: Sequence[str], **fairness: object) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The exits' and the links' flows in mcm/d, with one of the `removed` zones out each day, and each setting for
    half of it. One run does them all, so that the two settings share their paths."""
    outages = [{"at": f"{day} d", "for": "1 d", "target": zone, "outage": "100 %"} for day, zone in enumerate(removed)]
    rows = tables | {"exits": [row | {"profile": "SETTING"} for row in tables["exits"]]}
    scenario = gasabm.Scenario(
        core="fair",
        duration=f"{len(removed)} d",
        step="12 h",
        network={name: [document_row(row, Place(name)) for row in table] for name, table in rows.items()},
        profiles=[{"id": "SETTING", "times": ["0 h", "12 h"], "factors": list(SETTINGS.values()), "repeat": "1 d"}],
        events=[outage for outage in outages if outage["target"] != WHOLE],
        fairness={"routing": "paths", "counterflow": "shared", "cap_at_volume": False, **fairness},
    )
    result = gasabm.run(scenario)
    print(f"  {len(removed)} cases {fairness or ''}: duality gap {result.summary['duality_gap']:.1e}", flush=True)
    # A row shows the half day before it.
    cases = pd.DataFrame(product(removed, SETTINGS), columns=["without", "setting"])
    cases["time [h]"] = 12.0 * (cases.index + 1)
    exits, links = (
        table.merge(cases, on="time [h]").rename(columns={"flow [MSm3/d]": "flow"})
        for table in (result.points.query("kind == 'exit'"), result.links)
    )
    return exits, links


def _pipes(tables: Tables) -> pd.DataFrame:
    nodes, pipes = pd.DataFrame(tables["nodes"]).set_index("id")[["lon", "lat"]], pd.DataFrame(tables["pipes"])
    ends = [nodes.loc[pipes[end]].add_prefix(f"{end}_").reset_index(drop=True) for end in ("from", "to")]
    return pd.concat([pipes["id"], *ends], axis=1)


def _cities(tables: Tables, exits: pd.DataFrame) -> pd.DataFrame:
    zone = {node["id"]: node["zone"] for node in tables["nodes"]}
    places = pd.DataFrame(
        {"id": row["id"], "city": row["note"], "country": zone[row["node"]], "bought": row[DEMAND] * MCM_PER_DAY}
        for row in tables["exits"]
    )
    by_city = exits.merge(places, on="id").groupby(["setting", "without", "country", "city"], sort=False)
    return by_city[["bought", "flow"]].sum().reset_index()


def experiment(tables: Tables) -> dict[str, pd.DataFrame]:
    exits, links = allocations(tables, (WHOLE, *REMOVED))
    by_alpha = {alpha: allocations(tables, [WHOLE], alpha=alpha)[0] for alpha in ALPHAS}
    return {
        "pipes": _pipes(tables),
        "cities": _cities(tables, exits),
        "links": links.query("flow != 0 or price > 0")[["setting", "without", "id", "flow", "price"]],
        "alpha": pd.concat(by_alpha, names=["alpha"]).groupby(["alpha", "setting"])["flow"].sum().reset_index(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("out", type=Path)
    parser.add_argument("--data", type=Path, default=EUROPE)
    parser.add_argument("--draw-only", action="store_true", help="use the tables that are in OUT")
    asked = parser.parse_args()
    asked.out.mkdir(parents=True, exist_ok=True)
    names = ("pipes", "cities", "links", "alpha")
    if not asked.draw_only:
        found = {network: experiment(tables) for network, tables in networks(asked.data).items()}
        for name in names:
            parts = (results[name].assign(network=network) for network, results in found.items())
            pd.concat(parts).to_csv(asked.out / f"{name}.csv", index=False)
    results = {name: pd.read_csv(asked.out / f"{name}.csv", keep_default_na=False) for name in names}
    europe_findings.report(results)
    europe_pictures.draw(results, asked.data / "ne_50m_countries.geojson", asked.out)


if __name__ == "__main__":
    main()
