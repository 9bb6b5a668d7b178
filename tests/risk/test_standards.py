"""The N-1 vectors, and simulations that can be worked out by hand."""

import json
from datetime import date, timedelta

import pytest
from typer.testing import CliRunner

import gasabm
from gasabm.cli import app
from gasabm.report.standards.story import standards_story
from tests.studies import far_pressure, nodes, pipe, study

DAY = 86400


def entry(name, most, node="N", **keys):
    return {"id": name, "node": node, "max_flow": f"{most} kg/s", **keys}


def point(name, demand, node="N", **keys):
    return {"id": name, "node": node, "demand": f"{demand} kg/s", **keys}


def store(at_30, full):
    envelope = [{"fill": fill, "withdrawal": f"{rate} kg/s"} for fill, rate in ((0, 0), (0.3, at_30), (1, full))]
    return {"id": "UGS", "node": "N", "capacity": "1e12 kg", "inventory": "1e12 kg", "envelope": envelope}


def terminal(most):
    return {"id": "LNG", "node": "N", "capacity": "1e9 kg", "inventory": "1e9 kg", "max_send_out": f"{most} kg/s"}


def cut(name, volume, kind="interruptible_contracts", **keys):
    return {"id": name, "kind": kind, "target": "X", "volume": f"{volume} kg/s", "price": "50 EUR/MWh", **keys}


def check(core="fair", **keys):
    return gasabm.check_standards(study(core, **{"nodes": nodes("N", zone="X"), **keys}), workers=1, units="si")


def told(result):
    return " ".join(line for _, lines in standards_story(result) for line in lines)


@pytest.mark.parametrize(
    ("entries", "own", "storage", "lng", "peak", "demand_side", "expected", "largest"),
    [
        ((60, 40), 10, (24, 40), 30, 110, 10, (109.09, 94.55, 104.00), ["E0"] * 3),
        ((20, 10), 5, (18, 50), 15, 60, 12, (83.33, 80.00, 100.00), ["UGS", "E0", "UGS"]),
    ],
    ids=["A", "B"],
)
def test_the_example_vectors(entries, own, storage, lng, peak, demand_side, expected, largest):
    result = check(
        entries=[*(entry(f"E{k}", most) for k, most in enumerate(entries)), entry("FIELD", own, kind="production")],
        storages=[store(*storage)],
        lng_terminals=[terminal(lng)],
        exits=[point("OUT", 30, peak_demand=f"{peak} kg/s"), point("ABROAD", 3, kind="export")],
        plan={"states": [{"id": "X"}], "measures": [cut("SOON", demand_side), cut("LATE", 9, lead="3 d")]},
    )
    row = result.summary["n_minus_1"]["X"]
    assert (row["formula"], row["storage_30"], row["storage_30_with_demand_side"]) == pytest.approx(expected, abs=0.005)
    assert row["storage_100"] == row["formula"]
    assert result.n_minus_1.query("area == 'X'")["largest"].tolist() == largest


def test_estonia():
    result = check(entries=[entry("A", 4), entry("B", 3), entry("C", 7)], exits=[point("OUT", 6.7)])
    row = result.summary["n_minus_1"]["X"]
    assert row["formula"] == pytest.approx(104.48, abs=0.005)
    assert (row["passes_formula"], row["simulated"], row["passes_simulation"]) == (True, 100, True)


def test_demand_side_measures_cannot_take_more_than_there_is():
    exits = [point("WORKS", 10, customers="industry"), point("HOMES", 40, customers="household")]
    measures = [cut("ONE", 8, customers="industry"), cut("TWO", 8, "fuel_switching", customers="industry")]
    result = check(
        entries=[entry("A", 50), entry("B", 30)], exits=exits, plan={"states": [{"id": "X"}], "measures": measures}
    )
    assert result.summary["n_minus_1"]["X"]["with_demand_side"] == pytest.approx(100 * 30 / 40)


def two_states(**keys):
    return check(
        nodes=[*nodes("N", zone="X"), *nodes("M", zone="Y")],
        pipes=[{"id": "LINK", "from": "N", "to": "M", "capacity": "30 kg/s", "reverse_capacity": "5 kg/s"}],
        entries=[entry("BIG", 100), entry("SMALL", 45), entry("SOUTH", 20, "M")],
        exits=[point("WEST", 40), point("EAST", 25, "M")],
        **keys,
    )


def test_borders_count_for_a_state_and_not_for_the_region():
    result = two_states()
    rows = result.summary["n_minus_1"]
    assert {area: (row["largest"], row["formula"]) for area, row in rows.items()} == {
        "X": ("BIG", pytest.approx(100 * 50 / 40)),
        "Y": ("LINK", pytest.approx(100 * 20 / 25)),
        "region": ("BIG", pytest.approx(100)),
    }
    assert rows["region"]["passes_formula"] and rows["Y"]["simulated"] == pytest.approx(80)
    assert result.outages["id"][0] == "LINK"
    assert result.outages["unserved_in_Y [kg]"].tolist() == pytest.approx([5 * DAY, 0, 0, 0, 0])


def test_assets_that_cannot_be_parted_are_lost_as_one():
    result = two_states(standards={"for": "2 d", "infrastructures": [{"id": "HUB", "target": ["BIG", "SMALL"]}]})
    row = result.summary["n_minus_1"]["X"]
    assert (row["largest"], row["formula"]) == ("HUB", pytest.approx(100 * 5 / 40))
    assert result.outages.loc[0, ["id", "unserved [kg]"]].tolist() == ["HUB", pytest.approx(45 * 2 * DAY)]


def test_the_formula_can_pass_where_the_pipes_fail():
    """The second entry is large enough, but its pipe delivers 40 kg/s at the town's minimum pressure."""
    result = check(
        "steady",
        nodes=nodes("N", "FAR", zone="X"),
        pipes=[pipe("FAR", "N")],
        entries=[entry("NEAR", 90), entry("DISTANT", 80, "FAR", control={"pressure": "50 bara"})],
        exits=[point("TOWN", 10, peak_demand="50 kg/s", min_pressure=f"{far_pressure(50, 40)} bara")],
    )
    row = result.summary["n_minus_1"]["X"]
    assert (row["formula"], row["simulated"]) == pytest.approx((160, 80), rel=1e-3)
    assert "The formula passes, but the simulation FAILS" in told(result)


def test_the_studys_own_crisis_is_left_out_and_missing_data_are_noted():
    result = check(
        duration="2 d",
        entries=[entry("A", 50), entry("B", 30)],
        exits=[point("HOMES", 40, customers="household")],
        events=[{"at": "0 h", "target": "B", "outage": "100 %"}],
    )
    cases = result.supply_standard.query("area == 'X'").set_index("case")
    assert cases["verdict"].to_dict() == {"cold_week": "skipped", "cold_month": "skipped", "largest_loss": "not met"}
    assert cases.loc["largest_loss", "unserved_protected [kg]"] == pytest.approx(10 * 30 * DAY)
    assert "follows no weather" in told(result) and "The study's timed event is left out" in told(result)


def test_unlimited_entries_give_no_figure():
    result = check(entries=[{"id": name, "node": "N"} for name in "AB"], exits=[point("OUT", 5)])
    assert result.summary["n_minus_1"]["X"]["formula"] is None and "entry A has no limit" in told(result)


@pytest.mark.parametrize(
    ("keys", "counted"),
    [
        ({"supply": "5 kg/s"}, 5),
        ({"supply": "0 kg/s"}, 0),
        ({"control": {"flow": "0 kg/s"}}, 0),
        ({"supply": "5 kg/s", "control": "closed"}, 5),
    ],
)
def test_a_source_without_a_maximum_counts_with_its_supply(keys, counted):
    result = check(
        duration="1 d",
        entries=[entry("A", 50), entry("B", 30), {"id": "C", "node": "N", **keys}],
        exits=[point("OUT", 40)],
        events=[{"when": "flow(A) > 99 kg/s", "target": "C", "set": {"control": "open"}}],
    )
    row = result.summary["n_minus_1"]["X"]
    assert (row["largest"], row["formula"]) == ("A", pytest.approx(100 * (30 + counted) / 40))
    assert row["passes_simulation"] is False


def cold_weeks(winters):
    """Winter k has one week at -k °C, and is otherwise at 8 °C. Each degree below that adds a tenth for households."""
    days = [date(1970 + k, 12, 1) + timedelta(days=day) for k in range(winters) for day in range(90)]
    degrees = {day: 1970 - day.year if day.month == 1 and 10 <= day.day < 17 else 8 for day in days}
    return {
        "temperatures": [{"date": str(day), "T": f"{value} degC"} for day, value in degrees.items()],
        "stations": [{"id": "T", "reference": "8 degC"}],
        "heating": [{"customers": "household", "share": "100 %"}],
    }


@pytest.mark.parametrize(
    ("savings", "keys", "peak"),
    [
        ([], {}, 10 * 3 + 10),
        (["energy_efficiency"], {}, 9 * 3 + 9),
        (["renewable_substitution"], {}, 10 * 3 + 10),
        (["renewable_substitution", "energy_efficiency"], {}, 9 * 3 + 9),
        (["energy_efficiency"], {"peak_demand": "50 kg/s"}, 45),
        (["renewable_substitution"], {"peak_demand": "50 kg/s"}, 50),
    ],
)
def test_a_saving_keeps_the_peak_on_the_cold_day(savings, keys, peak):
    """Households take three times their 10 kg/s at -12 °C. Efficiency saves a tenth of the peak, renewables none."""
    measures = [{"id": kind, "kind": kind, "target": "X", "volume": "2 kg/s"} for kind in savings]
    result = check(
        step="1 d",
        entries=[entry("A", 30), entry("B", 25)],
        exits=[point("TOWN", 20, customers={"household": 0.5, "power": 0.5}, **keys)],
        weather=cold_weeks(12),
        plan={"states": [{"id": "X"}], "measures": measures},
    )
    row = result.summary["n_minus_1"]["X"]
    assert (row["formula"], row["unserved"]) == pytest.approx((100 * 25 / peak, (peak - 25) * DAY))


@pytest.mark.parametrize(("winters", "coldest"), [(12, 12), (39, 38)])
def test_the_cold_spells_are_one_in_twenty(winters, coldest):
    exits, weather = [point("HOMES", 20, customers="household")], cold_weeks(winters)
    summary = check(step="1 d", entries=[entry("A", 30), entry("B", 15)], exits=exits, weather=weather).summary
    peak, cases = 20 + 2 * (8 + coldest), summary["supply_standard"]["X"]
    assert summary["n_minus_1"]["X"]["formula"] == pytest.approx(100 * 15 / peak)
    assert cases["cold_week"]["weather_from"] == f"{1970 + coldest}-01-10"
    for case in ("cold_week", "cold_month"):
        assert cases[case]["unserved_protected"] == pytest.approx((peak - 45) * 7 * DAY)
    mean = 20 + 2 * (8 + (winters + 1) / 2) * 7 / 90
    assert cases["largest_loss"]["protected_demand"] / (30 * DAY) == pytest.approx(mean, rel=0.01)
    assert any("milder than 1 in 20" in note for note in summary["notes"]) == (winters < 19)


def test_the_command_writes_its_tables(tmp_path):
    done = CliRunner().invoke(app, ["standards", "small-town", "--workers", "1", "--out", str(tmp_path)])
    assert done.exit_code == 0 and "by the formula" in done.stdout
    assert {path.name for path in tmp_path.iterdir()} == {
        "n_minus_1.csv",
        "outages.csv",
        "report.html",
        "supply_standard.csv",
        "summary.json",
    }
    assert json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["failed"] == 0
