"""A town at the end of one pipe, with an emergency plan, for tests of the agents."""

import pytest

import gasabm
from tests.studies import logged, nodes, pipe, series, study, value

HOUR = 3600
on_every_core = pytest.mark.parametrize("core", ["fair", "steady", "transient"])
under_hydraulics = pytest.mark.parametrize("core", ["steady", "transient"])
SHED = {"id": "SHED", "kind": "enforced_firm_load_shedding", "target": "A", "lead": "1 h"}


def about(flow, core="fair"):
    """Under hydraulics a plan overshoots by 0.1 % of demand, and is sized to half of that."""
    return pytest.approx(flow, abs=1e-6 if core == "fair" else 0.16)


def entry(name, flow, node="S", **fields):
    return {"id": name, "node": node, "max_flow": f"{flow} kg/s", **fields}


def spot(name, node="S", **fields):
    """An entry that delivers only what is bought."""
    return entry(name, 50, node, supply="0 kg/s", **fields)


def store(name, inventory=1e9, **fields):
    sizes = {"capacity": "1e9 kg", "inventory": f"{inventory} kg", "supply": "0 kg/s"}
    return {"id": name, "node": "S", **sizes, **fields}


def customer(name, demand, customers, node="T", **fields):
    point = {"id": name, "node": node, "demand": f"{demand} kg/s", "customers": customers}
    return {**point, "min_pressure": "30 bara", **fields}


def offer(name, kind, target, volume, price=40, lead=0, **fields):
    terms = {"volume": f"{volume} kg/s", "price": f"{price} EUR/MWh", "lead": f"{lead} h"}
    return {"id": name, "kind": kind, "target": target, **terms, **fields}


def buy(name, volume=50, price=40, lead=0, **fields):
    """Extra imports at the entry of the same name."""
    return offer(name, "import_flexibility", name, volume, price, lead, **fields)


def cut(percent, at=10, lasts=None, target="IMPORT", **fields):
    return {"at": f"{at} h", "target": target, "outage": f"{percent} %", **fields} | (
        {"for": f"{lasts} h"} if lasts else {}
    )


def town(*words, **keys):
    return gasabm.run(town_study(*words, **keys), units="si")


def town_study(core="fair", measures=(), state=None, plan=None, spots=(), **keys):
    """IMPORT's 50 kg/s just cover HOMES (20, protected) and WORKS (30). At 10 h it loses 20 kg/s. Four days."""
    rules = {"id": "A", "protected": ["household"], "stand_down": "6 h", **(state or {})}
    usual = {
        "duration": "96 h",
        "step": "1 h",
        "nodes": nodes("S", "T", zone="A"),
        "pipes": [pipe("S", "T", capacity="200 kg/s")],
        "entries": [entry("IMPORT", 50), *map(spot, spots)],
        "exits": [customer("HOMES", 20, "household"), customer("WORKS", 30, "industry")],
        "priority": [["household"], ["power"], ["industry"]],
        "events": [cut(40)],
        "plan": {"states": [rules], "measures": list(measures), **(plan or {})},
    }
    return study(core, **usual | keys)


def flow(result, name, hour=96):
    return value(result.points, name, "flow", hour)


def total(result, name, column="total"):
    """Over the whole run, in kg/s times hours."""
    return series(result.points, name, column).iloc[-1] / HOUR


def unserved(result):
    """In kg/s times hours."""
    return result.summary["unserved"] / HOUR


def hours(result, action, target=None):
    rows = logged(result, action)
    return [round(hour, 4) for hour in (rows if target is None else rows[rows["target"] == target])["hour"]]


def levels(result, state="A"):
    """Every declaration and lifting, with its hour."""
    rows = result.log[result.log["action"].str.match("declare_|lift_") & (result.log["target"] == state)]
    return [(round(hour, 4), action) for hour, action in zip(rows["time [h]"], rows["action"], strict=True)]
