"""What is legal but unlikely gets one warning, and what is ordinary gets none."""

import pytest

import gasabm
from gasabm.formats.bundled import bundled_studies, bundled_variants
from tests.studies import nodes, pipe, study

BASE = study(
    duration="2 d",
    nodes=nodes("A", "B", "C", zone="North"),
    pipes=[pipe("A", "B")],
    regulators=[{"id": "R", "from": "B", "to": "C"}],
    entries=[{"id": "IN", "node": "A", "max_flow": "10 kg/s"}],
    exits=[{"id": "OUT", "node": "C", "demand": "8 kg/s", "customers": "household"}],
)
CLOSED = {"regulators": [{"id": "R", "control": "closed"}]}
IN_A_STATE = {"states": [{"id": "North"}]}
MORE_GAS = {"id": "M", "kind": "import_flexibility", "target": "IN", "volume": "5 kg/s", "price": "9 EUR/MWh"}
NARROWED = {"target": "AB", "set": {"capacity": "1 kg/s"}}
LOWERED = {"target": "IN", "set": {"max_pressure": "30 barg"}}


def listed(at):
    return {"scenarios": [{"id": "S", "probability": 0.1, "events": [{"at": at, "target": "IN", "outage": 1}]}]}


def warnings(network, **keys):
    return [str(warning) for warning in BASE.with_changes(network=network, **keys).warnings]


@pytest.mark.parametrize(
    ("network", "keys", "words"),
    [
        ({"pipes": [{"id": "AB", "diameter": "800 m"}]}, {}, "pipe AB, diameter: 800 m is far more than is usual"),
        ({"pipes": [{"id": "AB", "diameter": "0.8 mm"}]}, {}, "pipe AB, diameter: 0.0008 m is far less"),
        ({"pipes": [{"id": "AB", "length": "50000 km"}]}, {}, "pipe AB, length: 50,000 km is far more"),
        ({"pipes": [{"id": "AB", "efficiency": "0.9 %"}]}, {}, "pipe AB, efficiency: 0.9 % is far less"),
        ({}, {"gas": {"calorific_value": "390 MJ/kg"}}, "gas.calorific_value: this is 390"),
        ({"exits": [{"id": "OUT", "demand": "11 kg/s"}]}, {}, "exit OUT, demand: all exits ask for"),
        ({"entries": [{"id": "IN", "supply": "5 kg/s"}]}, {}, "exit OUT, demand: all exits ask for"),
        ({"regulators": []}, {}, "exit OUT: no source is connected to its node, C"),
        (CLOSED, {}, "exit OUT: no source gets past the closed and one-way links"),
        ({"regulators": [{"id": "R", "from": "C", "to": "B"}]}, {}, "exit OUT: no source gets past"),
        ({}, {"events": [{"at": "3 d", "target": "IN", "outage": 1}]}, "event 1, at: this is at or after the end"),
        ({}, {"risk": listed("3 d")}, "scenario S, events.at: this is at or after the end"),
        ({}, {"events": [NARROWED | {"at": "1 h"}]}, "event 1, set: the transient core knows no capacity"),
        ({}, {"hazards": [NARROWED | {"id": "H", "rate": "1 /year"}]}, "hazard H, set: the transient core knows no"),
        (
            {},
            {"core": "fair", "events": [LOWERED | {"at": "1 h"}]},
            "event 1, set: the fair core knows no max_pressure",
        ),
        ({"nodes": [{"id": "C", "zone": "north"}]}, {}, 'node C, zone: "north" looks like "North"'),
        ({"nodes": [{"id": "C", "zone": "Nоrth"}]}, {}, 'node C, zone: "Nоrth" looks like "North"'),
        ({"exits": [{"id": "OUT", "customers": "power, industry"}]}, {}, 'customers: "power, industry" counts as one'),
    ],
)
def test_an_unlikely_study_gets_one_warning(network, keys, words):
    (warning,) = warnings(network, **keys)
    assert words in warning


@pytest.mark.parametrize(
    ("network", "keys"),
    [
        ({}, {}),
        ({}, {"events": [LOWERED | {"at": "1 h"}]}),
        ({}, {"core": "fair", "events": [NARROWED | {"at": "1 h"}]}),
        (CLOSED, {"events": [{"at": "1 h", "target": "R", "set": {"control": "open"}}]}),
        ({"regulators": [{"id": "R", "from": "C", "to": "B", "control": "bypass"}]}, {}),
        ({"entries": [{"id": "IN", "supply": "5 kg/s"}]}, {"plan": IN_A_STATE | {"measures": [MORE_GAS]}}),
        (
            {"exits": [{"id": "OUT", "demand": "80 kg/s", "profile": "P"}]},
            {"profiles": [{"id": "P", "times": ["0 h"], "factors": [0.1]}]},
        ),
    ],
)
def test_a_likely_study_gets_none(network, keys):
    assert warnings(network, **keys) == []


def test_a_wrong_unit_in_a_whole_column_gives_one_warning():
    told = warnings({"pipes": [pipe("A", "B", id=f"P{k}", diameter="800 m") for k in range(100)]})
    assert len(told) == 1
    assert "The same goes for 99 more: pipe P1, pipe P2," in told[0]


def test_warnings_that_differ_only_in_names_and_figures_are_one_and_others_stay_apart():
    late = [{"id": f"SHIP {name}", "at": f"{3 + k} d", "target": "IN", "outage": 1} for k, name in enumerate("XYZ")]
    wide = [pipe("A", "B", id=name, diameter=f"{800 + k} m") for k, name in enumerate(["EAST", "WEST", "SOUTH"])]
    told = warnings({"pipes": [*wide, {"id": "AB", "diameter": "0.8 mm"}]}, events=late)
    assert [warning.partition(":")[0] for warning in told] == [
        "pipe AB, diameter",
        "pipe EAST, diameter",
        "event SHIP X, at",
    ]
    assert told[2].endswith("The same goes for 2 more: event SHIP Y, event SHIP Z.")


def in_weather(celsius):
    """Demand is 8 kg/s at 0 °C, and 0.8 kg/s more for each degree below."""
    return {
        "temperatures": [{"date": f"2024-01-0{day}", "AIR": f"{celsius} degC"} for day in (1, 2, 3)],
        "stations": [{"id": "AIR", "reference": "0 degC"}],
        "heating": [{"customers": "household", "share": "100 %", "base": "10 degC"}],
    }


@pytest.mark.parametrize(("celsius", "volume", "is_too_much"), [(-10, 15, False), (-10, 17, True), (5, 5, True)])
def test_a_demand_measure_is_held_against_the_demand_in_that_weather(celsius, volume, is_too_much):
    switch = MORE_GAS | {"kind": "fuel_switching", "target": "OUT", "volume": f"{volume} kg/s"}
    plenty = {"entries": [{"id": "IN", "max_flow": "99 kg/s"}]}
    told = warnings(plenty, weather=in_weather(celsius), plan=IN_A_STATE | {"measures": [switch]})
    assert ["more than the demand" in warning for warning in told] == [True] * is_too_much


def test_demand_is_held_against_supply_in_that_weather_and_in_the_unit_that_was_written():
    (warning,) = warnings({}, weather=in_weather(-10))
    assert "all exits ask for 16 kg/s in this weather, and all sources give 10 kg/s" in warning
    assert warnings({"exits": [{"id": "OUT", "demand": "16 kg/s"}]}, weather=in_weather(5)) == []
    in_energy = {"entries": [{"id": "IN", "max_flow": "10 GWh/d"}], "exits": [{"id": "OUT", "demand": "20 GWh/d"}]}
    assert "ask for 20 GWh/d, and all sources give 10 GWh/d" in warnings(in_energy)[0]


def test_a_measure_is_not_called_idle_where_an_event_or_a_stock_of_its_own_makes_room():
    plan = IN_A_STATE | {"measures": [MORE_GAS]}
    assert "already supplies its maximum" in warnings({}, plan=plan)[0]
    assert warnings({}, plan=plan, events=[{"at": "1 h", "target": "IN", "set": {"supply": "2 kg/s"}}]) == []
    storage = {"id": "UGS", "node": "A", "capacity": "9 t", "inventory": "9 t", "max_withdrawal": "5 kg/s"}
    release = {"id": "M", "kind": "strategic_storage", "target": "UGS", "volume": "5 kg/s"}
    network = {"storages": [storage | {"strategic_stock": "4 t"}]}
    assert warnings(network, plan=IN_A_STATE | {"measures": [release]}) == []


def test_the_fair_core_says_once_that_it_holds_no_minimum_pressure():
    exits = [{"id": f"E{k}", "node": "C", "demand": "0.1 kg/s", "min_pressure": "30 barg"} for k in range(4)]
    (warning,) = warnings({"exits": exits}, core="fair")
    assert "exit E0, min_pressure: the fair core knows no pressures" in warning
    assert "nor 3 more" in warning
    assert warnings({"exits": exits}, core="steady") == []


@pytest.mark.parametrize("name", bundled_studies() | bundled_variants())
def test_a_bundled_study_gets_none(name):
    assert gasabm.load(name).warnings == ()


@pytest.mark.parametrize("unit", ["d", "h"])
def test_a_date_that_lost_its_format_is_refused_and_not_put_off(unit):
    """Spreadsheets show 1 January 2009 as 39814."""
    count = f"39815.5 {unit}"
    for keys in (
        {"events": [{"at": count, "target": "IN", "outage": 1}]},
        {"risk": listed(count)},
        {"profiles": [{"id": "P", "times": [count], "factors": [2]}]},
    ):
        with pytest.raises(gasabm.ScenarioError, match=r"39815\.5 is a spreadsheet's count of days for 2009-01-02"):
            warnings({}, start="2009-01-01 06:00", **keys)


def test_a_misspelt_core_is_the_only_mistake():
    rule = {"when": "pressure(B) < 40 barg", "target": "IN", "outage": 1}
    open_ended = {"id": "EXPORT", "node": "B", "control": {"pressure": "30 barg"}}
    with pytest.raises(gasabm.ScenarioError) as raised:
        warnings({"exits": [open_ended]}, core="transiant", events=[rule])
    assert [mistake.subject for mistake in raised.value.mistakes] == ["core"]


@pytest.mark.parametrize("kind", ["events", "hazards"])
@pytest.mark.parametrize(
    ("core", "given", "also", "idle"),
    [
        ("fair", {"capacity": "9 kg/s"}, {}, True),
        ("fair", {"capacity": "9 kg/s"}, {"capacity": "5 kg/s"}, False),
        ("fair", {}, {}, False),
        ("steady", {"capacity": "9 kg/s"}, {}, False),
    ],
)
def test_an_efficiency_is_idle_where_the_fair_core_is_given_the_capacity(kind, core, given, also, idle):
    when = {"at": "1 h"} if kind == "events" else {"id": "H", "rate": "1 /year"}
    row = {"target": "AB", "set": {"efficiency": "50 %", **also}, **when}
    told = warnings({"pipes": [{"id": "AB", **given}]}, core=core, **{kind: [row]})
    assert ["pipe AB has a capacity" in warning for warning in told] == [True] * idle
