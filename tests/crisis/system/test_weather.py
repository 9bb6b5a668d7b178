"""Demand follows the temperature. Every expected value is worked out by hand from the heating law."""

import math
import pickle
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

import gasabm
from gasabm.crisis.system.timeline import Timeline
from gasabm.flow.fair.capacity import estimated_capacities
from gasabm.flow.network_index import NetworkIndex
from gasabm.scenario.quantities.units import DAY, HOUR
from tests.studies import nodes, one_node, pipe, series, study, value

HOMES = {"id": "OUT", "node": "N", "demand": "10 kg/s", "customers": "household"}
HEATING = {"customers": "household", "share": "80 %"}
NIGHTS = {"id": "P", "times": ["0 h", "12 h"], "factors": [1.5, 0.5], "repeat": "24 h"}


def weather(celsius, **keys):
    """From 1 January 2009. With these defaults the factor is 1 at 0 °C, 1.4 at -9, 1.8 at -18 and 0.2 from 18 up."""
    rows = [
        {"date": date(2009, 1, 1) + timedelta(k), "T": None if degrees is None else f"{degrees} degC"}
        for k, degrees in enumerate(celsius)
    ]
    return {"temperatures": rows, "stations": [{"id": "T", "reference": "0 degC"}], "heating": [HEATING], **keys}


def town(climate, core="fair", **keys):
    return one_node(core, **{"duration": "3 d", "step": "1 d", "exits": [HOMES], "weather": climate, **keys})


def demands(scenario, name="OUT"):
    return series(gasabm.run(scenario, units="si").points, name, "demand").tolist()


@pytest.mark.parametrize("core", ["transient", "steady", "fair"])
@pytest.mark.parametrize("step", ["7 h", "2 d"])
def test_only_the_heating_of_the_class_follows_the_degree_days_and_the_profile_multiplies(core, step):
    exits = [HOMES | {"customers": {"household": 0.5, "industry": 0.5}, "profile": "P"}]
    scenario = town(weather([-9, 25, -18]), core, step=step, duration="60 h", exits=exits, profiles=[NIGHTS])
    hours = 5 * (24 * 1.4 + 24 * 0.2 + 12 * 1.5 * 1.8) + 5 * (48 + 12 * 1.5)
    assert value(gasabm.run(scenario, units="si").points, "OUT", "total", 60) == approx(hours * HOUR, rel=1e-9)


def test_time_0_alone_has_the_first_days_weather():
    assert demands(town(weather([-9]), "steady", duration=None)) == approx([14])


@pytest.mark.parametrize(
    ("start", "keys", "expected"),
    [
        ("2009-01-02 00:00", {}, [14, 14, 14]),
        ("2009-01-02 12:00", {}, [14, 14, 18]),
        ("2009-01-02 12:00", {"day_begins": "12 h"}, [14, 14, 14]),
        ("2009-01-02 00:00", {"day_begins": "12 h"}, [10, 10, 14]),
        ("2030-06-01 12:00", {"from": "2009-01-01"}, [10, 10, 14]),
        (None, {"day_begins": "6 h"}, [10, 10, 10]),
        (None, {"from": "2009-01-03"}, [18, 18, 18]),
    ],
)
def test_the_run_finds_its_days_in_the_record(start, keys, expected):
    assert demands(town(weather([0, -9, -18], **keys), start=start, duration="1 d", step="12 h")) == approx(expected)


def test_buildings_remember_the_days_before_the_run():
    halving = HEATING | {"lag": f"{24 / math.log(2)} h"}
    climate = weather([0, -18, -18, -18, 0], heating=[halving], **{"from": "2009-01-03"})
    felt = np.array([-13.5, -15.75, -7.875])
    assert demands(town(climate))[1:] == approx(2 + 8 * (18 - felt) / 18)


def test_each_zone_has_its_station_and_a_row_for_a_zone_prevails():
    climate = {
        "temperatures": [{"date": "2009-01-01", "NORTH": "-9 degC", "Coast": "41 degF"}],
        "stations": [
            {"id": "NORTH", "reference": "0 degC"},
            {"id": "Coast", "zones": ["EAST", "WEST"], "reference": "10 degC"},
        ],
        "heating": [HEATING | {"zones": "WEST", "share": "50 %", "base": "15 degC"}, HEATING],
    }
    zones = ("NORTH", "EAST", "WEST")
    scenario = study(
        "fair",
        nodes=[{"id": zone, "zone": zone} for zone in zones],
        exits=[HOMES | {"id": zone, "node": zone} for zone in zones],
        weather=climate,
    )
    assert [demands(scenario, zone)[0] for zone in zones] == approx([14, 2 + 8 * 13 / 8, 5 + 5 * 10 / 5])


def test_a_demand_that_an_event_sets_follows_the_weather_too():
    events = [{"at": "1 d", "target": "OUT", "set": {"demand": "5 kg/s"}}]
    assert demands(town(weather([-9, -9, -18]), events=events)) == approx([14, 14, 7, 9])


@pytest.mark.parametrize("core", ["transient", "fair"])
def test_the_market_buys_for_a_cold_day_in_time(core):
    entries = [{"id": "IN", "node": "N", "supply": "10 kg/s", "max_flow": "30 kg/s"}]
    offer = {"id": "M", "kind": "import_flexibility", "target": "IN", "volume": "9 kg/s", "price": "40 EUR/MWh"}
    plan = {"states": [{"id": "S", "zones": ["all"]}], "measures": [offer | {"lead": "2 h"}]}
    scenario = town(weather([0, 0, 0, -18, 0, 0]), core, duration="6 d", entries=entries)
    assert gasabm.run(scenario, units="si").summary["unserved"] > 7.9 * DAY  # 8 kg/s, less the gas in the node
    assert gasabm.run(scenario.with_changes(plan=plan), units="si").summary["unserved"] == approx(0, abs=1)


def test_a_short_gap_is_filled_on_request_and_said():
    scenario = town(weather([0, None, -18], fill_gaps="1 d"))
    assert demands(scenario)[1:] == approx([10, 14, 18])
    assert "1 d of the run had no temperature and were filled in, first 2009-01-02" in str(scenario.warnings[0])


def test_the_whole_record_gives_daily_demand_and_the_starts_that_meet_no_gap():
    exits = [HOMES | {"customers": {"household": 0.5, "power": 0.5}}]
    scenario = town(weather([0, -9, None, None, -18, 18, 0]), duration="2 d", exits=exits)
    demand = scenario.weather.daily_demand(scenario.network)
    assert demand["all", "household"] == approx([5, 7, math.nan, math.nan, 9, 1, 5], nan_ok=True)
    assert demand["all", "power"] == approx([5] * 7)
    assert [day.day for day in scenario.weather.possible_starts(None, 2 * DAY)] == [1, 5, 6]
    assert scenario.weather.possible_starts(None, 8 * DAY) == []


def test_a_scenario_with_weather_survives_pickling_and_its_hash_knows_the_temperatures():
    scenario = town(weather([0, -9, -18]))
    assert demands(pickle.loads(pickle.dumps(scenario))) == approx([10, 10, 14, 18])
    assert scenario.input_hash != town(weather([0, -9, -17])).input_hash


@pytest.mark.parametrize(
    ("start", "end", "mean"),
    [
        (0, 24, 1),
        (6, 30, (6 * 1.5 + 12 * 0.5 + 6 * 1.5 * 1.4) / 24),
        (30, 30.1, 1.5 * 1.4),
        (24, 96, (1.4 + 1.8 + 1.8) / 3),
        (2400, 2412, 1.5 * 1.8),
    ],
)
def test_a_forecast_is_the_mean_factor_and_holds_the_last_known_weather(start, end, mean):
    climate = weather([0, -9, -18, None, 18])
    timeline = Timeline(
        NetworkIndex(town(climate, duration="1 d", exits=[HOMES | {"profile": "P"}], profiles=[NIGHTS]))
    )
    assert timeline.means_between(np.array([start, end]) * HOUR)[0, timeline.claim_profile] == approx([mean])


@pytest.mark.parametrize(
    ("hour", "mean", "peak"), [(0, 1, 2.7), (17, 1, 2.7), (18, 1.8, 2.7), (35, 1.8, 2.7), (48, 1.4, 2.1)]
)
@pytest.mark.parametrize("core", ["fair", "transient"])
def test_plans_go_over_to_a_colder_day_6_h_ahead_and_to_a_milder_one_when_it_comes(core, hour, mean, peak):
    scenario = town(weather([0, -18, -9]), exits=[HOMES | {"profile": "P"}], profiles=[NIGHTS])
    timeline = Timeline(NetworkIndex(scenario.model_copy(update={"core": core})))
    day, (column,) = timeline.coming_day(hour * HOUR), timeline.claim_profile
    # Without line pack, a cold night must be met however far ahead it lies, up to a whole day.
    assert (day.mean[column], day.peak[column]) == approx((mean, 1.5 * mean if core == "transient" else peak))
    assert day.swing[column] == approx(0.5 * 12 * HOUR * mean)


def test_estimated_capacities_carry_the_coldest_day_whichever_days_are_run():
    # A long spur makes the estimate for the short first pipe far too low, so that its calm flow decides.
    scenario = study(
        "fair",
        nodes=nodes("A", "N", "FAR"),
        pipes=[pipe("A", "N", length="1 km"), pipe("N", "FAR", length="2000 km")],
        entries=[{"id": "IN", "node": "A", "control": {"pressure": "50 bara"}}],
        exits=[HOMES | {"demand": "50 kg/s"}],
        weather=weather([0, -18, None]),
    )
    assert estimated_capacities(NetworkIndex(scenario))[0] == approx(90, rel=1e-4)


@pytest.mark.parametrize(
    ("climate", "said"),
    [
        (weather([0, 0]), "needs 3 d of weather from 2009-01-01, but the record goes from 2009-01-01 to 2009-01-02"),
        (weather([0, 0, 0], **{"from": "2008-12-31"}), "weather.from: the run needs 3 d of weather from 2008-12-31"),
        (weather([0, 0, 0], **{"from": "0001-01-01"}), "the record goes from 2009-01-01"),
        (weather([0, -99, 0]), "station T: it has no temperature for 1 d of the run, first on 2009-01-02"),
        (weather([0, None, None, 0], fill_gaps="1 d"), "a longer fill_gaps"),
        (weather([None, 0, 0], fill_gaps="9 d"), "first on 2009-01-01"),
        (weather([0, 273, 0]), '2009-01-02: "273 degC" is no daily mean'),
        (weather([0] * 3, stations=[{"id": "TT", "reference": "0 degC"}]), 'no figures in a column "TT"'),
        (weather([0] * 3, stations=[{"id": "T", "reference": "18 degC"}]), "reference: this must be below 18 degC"),
        (weather([0] * 3, stations=[{"id": "T", "reference": "0 degC", "zones": "all"}] * 2), "has one station"),
        (weather([0] * 3, heating=[HEATING, HEATING]), 'an earlier row has "household" in every zone'),
        (weather([0] * 3, heating=[HEATING | {"customers": "housholds"}]), 'Did you mean "household"'),
        (weather([0] * 3, heating=[]), "would change nothing"),
        (weather([], temperatures=[{"date": "2009-01-01", "T": "0 degC"}] * 2), "2009-01-01 is given twice"),
        (weather([], temperatures=["0 degC"]), "this row has no date"),
    ],
)
def test_weather_that_cannot_serve_is_refused(climate, said):
    with pytest.raises(gasabm.ScenarioError) as refusal:
        town(climate)
    assert said in str(refusal.value)


def test_heating_in_a_zone_without_a_station_is_refused_and_heating_without_customers_is_warned_of():
    climate = weather([0] * 3, stations=[{"id": "T", "reference": "0 degC", "zones": "FAR"}])
    with pytest.raises(gasabm.ScenarioError, match="customers in all heat, but it has no station"):
        town(climate, nodes=[{"id": "N"}, {"id": "F", "zone": "FAR"}])
    (warning,) = town(weather([0] * 3, heating=[HEATING | {"customers": "commerce"}])).warnings
    assert "applies at no exit" in warning.message
