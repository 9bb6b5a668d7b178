"""The study europe-2011. Its first weeks follow from its tables by hand."""

import pytest
from pytest import approx

import gasabm
from analysis import entsog
from analysis.build_europe import EUROPE, POINTS, ROOT, build
from tests.studies import needs_shared, value

CUT = 14 * 24


@pytest.fixture(scope="module")
def weeks():
    return gasabm.run(gasabm.load("europe-2011").with_changes(duration="17 d"))


def test_nobody_is_short_or_acts_while_transit_lasts(weeks):
    assert weeks.zones.query(f"`time [h]` <= {CUT}")["unserved [MSm3/d]"].max() == 0
    assert weeks.log["time [h]"].min() == CUT


def test_only_the_south_east_stays_short(weeks):
    second_day = weeks.zones.query(f"`time [h]` == {CUT + 48}")
    assert set(second_day.loc[second_day["unserved [MSm3/d]"] > 1e-6, "id"]) == {"BG", "GR", "MK", "TR"}


def test_bulgaria_is_left_with_its_field_its_storage_and_its_demand_measures(weeks):
    # 2.923 bcm a year are 8.003 mcm/d. In winter all take 1.2895 times that, power 0.33 and industry 0.315.
    lacking = 8.003 * (1.2895 - 0.3 * 0.33 - 0.15 * 0.315) - 1.0 - 4.5
    assert value(weeks.zones, "BG", "unserved", CUT + 48) == approx(lacking, abs=0.01)


def test_the_normal_winter_has_no_event():
    assert gasabm.load(ROOT / "scenarios/europe-2011/normal-winter.yaml").events == ()


@needs_shared
def test_the_files_are_what_the_script_builds():
    for name, text in build(EUROPE).items():
        assert (ROOT / "scenarios/europe-2011" / name).read_text(encoding="utf-8") == text, name


@needs_shared
def test_the_transit_lines_add_up_to_the_borders_of_the_map():
    mapped = entsog.borders_2011(EUROPE / entsog.FILE)
    for pair in (("BY", "PL"), ("UA", "RO"), ("RO", "BG")):
        parts = (capacity for ends, capacity in POINTS.items() if tuple(end[:2] for end in ends) == pair)
        assert sum(parts) == approx(mapped[pair], abs=0.1)
