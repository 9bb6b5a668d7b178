"""Storages and LNG terminals. An amount of 36 t is 10 kg/s for an hour."""

import math

import numpy as np
import pytest
from pytest import approx

import gasabm
from gasabm.flow.fair.core import FairCore
from gasabm.flow.network_index import NetworkIndex
from gasabm.flow.settings import MeasureEffects, NetworkState, Stocks
from tests.studies import RESISTANCE, logged, nodes, one_node, pipe, run, series, value

every_core = pytest.mark.parametrize("core", ["transient", "steady", "fair"])
hydraulic = pytest.mark.parametrize("core", ["transient", "steady"])


def stored(core, store, entry=None, demand=50, table="storages", **keys):
    """The store and an exit at D, and perhaps an entry at the far end of a pipe."""
    return run(
        core,
        **{"duration": "12 h", table: [{"id": "STORE", "node": "D", "capacity": "360000 kg", **store}], **keys},
        nodes=nodes("S", "D"),
        pipes=[pipe("S", "D", capacity="500 kg/s")],
        entries=[{"id": "IN", "node": "S", **entry}] if entry else [],
        exits=[{"id": "OUT", "node": "D", "demand": f"{demand} kg/s", "min_pressure": "20 bara"}],
    )


FED = {"control": {"pressure": "60 bara"}}


@every_core
@pytest.mark.parametrize(
    ("table", "fields", "mode"),
    [
        ("storages", {"max_withdrawal": "10 kg/s"}, "max_withdrawal"),
        ("storages", {"max_withdrawal": "30 kg/s", "supply": "10 kg/s"}, "supply"),
        ("storages", {"control": {"flow": "10 kg/s"}}, "flow"),
        ("lng_terminals", {"max_send_out": "10 kg/s"}, "max_send_out"),
        ("lng_terminals", {"control": {"flow": "10 kg/s"}}, "flow"),
    ],
)
def test_a_store_delivers_at_its_rate_until_it_is_empty(core, table, fields, mode):
    points = stored(core, {"inventory": "190000 kg", **fields}, table=table).points
    assert series(points, "STORE", "inventory").tolist() == approx([max(190e3 - 36e3 * h, 0) for h in range(13)])
    assert series(points, "STORE", "mode")[[3, 8]].tolist() == [mode, "empty"]


@every_core
def test_the_strategic_stock_is_left_alone(core):
    result = stored(core, {"inventory": "190000 kg", "strategic_stock": "100000 kg", "max_withdrawal": "10 kg/s"})
    assert value(result.points, "STORE", "inventory", 12) == approx(100e3)
    assert logged(result, "run_empty")["hour"].tolist() == approx([2.5])


@every_core
@pytest.mark.parametrize(
    ("fields", "mode"),
    [
        ({"control": {"flow": "-10 kg/s"}}, "flow"),
        ({"control": {"flow": "-30 kg/s"}, "max_injection": "10 kg/s"}, "max_injection"),
        ({"control": {"flow": "-30 kg/s"}, "envelope": [{"fill": "0 %", "injection": "10 kg/s"}]}, "max_injection"),
    ],
)
def test_a_storage_injects_until_it_is_full(core, fields, mode):
    result = stored(core, {"inventory": "170000 kg", **fields}, FED, demand=20)
    expected = [min(170e3 + 36e3 * hour, 360e3) for hour in range(13)]
    assert series(result.points, "STORE", "inventory").tolist() == approx(expected)
    assert series(result.points, "STORE", "mode")[[3, 8]].tolist() == [mode, "full"]
    assert result.summary["unserved"] == 0


@hydraulic
@pytest.mark.parametrize(
    ("fields", "holds", "mode"),
    [
        ({"control": {"pressure": "58 bara"}}, 58, "pressure"),
        ({"control": {"pressure": "50 bara"}, "max_injection": "90 kg/s"}, 50, "pressure"),
        ({"control": {"flow": "-90 kg/s"}, "min_pressure": "53 bara"}, 53, "min_pressure"),
        ({"control": {"flow": "90 kg/s"}, "max_pressure": "58 bara"}, 58, "max_pressure"),
    ],
)
def test_a_storage_holds_a_pressure_by_withdrawing_or_injecting(core, fields, holds, mode):
    points = stored(core, {"capacity": "1e8 kg", "inventory": "5e7 kg", **fields}, FED, demand=35).points
    assert value(points, "STORE", "flow", 12) == approx(35 - math.sqrt((60**2 - holds**2) / RESISTANCE), abs=1e-3)
    assert value(points, "STORE", "mode", 12) == mode


def test_a_storage_cannot_be_asked_to_inject_below_its_least_pressure():
    fields = {"control": {"pressure": "50 bara"}, "max_injection": "90 kg/s", "min_pressure": "58 bara"}
    with pytest.raises(gasabm.ScenarioError, match="STORE, min_pressure: this is above the set point"):
        stored("steady", {"capacity": "1e8 kg", "inventory": "5e7 kg", **fields}, FED, demand=35)


@every_core
def test_a_rate_in_proportion_to_the_fill_empties_a_storage_exponentially(core):
    envelope = [{"fill": "0 %", "withdrawal": "0 kg/s"}, {"fill": "100 %", "withdrawal": "10 kg/s"}]
    result = stored(core, {"inventory": "360000 kg", "envelope": envelope})
    expected = [360e3 * math.exp(-hour / 10) for hour in range(13)]
    # The transient core holds a rate for a step of 15 min, which is 1/40 of the time constant.
    tolerance = 1.2 / 80 if core == "transient" else 1e-3
    assert series(result.points, "STORE", "inventory").tolist() == approx(expected, rel=tolerance)


@every_core
def test_ships_wait_in_turn_until_their_cargo_fits(core):
    ships = [
        {"at": f"{hour} h", "target": "STORE", "ship": cargo} for hour, cargo in ((1, "180000 kg"), (2, "36000 kg"))
    ]
    result = stored(core, {"inventory": "324000 kg", "max_send_out": "10 kg/s"}, table="lng_terminals", events=ships)
    assert logged(result, "queue_ship")["hour"].tolist()[:2] == [1, 2]
    assert logged(result, "unload")["hour"].tolist() == approx([4, 5], abs=1 / 60)
    assert value(result.points, "STORE", "inventory", 12) == approx(324e3 + 216e3 - 12 * 36e3)


@every_core
def test_a_ship_starts_an_empty_terminal_again(core):
    ship = {"at": "4.1 h", "target": "STORE", "ship": "72000 kg"}
    result = stored(core, {"inventory": "0 kg", "max_send_out": "10 kg/s"}, table="lng_terminals", events=[ship])
    assert series(result.points, "STORE", "total")[[4, 5, 12]].tolist() == approx([0, 0.9 * 36e3, 72e3])


def test_rounding_that_leaves_a_full_store_a_flow_inwards_does_not_stop_the_clock():
    class Rounding(FairCore):
        def solve(self, *arguments):
            flows = super().solve(*arguments)
            return flows._replace(source_flow=flows.source_flow - [0, 1e-13])

    storage = {"id": "UGS", "node": "N", "capacity": "1e6 kg", "inventory": "100 %"}
    index = NetworkIndex(one_node(storages=[storage]))
    network, hour = NetworkState.of(index), np.array([3600.0])
    flows, stopped = Rounding(index).advance(
        network, MeasureEffects.none(index), Stocks.of(index), hour, network.demand[None]
    )
    assert (flows.span.tolist(), stopped) == ([3600], False)
