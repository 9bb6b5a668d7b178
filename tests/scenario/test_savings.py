"""What a measure that saves gas leaves of each exit's demand and peak."""

from datetime import date, timedelta

import pytest

import gasabm
from tests.studies import nodes, study

BASE = study(
    "steady",
    nodes=nodes("A", zone="Z"),
    entries=[{"id": name, "node": "A", "max_flow": "30 kg/s"} for name in ("ONE", "TWO")],
    exits=[{"id": "TOWN", "node": "A", "demand": "8 kg/s", "customers": "household"}],
)
DAYS = [date(1980, 7, 1) + timedelta(k) for k in range(21 * 366)]
# Every January has twice the degree days of the reference.
COLD = {
    "temperatures": [{"date": day, "X": "-2 degC" if day.month == 1 else "8 degC"} for day in DAYS],
    "stations": [{"id": "X", "reference": "8 degC"}],
    "heating": [{"customers": "household", "share": 1, "base": "18 degC"}],
}


def saving(kind="energy_efficiency", target="Z", exits=(), **keys):
    measure = {"id": "M", "kind": kind, "target": target, "volume": "2 kg/s", "cost": "1 EUR/d"}
    network = {"exits": list(exits)} if exits else {}
    return BASE.with_changes(network=network, plan={"states": [{"id": "Z"}], "measures": [measure]}, **keys)


def peak_of(scenario):
    return gasabm.check_standards(scenario, workers=1, units="si").n_minus_1["peak_demand [kg/s]"].iloc[0]


@pytest.mark.parametrize(
    ("kind", "given", "peak"),
    [
        ("energy_efficiency", "20 kg/s", 15),
        ("renewable_substitution", "20 kg/s", 20),
        ("energy_efficiency", None, 6),
        ("renewable_substitution", None, 8),
    ],
)
def test_only_efficiency_lowers_the_peak(kind, given, peak):
    assert peak_of(saving(kind, exits=[{"id": "TOWN", "peak_demand": given}], core="fair")) == pytest.approx(peak)


def test_the_weather_still_gives_the_peak_of_an_exit_that_saves():
    assert peak_of(saving(weather=COLD, core="fair")) == pytest.approx(2 * (8 - 2))


def test_renewables_leave_the_weathers_peak_as_it_is():
    assert peak_of(saving("renewable_substitution", weather=COLD, core="fair")) == pytest.approx(2 * 8)


def test_an_exit_that_takes_what_arrives_goes_on_doing_so():
    town, rest = saving(exits=[{"id": "REST", "node": "A", "control": {"pressure": "30 barg"}}]).network.exits
    assert town.demand == pytest.approx(6)
    assert rest.takes_what_arrives


def test_an_export_that_is_named_saves():
    export = {"id": "X", "node": "A", "kind": "export", "demand": "5 kg/s"}
    town, abroad = saving(target="X", exits=[export]).network.exits
    assert (town.demand, abroad.demand) == pytest.approx((8, 3))
