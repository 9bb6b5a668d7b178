"""The gas in the pipes: by zone, shut in, and vented."""

import math
from itertools import permutations

import pytest
from pytest import approx

from tests.studies import AREA, KG_PER_BAR, RT, far_pressure, logged, nodes, pipe, run, series, value, wide

AIR = 1.01325
ENTRY = {"id": "IN", "node": "S", "control": {"pressure": "60 bara"}}


def chain(events, core="transient", demand=0, **keys):
    """Three pipes in a row, from S to D."""
    keys = {"duration": "12 h", "nodes": nodes("S", "A", "B", "D"), "entries": [ENTRY], **keys}
    exits = [{"id": "OUT", "node": "D", "demand": f"{demand} kg/s", "min_pressure": "20 bara"}]
    keys.setdefault("pipes", [pipe("S", "A"), pipe("A", "B"), pipe("B", "D")])
    return run(core, exits=exits, events=events, **keys)


def test_a_pipe_across_a_border_gives_half_its_gas_to_each_zone():
    result = chain([], "steady", nodes=nodes("S", zone="WEST") + nodes("A", "B", "D", zone="EAST"))
    assert wide(result.zones, "linepack").iloc[0].to_dict() == approx(
        {"WEST": 30 * KG_PER_BAR, "EAST": 150 * KG_PER_BAR}
    )


def test_behind_a_shut_pipe_only_the_gas_of_the_open_ones_is_delivered():
    result = chain([{"at": "0 h", "target": "AB", "outage": "100 %"}], demand=10, duration="24 h")
    start = far_pressure(far_pressure(60, 10), 10)
    end = far_pressure(start, 10)
    mean = 2 / 3 * (start**3 - end**3) / (start**2 - end**2)
    assert value(result.points, "OUT", "total", 24) == approx((mean - 20) * KG_PER_BAR, rel=2e-4)
    assert (value(result.links, "AB", "flow", 24), value(result.links, "AB", "mode", 24)) == (0, "outage")


def test_trapped_gas_counts_as_line_pack_and_comes_back():
    events = [
        {"at": "0 h", "target": "IN", "outage": "100 %"},
        {"at": "0 h", "for": "12 h", "target": "SA", "outage": "100 %"},
        {"at": "1 h", "for": "2 h", "target": "OUT", "set": {"demand": "10 kg/s"}},
    ]
    result = chain(events, duration="36 h")
    taken = 72e3 / KG_PER_BAR
    assert wide(result.zones, "linepack").loc[12].item() == approx((180 - taken) * KG_PER_BAR)
    assert series(result.nodes, "D", "pressure")[[12, 36]].tolist() == approx(
        [60 - taken / 2, 60 - taken / 3], abs=1e-3
    )


@pytest.mark.parametrize("order", list(permutations(["SA", "AB", "BD"])))
def test_pipes_that_are_shut_and_opened_in_any_order_keep_the_pressure_of_a_network_at_rest(order):
    events = [{"at": "0 h", "target": "IN", "outage": "100 %"}]
    events += [{"at": f"{k + 1} h", "for": "4 h", "target": name, "outage": "100 %"} for k, name in enumerate(order)]
    pressure = wide(chain(events).nodes, "pressure").to_numpy()
    assert pressure == approx(pressure[0, 0], abs=1e-6)


def test_the_gas_that_a_rupture_lets_out_does_not_depend_on_the_order_of_the_pipes():
    events = [{"at": "1 h", "target": "AB", "rupture": True}, {"at": "1 h", "target": "SA", "outage": "100 %"}]
    pipes = [pipe("S", "A"), pipe("A", "B"), pipe("B", "D")]
    first, second = (chain(events, pipes=pipes[::order]).summary["vented"] for order in (1, -1))
    assert first == approx(second, rel=1e-6)


def test_a_rupture_that_is_isolated_at_once_loses_the_gas_of_that_pipe():
    result = chain([{"at": "1 h", "for": "3 h", "target": "AB", "rupture": True}])
    assert result.summary["vented"] == approx((60 - AIR) * KG_PER_BAR)
    assert series(result.links, "AB", "mode")[[1, 2, 5]].tolist() == ["open", "ruptured", "open"]
    # The surge that refills it leaves the pipes a little above the set point.
    surge = (value(result.nodes, "D", "pressure", 12) - 60) * 3 * KG_PER_BAR
    assert series(result.points, "IN", "total")[[4, 12]].tolist() == approx(
        [0, (60 - AIR) * KG_PER_BAR + surge], abs=10
    )


def test_a_pipe_that_breaks_twice_loses_its_gas_twice():
    events = [{"at": f"{hour} h", "for": "1 h", "target": "AB", "rupture": True} for hour in (1, 20)]
    result = chain(events, duration="24 h")
    before = series(result.nodes, "A", "pressure")[[1, 20]]
    assert result.summary["vented"] == approx((before - AIR).sum() * KG_PER_BAR, rel=1e-5)


def test_the_network_feeds_a_rupture_until_it_is_isolated():
    result = chain([{"at": "1 h", "target": "AB", "rupture": True, "isolated_after": "20 h"}], duration="36 h")
    # The gas runs through one and a half pipes, and leaves both broken ends at the speed of sound.
    per_bar = 2 * AREA * 1e5 / math.sqrt(RT)
    leak = 60 / math.sqrt(1.5 * (60**2 - far_pressure(60, 1) ** 2) + per_bar**-2)
    assert series(result.points, "IN", "flow")[[20, 36]].tolist() == approx([leak, 0], abs=0.02)
    assert logged(result, "isolate")["hour"].tolist() == [21]
    left = (60 + AIR + value(result.nodes, "D", "pressure", 36)) * KG_PER_BAR
    assert result.summary["vented"] == approx(
        180 * KG_PER_BAR + value(result.points, "IN", "total", 36) - left, rel=1e-5
    )


def test_the_steady_core_counts_what_a_rupture_leaks_until_it_is_isolated():
    events = [{"at": "1 h", "target": "AB", "rupture": True, "isolated_after": "90 min"}]
    result = chain(events, "steady", entries=[ENTRY | {"max_flow": "30 kg/s"}])
    assert result.summary["vented"] == approx(30 * 5400)


def test_the_steady_core_follows_each_change_at_once():
    result = chain([{"at": "2.5 h", "for": "2 h", "target": "OUT", "set": {"demand": "30 kg/s"}}], "steady", demand=10)
    expected = [far_pressure(60, flow * math.sqrt(3)) for flow in (10, 30, 10)]
    assert series(result.nodes, "D", "pressure")[[2, 3, 5]].tolist() == approx(expected)
    assert value(result.points, "IN", "total", 12) == approx(3600 * (10 * 10 + 2 * 30))


def test_very_short_cells_add_no_gas():
    narrow = pipe("A", "B", length="5 km", diameter="200 mm")
    source = {"id": "IN", "node": "A", "control": {"pressure": "50 bara"}}
    result = run("steady", nodes=nodes("A", "B"), pipes=[narrow], entries=[source], hydraulics={"cell": "10 m"})
    assert value(result.zones, "all", "linepack") == approx(50e5 / RT * math.pi * 0.1**2 * 5e3, rel=1e-6)
