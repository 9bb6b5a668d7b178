import json
import re
from datetime import datetime, timedelta
from html.parser import HTMLParser

import numpy as np
import pytest
from plotly.offline import get_plotlyjs

import gasabm
from gasabm.report.run.charts import maps, series
from gasabm.report.run.charts.canvas import Canvas
from gasabm.report.run.charts.timeline import timeline
from gasabm.report.run.facts import Facts
from gasabm.report.run.page import page
from gasabm.scenario.quantities.units import Kind
from tests.crisis.test_own_cores import OneBalance
from tests.report.examples import crisis, facts_of, line, result_of
from tests.studies import nodes, study

MARKUP = '</script><a href="x">Αθήνα</a>'


class Read(HTMLParser):
    """A page's tags, its visible text and its figures."""

    def __init__(self, scenario):
        super().__init__()
        self.tags, self.text, self.figures, self.inside = [], "", [], None
        self.html = page(gasabm.run(scenario, units="si")).html()
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self.inside = self.tags[-1]

    def handle_endtag(self, tag):
        self.inside = None

    def handle_data(self, data):
        if self.inside == ("script", {"type": "application/json"}):
            self.figures.append(json.loads(data))
        elif not self.inside or self.inside[0] not in ("script", "style"):
            self.text += f"{data}|"


def areas_under(chart, canvas):
    """By name, in kg."""
    found = {}
    for trace in chart.traces:
        found[trace["name"]] = found.get(trace["name"], 0) + np.diff(canvas.times) @ trace["y"][1:]
    return found


def test_the_page_holds_its_library_once_and_refers_to_nothing_outside():
    read = Read(crisis())
    assert read.html.count(get_plotlyjs()) == 1
    links = [attributes[key] for _, attributes in read.tags for key in ("src", "href") if key in attributes]
    assert all(link.startswith(("#", "data:")) for link in links)
    assert any("default-src 'none'" in attributes.get("content", "") for _, attributes in read.tags)


def test_users_names_stay_text_in_the_page_and_in_its_charts():
    source = {"id": MARKUP, "node": "N", "max_flow": "1 kg/s"}
    event = {"id": MARKUP, "at": "1 h", "target": MARKUP, "outage": "50 %", "note": MARKUP}
    point = {"id": "WORKS", "customers": {MARKUP: 1}}
    read = Read(crisis(name=MARKUP, network={"entries": [source], "exits": [point]}, events=[event]))
    assert ("a", {"href": "x"}) not in read.tags
    assert MARKUP in read.text
    drawn = json.dumps(read.figures, ensure_ascii=False)
    assert "Αθήνα&lt;/a&gt;" in drawn
    assert set(re.findall("<[^>]*>", drawn)) <= {"<br>"}


def test_the_table_of_customers_has_the_amounts_worked_out_by_hand():
    # 6 kg/s for 48 h; at worst 5 of those 6 are lacking.
    assert "A|industry|1,036,800|806,400|0|230,400|22.2\xa0%|83.3\xa0%|" in Read(crisis()).text


def test_every_chart_of_figures_names_its_unit():
    figures = Read(line("transient", duration="2 h")).figures
    units = [item["layout"]["yaxis"]["title"]["text"].split("[")[1] for item in figures[:-2]]
    assert units == ["kg/s]", "kg/s]", "bara]", "kg]"]
    legends = [{trace.get("legendgrouptitle", {}).get("text") for trace in item["data"]} for item in figures[-2:]]
    assert legends == [{None, "Flow [kg/s]", "Supply [kg/s]"}, {None, "Pressure [bara]"}]


@pytest.mark.parametrize("step", ["1 h", "7 h"])
def test_the_areas_under_a_chart_are_the_true_amounts_whatever_the_step(step):
    canvas = Canvas(facts_of(crisis(step=step)))
    area = canvas.facts.areas[0]
    assert areas_under(series.demand(canvas, area), canvas) == pytest.approx(
        {"Demand": 1_728_000, "Delivered": 1_497_600, "Unserved: industry": 230_400}, rel=1e-4
    )
    assert areas_under(series.supply(canvas, area), canvas) == pytest.approx(
        {"IN": 1_368_000, "UGS": 129_600, "Delivered": 1_497_600}, rel=1e-4
    )


def test_gas_from_a_neighbour_shows_in_the_supply_of_both_zones():
    zoned = [{"id": "S", "zone": "UP"}, {"id": "D", "zone": "DOWN"}]
    canvas = Canvas(facts_of(line(duration="1 h", nodes=zoned)))
    net = {area.name: areas_under(series.supply(canvas, area), canvas) for area in canvas.facts.areas}
    assert net["zone DOWN"]["Other zones (net)"] == pytest.approx(72_000)
    assert net["zone UP"]["Other zones (net)"] == pytest.approx(-72_000)


def test_drawing_fewer_points_hides_no_dip(monkeypatch):
    monkeypatch.setattr("gasabm.report.run.charts.canvas.MOST_POINTS", 5)
    canvas, values = Canvas(facts_of(crisis())), np.ones(49)
    values[13] = 0
    assert canvas.rows.tolist() == [0, 10, 20, 30, 40, 48]
    assert canvas.lowest(values).tolist() == [1, 1, 0, 1, 1, 1]


def test_the_timeline_has_each_period_from_its_start_for_its_length():
    (chart,) = timeline(Canvas(facts_of(crisis())))
    bars = {trace["name"]: (*trace["base"], *trace["x"]) for trace in chart.traces if "base" in trace}
    assert bars == {
        "Outage": pytest.approx((10, 20)),
        "Alert": pytest.approx((10, 3)),
        "Emergency": pytest.approx((13, 22)),
        "Market measure in use": pytest.approx((12, 18)),
        "Non-market measure in use": pytest.approx((14, 16)),
    }


def test_a_run_of_one_moment_has_tables_of_rates_and_maps_without_a_slider():
    read = Read(line())
    assert "Demand [kg/s]" in read.text
    assert "unclassified|20|20|0|0|" in read.text
    assert [item["moments"] for item in read.figures] == [None, None]


def test_the_fair_core_shows_no_pressures():
    assert "Lowest pressure" not in Read(crisis()).text
    assert "Lowest pressure" in Read(line(duration="1 h")).text


def test_of_many_zones_the_worst_hit_are_drawn_and_the_rest_are_counted():
    names = [f"Z{k}" for k in range(100)]
    read = Read(
        study(
            "fair",
            duration="2 h",
            nodes=[node for name in names for node in nodes(name, zone=name)],
            entries=[{"id": name, "node": name} for name in names[:-1]],
            exits=[{"id": name, "node": name, "demand": "1 kg/s"} for name in names],
        )
    )
    assert len(read.figures) == 2 * (1 + 4)  # demand and supply, for the whole and for four zones
    assert "Demand in zone Z99" in read.text
    assert "96 more" in read.text
    assert "first 60 of 100 rows" in read.text


def test_the_time_axis_does_not_turn_back_when_summer_time_ends():
    canvas = Canvas(facts_of(crisis(start="2026-10-24 20:00 Europe/Sofia")))
    times = [datetime.fromisoformat(canvas.x(time)) for time in canvas.times.tolist()]
    assert set(np.diff(times)) == {timedelta(hours=1)}
    assert canvas.layout("Flow", Kind.FLOW)["xaxis"]["title"]["text"] == "Time [UTC+03:00]"


def test_daily_means_by_class_keep_the_true_amounts():
    (chart,) = series.classes(Canvas(facts_of(crisis(duration="250 h"))))
    amounts = {trace["name"]: 3600 * np.diff(trace["x"]) @ trace["y"][1:] for trace in chart.traces}
    assert chart.traces[0]["x"] == [*range(0, 250, 24), 250]
    assert amounts == pytest.approx({"household": 3.6e6, "industry": 5.4e6 - 230_400, "Demand": 9e6}, rel=1e-4)


def test_a_map_of_few_moments_keeps_the_worst_and_says_what_it_leaves_out(monkeypatch):
    monkeypatch.setattr(maps, "MOST_MOMENTS", 3)
    (chart,) = maps.RunMaps(Facts(result_of("run"))).charts()
    assert [label[-5:] for label in chart.moments["labels"]] == ["06:00", "09:00", "10:00", "14:00", "16:00"]
    assert chart.moments["first"] == 1
    assert "5 of the 11 result rows" in chart.note


def test_a_crowded_timeline_keeps_the_state_that_was_hit_hardest():
    names = [f"S{k:02}" for k in range(15)]
    crowded = study(
        "fair",
        duration="6 h",
        nodes=[{"id": name, "zone": name} for name in names],
        entries=[{"id": f"IN_{name}", "node": name} for name in names],
        exits=[{"id": f"OUT_{name}", "node": name, "demand": f"{k + 1} kg/s"} for k, name in enumerate(names)],
        events=[{"at": "1 h", "target": f"IN_{name}", "set": {"max_flow": "0.5 kg/s"}} for name in names],
        plan={"states": [{"id": name} for name in names]},
    )
    (chart,) = timeline(Canvas(facts_of(crowded)))
    lanes = [text.strip() for text in chart.layout["yaxis"]["ticktext"] if text.startswith("Level")]
    assert lanes == [f"Level in {name}" for name in names[3:]]


def test_a_users_core_is_named_and_ours_is_not_described():
    result = gasabm.run(crisis(), core=OneBalance)
    shown = page(result)
    (assumed,) = (section for section in shown.sections if section.title == "The study and its assumptions")
    outline, assumptions = assumed.parts
    for text in (shown.scope, *dict(outline.topics)["Run"], assumptions.lines[0]):
        assert "user's own core OneBalance" in text
    assert "fair core" not in repr([shown.scope, assumed])
