"""A table of temperatures is read once, however it was saved, and its faults are named with their line."""

import re
from pathlib import Path

import pytest
from pytest import approx

import gasabm
from gasabm.report.destination import UnusableFolder, require_usable
from gasabm.report.study.outline import outline
from tests.studies import series

MANUAL = (Path(__file__).resolve().parents[3] / "docs" / "weather.md").read_text(encoding="utf-8")
EXAMPLE = re.findall(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)[0]
CLEAN = "date,AIRPORT [degC]\n2012-02-01,0\n2012-02-02,-9\n2012-02-03,-18\n"


def load(folder, table=None, keys=""):
    """The manual's example, or a study that extends it with this table."""
    (folder / "base.yaml").write_text(EXAMPLE, encoding="utf-8")
    if table is None:
        return gasabm.load(folder / "base.yaml")
    (folder / "t.csv").write_text(table, encoding="utf-8")
    (folder / "scenario.yaml").write_text(f"gasabm: 1\nextends: base.yaml\nweather: {{temperatures: t.csv, {keys}}}")
    return gasabm.load(folder)


def demands(scenario):
    return series(gasabm.run(scenario).points, "OUT", "demand").loc[[24, 48, 72]].tolist()


@pytest.mark.parametrize(
    "table",
    [
        None,
        CLEAN,
        "Daily means\nDate;Airport (°C);Remark\n03.02.2012;-18,0;snow\n02.02.2012;-9,0;\n01.02.2012;0,0;\n",
        "date,airport [degF],OTHER\n20120201,32,1\n20120202,15.8,x\n20120203,-0.4,\n20120204,-99,\n20120205,NA,\n",
        "date\tAIRPORT [K]\n2012-02-01 00:00:00\t273.15\n2012-02-02 00:00:00\t264.15\n2012-02-03 00:00:00\t255.15\n",
    ],
)
def test_the_manuals_example_gives_its_figures_from_any_form_of_table(tmp_path, table):
    assert demands(load(tmp_path, table)) == approx([10, 12, 14])


def test_a_stations_name_may_hold_a_dot(tmp_path):
    (tmp_path / "t.csv").write_text(CLEAN.replace("AIRPORT", "St. Gallen"))
    text = re.sub(r"temperatures:\n(    - .*\n)+", "temperatures: t.csv\n", EXAMPLE)
    (tmp_path / "scenario.yaml").write_text(text.replace("AIRPORT", "St. Gallen"))
    assert demands(gasabm.load(tmp_path)) == approx([10, 12, 14])


def test_results_never_replace_the_table(tmp_path):
    load(tmp_path)
    (tmp_path / "zones.csv").write_text(CLEAN)
    (tmp_path / "scenario.yaml").write_text("gasabm: 1\nextends: base.yaml\nweather: {temperatures: zones.csv}")
    with pytest.raises(UnusableFolder, match="input to this study"):
        require_usable(tmp_path, gasabm.load(tmp_path))


def test_another_stretch_shares_the_record(tmp_path):
    study = load(tmp_path, CLEAN + "2012-02-04,18\n")
    later = study.with_changes(weather={"from": "2012-02-02"})
    assert later.weather.temperatures is study.weather.temperatures
    assert demands(later) == approx([12, 14, 6])


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (CLEAN.replace(" [degC]", ""), r't.csv:2: 2012-02-01: "0" has no unit'),
        (CLEAN.replace("-9", "cold"), r't.csv:3: 2012-02-02: "cold" does not begin with a number'),
        (CLEAN.replace("2012-02-02", "03/02/2012"), r't.csv:3: "03/02/2012" could be 3 February or 2 March'),
        (CLEAN.replace("2012-02-02", "2012-02-01"), "t.csv:3: 2012-02-01 is given twice"),
        (CLEAN.replace("2012-02-02,-9\n", ""), "no temperature for 1 d of the run, first on 2012-02-02"),
        (CLEAN.replace("date", "day"), 't.csv:1: no line has a column "date"'),
        ("date,AIRPORT\n", "t.csv: the table has no rows"),
    ],
)
def test_a_faulty_table_is_one_mistake(tmp_path, table, said):
    with pytest.raises(gasabm.ScenarioError, match=said) as refusal:
        load(tmp_path, table)
    assert len(refusal.value.mistakes) == 1


def test_the_outline_states_the_weather_and_what_was_filled(tmp_path):
    lines = dict(outline(load(tmp_path, CLEAN.replace("-9", ""), "fill_gaps: 1 d"), "gas"))["Demand"]
    assert lines[1:] == [
        "Heating by household customers follows the daily temperatures of 2012-02-01 to 2012-02-03.",
        "AIRPORT averages -9 °C, with -18 °C on the coldest day; the demand is given for 0 °C. "
        "Without a reading, and so interpolated: 2012-02-02.",
        "The record goes from 2012-02-01 to 2012-02-03, and lacks 1 d at AIRPORT.",
    ]
