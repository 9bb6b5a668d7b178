"""The gauges of fill, temperature, lost capacity and cover."""

import pytest
from pytest import approx

import gasabm
from gasabm.crisis.system.gauges import Gauges
from gasabm.scenario.conditions import read_condition
from tests.studies import logged, nodes, one_node, study

MINUTE = 1 / 60


def store(name, capacity, fill, node="N", **keys):
    return {"id": name, "node": node, "capacity": f"{capacity} kg", "inventory": f"{fill} %", **keys}


def rule(when, **keys):
    return {"id": "RULE", "when": when, "target": "OUT", "set": {"demand": "39 kg/s"}, **keys}


def hours(scenario, action="set"):
    return logged(gasabm.run(scenario), action)["hour"].tolist()


def draining(core="fair", **keys):
    """36,000 kg an hour leave A, which is full. With B the zone holds 2,500,000 of 4,000,000 kg."""
    storages = [store("A", 1e6, 100, control={"flow": "10 kg/s"}), store("B", 3e6, 50, control="closed")]
    tank = store("TANK", 1e6, 10, control="closed")
    return one_node(core, nodes=nodes("N", zone="Z"), storages=storages, lng_terminals=[tank], step="12 h", **keys)


@pytest.mark.parametrize("core", ["fair", "steady", "transient"])
@pytest.mark.parametrize("when", ["fill(A) < 80 %", "fill(Z) < 0.575", "fill(A) < 80 % and fill(A) > 78 %"])
def test_a_rule_on_the_fill_acts_within_a_minute(core, when):
    assert hours(draining(core, events=[rule(when)])) == approx([200 / 36 + MINUTE / 2], abs=MINUTE / 2)


@pytest.mark.parametrize("trigger", ["fill(S) < 57.5 %", "inventory(A) < 80 %"])
def test_a_trigger_on_the_fill_holds_at_the_next_review(trigger):
    plan = {"review": "10 min", "states": [{"id": "S", "zones": "Z", "triggers": {"alert": trigger}}]}
    assert hours(draining(plan=plan), "declare_alert") == approx([5 + 40 / 60])


def test_a_tank_has_its_own_fill_and_is_no_part_of_its_zones():
    model = gasabm.CrisisModel(draining())
    assert [model.read(f"fill({name})", "%") for name in ("TANK", "Z")] == approx([10, 62.5])


def two_zones(**keys):
    """The north has three quarters of the demand."""
    days = {"2030-01-01": (0, 8), "2030-01-02": (-12, 4), "2030-01-03": (2, 2), "2030-01-04": (9, 9)}
    weather = {
        "temperatures": [{"date": day, "NORTH": f"{n} degC", "PORT": f"{s} degC"} for day, (n, s) in days.items()],
        "stations": [{"id": "NORTH", "reference": "0 degC"}, {"id": "PORT", "zones": "SOUTH", "reference": "0 degC"}],
        "heating": [{"customers": "household", "share": "10 %"}],
        "day_begins": "6 h",
    }
    return study(
        "fair",
        **{
            "start": "2030-01-01 12:00",
            "duration": "60 h",
            "step": "60 h",
            "nodes": [*nodes("N", zone="NORTH"), *nodes("M", zone="SOUTH")],
            "entries": [{"id": f"IN_{node}", "node": node, "max_flow": "90 kg/s"} for node in "NM"],
            "exits": [
                {"id": "OUT", "node": "N", "demand": "30 kg/s", "customers": "household"},
                {"id": "COAST", "node": "M", "demand": "10 kg/s"},
            ],
            "weather": weather,
            "plan": {"states": [{"id": "S", "zones": ["NORTH", "SOUTH"]}]},
            **keys,
        },
    )


def test_a_states_temperature_is_weighted_by_demand():
    model = gasabm.CrisisModel(two_zones(step="1 d"))
    model.step()
    places = ("NORTH", "stations.NORTH", "PORT", "SOUTH", "S")
    assert [model.read(f"temperature({place})", "degC") for place in places] == approx([-12, -12, 4, 4, -8])


def test_a_rule_on_the_temperature_acts_as_the_day_begins():
    scenario = two_zones(events=[rule("temperature(S) < -7.5 °C", until="temperature(S) > 0 degC")])
    assert (hours(scenario), hours(scenario, "restore")) == (approx([18]), approx([42]))


def test_the_standards_read_the_temperature_at_the_peak_too():
    scenario = two_zones(events=[rule("temperature(S) < 5 degC", set={"demand": "100 kg/s"})])
    row = gasabm.check_standards(scenario, workers=1, units="si").summary["n_minus_1"]["S"]
    assert row["unserved_without_the_loss"] == approx(10 * 86400, rel=1e-3)


def bordered(*events, **keys):
    """X can get 50 + 20 + 10 + 20 kg/s. Nothing comes back through its one-way station."""
    return study(
        "fair",
        **{
            "duration": "4 h",
            "nodes": [*nodes("N", zone="X"), *nodes("M", zone="Y")],
            "pipes": [{"id": "OUTWARD", "from": "N", "to": "M", "capacity": "70 kg/s", "reverse_capacity": "10 kg/s"}],
            "compressors": [{"id": "INWARD", "from": "M", "to": "N", "max_flow": "20 kg/s", "control": {"ratio": 1.2}}],
            "regulators": [{"id": "ONE_WAY", "from": "N", "to": "M", "max_flow": "500 kg/s"}],
            "entries": [{"id": "IN", "node": "N", "max_flow": "50 kg/s"}, {"id": "FAR", "node": "M"}],
            "storages": [store("UGS", 1e9, 50, max_withdrawal="20 kg/s", supply="0 kg/s")],
            "exits": [{"id": "OUT", "node": "N", "demand": "5 kg/s"}],
            "events": [{"at": "1 h", **event} for event in events],
            "plan": {"states": [{"id": "X"}, {"id": "Y"}]},
            **keys,
        },
    )


@pytest.mark.parametrize(
    ("events", "lost"),
    [
        ([], 0),
        ([{"target": "IN", "outage": "40 %"}], 20),
        ([{"target": "OUTWARD", "rupture": True}, {"target": "UGS", "set": {"control": "closed"}}], 30),
        ([{"target": "INWARD", "set": {"control": "closed"}}, {"target": "IN", "set": {"max_flow": "90 kg/s"}}], 20),
        ([{"target": "IN", "set": {"max_flow": "30 kg/s"}}, {"target": "IN", "outage": "50 %"}], 35),
        ([{"target": name, "outage": 1} for name in ("INWARD", "ONE_WAY", "FAR")], 0),
        ([{"target": "IN", "set": {"supply": "1 kg/s"}}], 0),
        ([{"target": "IN", "outage": 1, "for": "30 min"}], 0),
    ],
)
def test_the_lost_share_of_the_entry_capacity(events, lost):
    model = gasabm.CrisisModel(bordered(*events))
    model.advance(2 * 3600)
    assert model.read("lost_capacity(X)", "%") == approx(lost)


def test_a_trigger_on_the_lost_capacity_holds_as_it_is_lost():
    plan = {"states": [{"id": "X", "triggers": {"alert": "lost_capacity(X) > 25 %"}}]}
    losses = {"target": "UGS", "outage": 1}, {"at": "100 min", "target": "OUTWARD", "outage": 1}
    assert hours(bordered(*losses, plan=plan), "declare_alert") == approx([100 / 60])


def test_the_cover_is_a_span_that_the_agents_know():
    model = gasabm.CrisisModel(bordered())
    condition, gauges = read_condition("cover(Y) < 20 d", model.study._catalogue), Gauges(model.index)

    def holds(seconds):
        known = {("cover", 1): seconds}
        return condition.holds(lambda gauge: gauges.read(gauge, model.system.last, -1, lambda *key: known[key]))

    assert [holds(seconds) for seconds in (19 * 86400, 21 * 86400, float("inf"))] == [True, False, False]


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("fill(Y) < 30 %", "there is no underground storage in it"),
        ("fill(X) < 30", "between 0 and 100 %"),
        ("temperature(X) < 0 degC", "the study has no weather"),
        ("lost_capacity(Y) > 10 %", "entry FAR has no limit"),
    ],
)
def test_a_gauge_with_nothing_to_read_is_refused(condition, words):
    with pytest.raises(gasabm.ScenarioError, match=f"triggers.alert: .*{words}"):
        bordered(plan={"states": [{"id": "X", "triggers": {"alert": condition}}, {"id": "Y"}]})
    with pytest.raises(ValueError, match=words):
        gasabm.CrisisModel(bordered()).holds(condition)
