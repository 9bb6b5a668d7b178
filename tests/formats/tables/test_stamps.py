"""A daily temperature holds on its own day, however that day is stamped."""

import pickle
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from pytest import approx

import gasabm
from gasabm.formats.conversion import convert
from tests.formats.saving import csv_text, workbook
from tests.studies import series

FIRST, DAYS = datetime(2012, 3, 1), 260  # across both changes of the clocks
STUDY = """
gasabm: 1
core: fair
start: 2012-03-02 00:00 {zone}
duration: 2 d
step: 1 d
network:
  nodes: [{{id: T}}]
  entries: [{{id: IN, node: T}}]
  exits: [{{id: OUT, node: T, demand: 18 kg/s, customers: household}}]
weather:
  temperatures: {table}
  stations: [{{id: AIR, reference: 0 degC}}]
  heating: [{{customers: household, share: 100 %, base: 18 degC}}]
"""


def stamps(station, hours=0, written_in=UTC):
    walls = (FIRST + timedelta(days=k, hours=hours) for k in range(DAYS))
    return [wall.replace(tzinfo=ZoneInfo(station)).astimezone(written_in) for wall in walls]


def load(folder, days, zone, form="csv", header="date"):
    """Day k after the first has -k/10 degC."""
    rows = [[header, "AIR [degC]"], *([day, -k / 10] for k, day in enumerate(days))]
    if form == "csv":
        (folder / "t.csv").write_text(csv_text(rows))
    elif form == "xlsx":
        workbook({"temperatures": rows}).save(folder / "t.xlsx")
    inline = "".join(f"\n    - {{date: {day}, AIR: {value} degC}}" for day, value in rows[1:])
    (folder / "scenario.yaml").write_text(STUDY.format(zone=zone, table=inline if form == "yaml" else f"t.{form}"))
    return gasabm.load(folder)


def is_dated_rightly(scenario):
    record = scenario.weather.temperatures
    return record.first == FIRST.date() and record.series("AIR") == approx([273.15 - k / 10 for k in range(DAYS)])


@pytest.mark.parametrize("form", ["csv", "yaml"])
@pytest.mark.parametrize("hours", [0, 6, 12, 23.99])
@pytest.mark.parametrize("zone", ["Europe/Vienna", "Europe/London", "Europe/Helsinki", "Asia/Tokyo", "America/Chicago"])
def test_a_day_stamped_in_utc_is_that_of_the_studys_clock(tmp_path, zone, hours, form):
    scenario = load(tmp_path, stamps(zone, hours), zone, form)
    assert is_dated_rightly(scenario)
    assert not scenario.warnings


@pytest.mark.parametrize(
    ("days", "zone"),
    [
        (stamps("UTC"), "America/Chicago"),
        (stamps("UTC", 12), "Europe/Helsinki"),
        (stamps("UTC", 24 - 1 / 3600), "Europe/Vienna"),
        (stamps("Europe/Helsinki", written_in=ZoneInfo("Europe/Helsinki")), "Europe/Lisbon"),
        (stamps("Europe/Vienna", written_in=timezone(timedelta(hours=-5))), "Europe/Vienna"),
        ([f"{day:%Y-%m-%d} 24:00" for day in stamps("UTC")], ""),
    ],
)
def test_other_stamps_that_leave_no_doubt(tmp_path, days, zone):
    scenario = load(tmp_path, days, zone)
    assert is_dated_rightly(scenario)
    assert not scenario.warnings


@pytest.mark.parametrize(
    ("days", "zone"),
    [
        (stamps("Europe/Helsinki"), "Europe/Brussels"),
        (stamps("Europe/Vienna"), "+01:00"),
        (stamps("Europe/Vienna"), ""),
        (stamps("Europe/Vienna", 23, ZoneInfo("Europe/Vienna")), "Europe/Vienna"),
        ([day.replace(tzinfo=None) for day in stamps("UTC", 23)], "Europe/Vienna"),
    ],
)
def test_a_stamp_in_the_evening_is_told_of(tmp_path, days, zone):
    scenario = load(tmp_path, days, zone)
    assert is_dated_rightly(scenario)
    (warning,) = scenario.warnings
    assert "could close one day or open the next" in warning.message


def test_the_hash_that_stored_runs_keep_has_the_dates_as_written(tmp_path):
    days = stamps("Europe/Vienna")
    stamped, plain = (load(tmp_path, one, "Europe/Vienna") for one in (days, [day.date() for day in days]))
    assert stamped.input_hash == plain.input_hash


def test_a_workbook_names_utc_in_its_header(tmp_path):
    days = [day.replace(tzinfo=None) for day in stamps("Europe/Vienna")]
    scenario = load(tmp_path, days, "Europe/Vienna", "xlsx", "date [UTC]")
    assert series(gasabm.run(scenario, units="si").points, "OUT", "demand").loc[[24, 48]].tolist() == approx(
        [18.1, 18.2]
    )


@pytest.mark.parametrize("target", ["out.xlsx", "out.yaml", "out"])
def test_stamps_survive_conversion(tmp_path, target):
    load(tmp_path, stamps("Asia/Tokyo"), "Asia/Tokyo")
    convert(tmp_path, tmp_path / target)
    assert is_dated_rightly(gasabm.load(tmp_path / target))


def test_the_days_follow_a_start_that_is_given_later_also_in_a_worker(tmp_path):
    scenario = pickle.loads(pickle.dumps(load(tmp_path, stamps("Asia/Tokyo"), "")))
    later = scenario.with_changes(start="2012-03-02 00:00 Asia/Tokyo", weather={"from": "2012-03-04 15:00Z"})
    assert is_dated_rightly(later)
    assert str(later.weather.from_date) == "2012-03-05"
