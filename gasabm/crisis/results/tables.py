"""The result tables: long, with a row for each time and id, and units in the headers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gasabm.audit import Finding
from gasabm.crisis.results import assumed_links
from gasabm.crisis.results.run_record import Run
from gasabm.flow.modes import MODES
from gasabm.flow.network_index import Array
from gasabm.scenario.keys.catalogue import Target, singular
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.quantities.units import DAY, HOUR, Kind

Columns = Mapping[str, tuple[Array, Kind | None]]


def nodes(run: Run, units: UnitSystem) -> pd.DataFrame:
    ids = [node.id for node in run.index.network.nodes]
    return _long(run, units, ids, {"pressure": (run.columns["pressure"], Kind.PRESSURE)})


def links(run: Run, units: UnitSystem) -> pd.DataFrame:
    index, recorded = run.index, run.columns

    def of_compressors(values: Array) -> Array:
        column = np.full(recorded["link_flow"].shape, np.nan)
        column[:, index.compressors] = values
        return column

    columns: Columns = {
        "flow": (recorded["link_flow"], Kind.FLOW),
        "mode": (recorded["link_mode"], None),
        "power": (of_compressors(recorded["power"]), Kind.POWER),
        "fuel": (of_compressors(recorded["fuel"]), Kind.FLOW),
        **({"price": (recorded["link_price"], None)} if "link_price" in recorded else {}),
    }
    table = _long(run, units, index.link_targets, columns)
    if relied := assumed_links.cells(run):
        table["rests_on_assumed"] = pd.array(relied, "str")
    return table


def points(run: Run, units: UnitSystem) -> pd.DataFrame:
    index, recorded, totals = run.index, run.columns, run.totals

    def both(of_sources: Array | None, by_claim: Array | None) -> Array:
        sources = np.full((len(run.times), len(index.sources)), np.nan) if of_sources is None else of_sources
        exits = np.full((len(run.times), len(index.exits)), np.nan) if by_claim is None else index.by_exit(by_claim)
        return np.concatenate([sources, exits], axis=1)

    inventory = recorded["inventory"]
    columns: Columns = {
        "demand": (both(None, recorded["demand"]), Kind.FLOW),
        "flow": (both(recorded["source_flow"], recorded["claim_flow"]), Kind.FLOW),
        "total": (both(totals.supplied, totals.delivered), Kind.MASS),
        "inventory": (both(np.where(inventory < np.inf, inventory, np.nan), None), Kind.MASS),
        "reduced": (both(None, recorded["reduced"]), Kind.FLOW),
        "unserved": (both(None, run.short * ~index.export), Kind.FLOW),
        "mode": (np.concatenate([recorded["source_mode"], recorded["exit_mode"]], axis=1), None),
        "unserved_total": (both(None, totals.short * ~index.export), Kind.MASS),
        "export_shortfall": (both(None, run.short * index.export), Kind.FLOW),
    }
    return _long(run, units, [*index.source_targets, *index.exit_targets], columns)


def zones(run: Run, units: UnitSystem) -> pd.DataFrame:
    index, recorded = run.index, run.columns
    # The last column stands for the zones of no state.
    level = np.column_stack([recorded["level"], np.zeros(len(run.times), np.int8)])
    columns: Columns = {
        "linepack": (recorded["linepack"], Kind.MASS),
        "min_pressure": (run.lowest_pressure, Kind.PRESSURE),
        "demand": (run.by_zone(recorded["demand"]), Kind.FLOW),
        "unserved": (run.by_zone(run.short), Kind.FLOW),
        "level": (level[:, index.zone_state].astype(np.int64), None),
        "price": (recorded["price"][:, index.zone_state], Kind.PRICE),
        "reduced": (run.by_zone(recorded["reduced"]), Kind.FLOW),
    }
    table = _long(run, units, index.zones, columns)
    if "cover" in recorded:
        days = np.column_stack([recorded["cover"] / DAY, np.full(len(run.times), np.inf)])[:, index.zone_state].ravel()
        table["cover [d]"] = np.where(days < np.inf, days, np.nan)
    return table


def log(run: Run, units: UnitSystem) -> pd.DataFrame:
    seconds = np.array([entry.time for entry in run.entries], float)
    table: dict[str, Any] = {"time [h]": seconds / HOUR}
    table |= {
        name: pd.array([getattr(entry, name) for entry in run.entries], "str") for name in ("actor", "action", "target")
    }
    table["reason"] = pd.array([entry.reason.said(units) for entry in run.entries], "str")
    return pd.DataFrame(table | _dates(run, seconds, 1))


def payments(run: Run, units: UnitSystem) -> pd.DataFrame:
    seconds, gas, amount = (
        np.array([getattr(p, name) for p in run.payments], float) for name in ("time", "gas", "amount")
    )
    table: dict[str, Any] = {"time [h]": seconds / HOUR}
    for name in ("payer", "payee", "purpose", "measure"):
        table[name] = pd.array([getattr(payment, name) for payment in run.payments], "str")
    table |= {f"gas [{units.unit(Kind.MASS)}]": units.convert(gas, Kind.MASS), "amount [EUR]": amount}
    return pd.DataFrame(table | _dates(run, seconds, 1))


def measures(run: Run, units: UnitSystem) -> pd.DataFrame:
    columns: Columns = {
        "called": (run.columns["called"], Kind.FLOW),
        "in_force": (run.columns["in_force"], Kind.FLOW),
        "total": (run.totals.used, Kind.MASS),
    }
    table = _long(run, units, [measure.id for measure in run.measures], columns)
    return table.assign(kind=pd.array([measure.kind for measure in run.measures] * len(run.times), "str"))


def audit(run: Run, findings: Sequence[Finding]) -> pd.DataFrame:
    seconds = np.array([finding.time for finding in findings], float)
    table: dict[str, Any] = {"time [h]": seconds / HOUR}
    for name in ("rule", "article", "actor", "target"):
        table[name] = pd.array([str(getattr(finding, name)) for finding in findings], "str")
    table["finding"] = pd.array([finding.text for finding in findings], "str")
    return pd.DataFrame(table | _dates(run, seconds, 1))


def _long(run: Run, units: UnitSystem, ids: Sequence[str | Target], columns: Columns) -> pd.DataFrame:
    def each_row(texts: list[str]) -> Any:
        return pd.array(texts, "str").take(np.tile(np.arange(len(ids)), len(run.times)))

    table = {"time [h]": (run.times / HOUR).repeat(len(ids)), "id": each_row([str(name) for name in ids])}
    table |= _dates(run, run.times, len(ids))
    for name, (values, kind) in columns.items():
        if kind:
            table[f"{name} [{units.unit(kind)}]"] = units.convert(values.ravel(), kind)
        else:
            table[name] = pd.array(list(MODES), "str").take(values.ravel()) if name == "mode" else values.ravel()
    if not ids or isinstance(ids[0], Target):
        table["kind"] = each_row([singular(target.table) for target in ids if isinstance(target, Target)])
    return pd.DataFrame(table)


def _dates(run: Run, seconds: Array, repeats: int) -> dict[str, Any]:
    start = run.index.scenario.start
    return {"date": (pd.Timestamp(start) + pd.to_timedelta(seconds.round(), "s")).repeat(repeats)} if start else {}
