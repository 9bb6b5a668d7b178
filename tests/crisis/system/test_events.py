"""Events, and the layers from which each setting is worked out."""

import pytest
from pytest import approx

import gasabm
from tests.crisis.plans import hours, town
from tests.studies import logged, nodes, one_node, run, series, value

memoryless = pytest.mark.parametrize("core", ["fair", "steady"])


def played(*events, core="fair", demand=100, **keys):
    return gasabm.run(one_node(core, demand=demand, events=list(events), **keys), units="si")


def outage(at, share, lasts=None, target="IN"):
    return {"at": f"{at} h", "target": target, "outage": f"{share} %", **({"for": f"{lasts} h"} if lasts else {})}


def setting(at, lasts=None, target="IN", **fields):
    return {"at": f"{at} h", "target": target, "set": fields, **({"for": f"{lasts} h"} if lasts else {})}


def hourly(result, name="OUT"):
    """The flow in the first hour, the second, and so on."""
    return series(result.points, name, "flow").tolist()[1:]


@memoryless
@pytest.mark.parametrize(
    ("events", "flows"),
    [
        ([outage(1, 30, 4), outage(2, 80, 1)], [100, 70, 20, 70, 70, 100]),
        ([outage(1, 80, 2), outage(2, 30, 3)], [100, 20, 20, 70, 70, 100]),
        ([outage(1, 50, 2), outage(2, 50, 2)], [100, 50, 50, 50, 100, 100]),
        ([outage(1, 50, 2), outage(3, 100, 1)], [100, 50, 50, 0, 100, 100]),
        ([outage(0, 100, 1)], [0, 100, 100, 100, 100, 100]),
        ([outage(1, 50, 3), setting(2, max_flow="60 kg/s")], [100, 50, 30, 30, 60, 60]),
        ([setting(1, 4, supply="60 kg/s"), setting(2, 1, supply="10 kg/s")], [100, 60, 10, 60, 60, 100]),
        ([setting(1, 2, supply="60 kg/s"), setting(2, 2, supply="10 kg/s")], [100, 60, 10, 10, 100, 100]),
        ([setting(1, 2, control="closed"), setting(2, supply="10 kg/s")], [100, 0, 0, 10, 10, 10]),
    ],
)
def test_the_worst_outage_and_the_latest_setting_count_and_each_ends_on_its_own(core, events, flows):
    result = played(*events, core=core, duration="6 h")
    assert hourly(result) == approx(flows, abs=1e-6)
    assert value(result.points, "OUT", "flow") == approx(100)


@pytest.mark.parametrize("core", ["fair", "steady", "transient"])
def test_an_event_between_two_rows_begins_and_ends_at_its_own_time(core):
    result = played(setting(1.37, 0.11, "OUT", demand="0 kg/s"), core=core, demand=40, step="6 h")
    assert value(result.points, "OUT", "total", 12) == approx(40 * 3600 * 11.89)
    assert result.log["time [h]"].tolist() == approx([1.37, 1.48])


def test_the_outage_of_a_zone_strikes_its_sources_and_every_link_that_touches_it():
    result = run(
        "fair",
        duration="3 h",
        nodes=nodes("A", zone="WEST") + nodes("B", "C", zone="EAST"),
        pipes=[
            {"id": "AB", "from": "A", "to": "B", "capacity": "10 kg/s"},
            {"id": "BC", "from": "B", "to": "C", "capacity": "90 kg/s"},
        ],
        entries=[{"id": f"IN_{node}", "node": node, "max_flow": "40 kg/s"} for node in "AB"],
        exits=[{"id": "HOME", "node": "A", "demand": "2 kg/s"}, {"id": "OUT", "node": "C", "demand": "99 kg/s"}],
        events=[outage(1, 50, 1, "WEST"), outage(2, 100, 1, "WEST")],
    )
    assert hourly(result) == approx([50, 45, 40])
    assert hourly(result, "HOME") == approx([2, 2, 0])


@pytest.mark.parametrize(("notice", "announced"), [("3 h", 2), ("9 h", 0)])
def test_a_notice_announces_an_event_and_does_not_move_it(notice, announced):
    result = played(outage(5, 100, 2) | {"notice": notice, "id": "CUT", "note": "a dispute"})
    log = result.log[["time [h]", "actor", "action"]].to_numpy().tolist()
    assert log == [[announced, "CUT", "announce"], [5, "CUT", "outage"], [7, "CUT", "restore"]]
    assert result.log["reason"][1] == "entry IN loses 100 % of its capacity (a dispute)"
    assert result.summary["unserved"] == approx(100 * 7200)


def test_a_profile_does_not_undo_a_closure():
    exits = [{"id": "OUT", "node": "N", "demand": "10 kg/s", "profile": "DAY"}]
    profiles = [{"id": "DAY", "times": ["0 h", "2 h"], "factors": [1, 3]}]
    result = played(setting(1, 2, "OUT", control="closed"), exits=exits, profiles=profiles, duration="4 h")
    assert hourly(result) == approx([10, 0, 0, 30])


def test_a_setting_that_is_overruled_while_it_stands_is_logged():
    first, second = setting(1, 5, supply="60 kg/s") | {"id": "FIRST"}, setting(2, supply="10 kg/s") | {"id": "SECOND"}
    (entry,) = logged(played(first, second), "overruled").itertuples()
    assert (entry.hour, entry.actor, entry.target) == (2, "FIRST", "IN")
    assert entry.reason == "supply: 60 kg/s gives way to 10 kg/s from SECOND, as the later of two prevails"


def test_one_plain_setting_after_another_is_no_clash():
    assert logged(played(setting(1, supply="60 kg/s"), setting(2, supply="10 kg/s")), "overruled").empty


@pytest.mark.parametrize("core", ["fair", "steady", "transient"])
@pytest.mark.parametrize("end", [{"for": "5 h"}, {"until": "time >= 15 h"}])
def test_a_pipe_that_leaked_before_it_was_isolated_is_repaired(core, end):
    result = town(core, events=[{"at": "10 h", "target": "ST", "rupture": True, "isolated_after": "20 min", **end}])
    assert (hours(result, "isolate"), hours(result, "restore")) == ([10.3333], [15])
    assert value(result.points, "HOMES", "flow", 96) == pytest.approx(20)
