"""Small studies to build tests from, and ways to read their results."""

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
    network = {table: keys.pop(table) for table in (*tables, "lng_terminals", "exits") if table in keys}
    return gasabm.Scenario(**{"core": core, "gas": GAS, "network": network, **keys})


def run(core="transient", **keys):
    return gasabm.run(study(core, **keys), units="si")


def series(table, name, column):
    """One column for one id, by hour. The column is named without its unit."""
    rows = table[table["id"] == name].set_index("time [h]")
    return rows.rename(columns=lambda header: header.split(" [")[0])[column]


def value(table, name, column, hour=0):
    return series(table, name, column).loc[hour]
