"""Small studies to build tests from, and ways to read their results."""

import math
from pathlib import Path

import pytest

import gasabm

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared data are not beside the checkout")

# An ideal gas, so that closed forms apply.
GAS = {"gas_constant": "520 J/kg/K", "temperature": "288.15 K", "compressibility": "ideal", "isentropic_exponent": 1.3}
RT = 520 * 288.15


def nodes(*names, **fields):
    return [{"id": name, **fields} for name in names]


def pipe(start, end, **fields):
    """50 km of 500 mm with a Darcy factor of 0.012, named after its ends."""
    size = {"length": "50 km", "diameter": "500 mm", "friction": 0.012}
    return {"id": start + end, "from": start, "to": end, **size, **fields}


def study(core="transient", **keys):
    """A scenario from the keys of the file. The network's tables are given beside the others."""
    tables = ("nodes", "pipes", "compressors", "regulators", "valves", "resistors", "entries", "storages")
    network = {table: keys.pop(table) for table in (*tables, "lng_terminals", "exits", "contracts") if table in keys}
    return gasabm.Scenario(**{"core": core, "gas": GAS, "network": network, **keys})


def run(core="transient", **keys):
    return gasabm.run(study(core, **keys), units="si")


def series(table, name, column):
    """One column for one id, by hour. The column is named without its unit."""
    rows = table[table["id"] == name].set_index("time [h]")
    return rows.rename(columns=lambda header: header.split(" [")[0])[column]


def value(table, name, column, hour=0):
    return series(table, name, column).loc[hour]


def wide(table, column):
    """One column, with a row for each hour and a column for each id."""
    header = next(header for header in table if header.split(" [")[0] == column)
    return table.pivot(index="time [h]", columns="id", values=header)


def logged(result, action):
    """The log's rows of one action, with the hour under `hour`."""
    return result.log[result.log["action"] == action].rename(columns={"time [h]": "hour"})


AREA = math.pi / 4 * 0.5**2
RESISTANCE = 0.012 * 50e3 * RT / (0.5 * AREA**2) / 1e10
"""Of `pipe`, in bar² for each (kg/s)²."""
KG_PER_BAR = AREA * 50e3 * 1e5 / RT
"""What `pipe` holds at rest."""


def far_pressure(bara, flow):
    """At the end of `pipe`."""
    return math.sqrt(bara**2 - RESISTANCE * flow * abs(flow))


def one_node(core="fair", supply=100, demand=40, **keys):
    """Entry IN and exit OUT at one node, for 12 h: a study in which nothing but the keys has any effect."""
    entry = {"id": "IN", "node": "N", "max_flow": f"{supply} kg/s"}
    point = {"id": "OUT", "node": "N", "demand": f"{demand} kg/s"}
    return study(core, **{"duration": "12 h", "nodes": nodes("N"), "entries": [entry], "exits": [point], **keys})


TABLES = ("nodes", "links", "points", "zones", "log", "measures", "payments", "audit")


def differing(result, other, tables=TABLES):
    """The tables, and the keys of the summary, in which two results differ by any digit."""
    keys = [key for key, figure in result.summary.items() if figure != other.summary[key]]
    return [name for name in tables if not getattr(result, name).equals(getattr(other, name))] + keys
