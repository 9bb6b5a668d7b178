"""The pages of a risk assessment, a comparison and the standards, on figures worked out by hand."""

import math
import re
from itertools import count

import pytest

import gasabm
from gasabm.report.charts.bars import intervals
from gasabm.report.compare.changes import changes
from gasabm.report.estimates import cell, ranged
from gasabm.report.frame import Alarm, Bullets, Command, Heading, Matrix, Ranged, Sheet
from gasabm.report.pages import page_of
from gasabm.report.wording import percent
from gasabm.risk import simulate
from tests.network_design.design.studies import with_options
from tests.report.examples import KINDS, crisis, result_of, valley
from tests.risk.cases import by_hand, hazard, town
from tests.studies import nodes, study


def parts(page, kind):
    return [part for section in page.sections for part in section.parts if isinstance(part, kind)]


def column(page, key, header):
    """Of the first sheet that has both headers, by the cells under the first."""
    sheet = next(sheet for sheet in parts(page, Sheet) if {key, header} <= set(sheet.headers))
    return {row[sheet.headers.index(key)]: row[sheet.headers.index(header)] for row in sheet.rows}


def exact(figure):
    return Ranged(figure, "exact")


@pytest.fixture
def drawn(monkeypatch):
    """Assesses a town with a hazard, without simulating."""
    monkeypatch.setattr(simulate, "outcome", by_hand)
    return lambda *hazards: gasabm.assess_risk(town(*hazards), runs=40, workers=1, units="si")


def test_the_risk_follows_the_order_of_the_legal_template():
    page = page_of(result_of("risk"))
    assert [section.title for section in page.sections][:5] == [
        "The system",
        "The infrastructure standard (N-1)",
        "The hazards",
        "Risk analysis",
        "Conclusions",
    ]
    html = page.html()
    places = [html.index(f">{words}") for words in ("Scenarios, their", "Risk matrix", "Exceedance curve", "The worst")]
    assert places == sorted(places)


def test_the_risk_opens_with_its_findings():
    # 2 % × 180,000 kg + 10 % × 72,000 kg. The worst 5 % are those 2 % and 3 of the 10.
    assert page_of(result_of("risk")).findings[:3] == [
        "In a period of 10 h, the chance that some customer goes without gas is 12 %.",
        "On average 10,800 kg goes unserved. In the worst 5 % of periods it is 115,200 kg.",
        "The largest part of that average, by these runs, comes from SMALL_LOST: 7,200 kg.",
    ]
    assert "By its formula, the N-1 standard is not met in LAND (50 %)." in page_of(result_of("risk")).findings


def test_the_triplets_are_ranked_by_risk_and_placed_in_the_matrix():
    page = page_of(result_of("risk"))
    risks = column(page, "Scenario", "Risk [kg]")
    assert list(risks.items()) == [
        ("SMALL_LOST", exact("7,200")),
        ("BIG_LOST", exact("3,600")),
        ("no hazard", exact("0")),
    ]
    assert column(page, "Scenario", "Probability") == {"SMALL_LOST": "10 %", "BIG_LOST": "2 %", "no hazard": "88 %"}
    (matrix,) = parts(page, Matrix)
    placed = {line: (i, j) for i, row in enumerate(matrix.cells, 1) for j, own in enumerate(row, 1) for line in own}
    # Of the demand, 20 % and 50 % go unserved.
    assert placed == {"1. SMALL_LOST": (4, 5), "2. BIG_LOST": (3, 5), "3. no hazard": (5, 1)}


def test_the_exceedance_curve_steps_down_at_each_loss():
    chance = next(trace for trace in result_of("risk").plot().data if trace.name == "Chance")
    assert (chance.x, chance.y[:2]) == (pytest.approx([0, 72_000, 180_000]), pytest.approx([12, 2]))
    assert (chance.line.shape, chance.hovertext[2]) == ("hv", "0 %")


def test_the_command_on_the_page_replays_the_worst_run():
    result = result_of("risk")
    (command,) = parts(page_of(result), Command)
    assert result.replay(int(command.text.rpartition(":")[2])).summary["unserved"] == pytest.approx(180_000)


def test_every_estimate_of_a_drawn_study_has_its_interval(drawn):
    result = drawn(hazard("CUT", "A", 1) | {"rate": {"uniform": ["1 /year", "3 /year"]}})
    page = page_of(result)
    for key, header in [
        ("Scenario", "Unserved [kg]"),
        ("Scenario", "Risk [kg]"),
        ("Customers", "Chance of a shortfall"),
    ]:
        figure, interval = next(iter(column(page, key, header).values()))
        low, mean, high = (float(re.sub("[,%]", "", text)) for text in interval.replace("to", f"|{figure}|").split("|"))
        assert low <= mean <= high
    assert re.search(r"average [\d,]+ kg \([\d,]+ to [\d,]+ kg\) goes", page.findings[1])
    assert column(page, "Hazard", "How often") == {"CUT": "1 a year to 3 a year."}
    low, high, mean, *rates = (trace.y[10] for trace in result.plot().data)
    assert low < mean < high and rates[1] < mean < rates[0]


def test_the_chance_of_a_hazard_says_that_it_leaves_out_what_another_brings_on(drawn):
    page = page_of(drawn(hazard("STORM", "SPARE", 1, raises={"CUT": 10}), hazard("CUT", "A", 1)))
    assert column(page, "Hazard", "How often") == {
        "STORM": "1 a year.",
        "CUT": "1 a year. Its chance leaves out what is brought on by STORM.",
    }


def test_a_design_quotes_the_studys_own_figures_in_full():
    study = with_options(design={"lifetime": "20 year", "interest": "3.25 %"})
    (assumed,) = parts(page_of(gasabm.design(study, points=2)), Bullets)
    assert "over 20 years at 3.25 %" in " ".join(assumed.lines)


def test_runs_that_show_no_shortfall_do_not_read_as_no_risk(drawn):
    page = page_of(drawn(hazard("HARMLESS", "SPARE", 1)))
    assert re.match(
        r"No finished run left a customer without gas. The chance of that is under [\d.]+ %", page.findings[0]
    )
    assert Heading("The worst runs") not in parts(page, Heading)


@pytest.mark.parametrize(
    "fails", [lambda number: number % 5 == 3, lambda number: number > 0], ids=["some", "a triplet"]
)
@pytest.mark.parametrize("kind", ["risk", "compare"])
def test_failed_runs_stand_at_the_top_and_no_figure_is_made_up(monkeypatch, fails, kind):
    number = count(1)

    def outcome(scenario, *_):
        return simulate.Failure("No solution.") if scenario.events and fails(next(number)) else by_hand(scenario)

    monkeypatch.setattr(simulate, "outcome", outcome)
    studies = [town(hazard("CUT", "A", 1, days)) for days in (3, 2)]
    run = gasabm.assess_risk if kind == "risk" else gasabm.compare
    page = page_of(run(studies[0] if kind == "risk" else studies, runs=20, workers=1))
    assert "runs failed" in page.caution
    assert not re.search(r"\b(nan|inf)\b", page.html().partition('<script id="times"')[0])


def test_an_interval_that_lacks_an_end_says_so():
    assert cell((2, 1, math.inf)) == ("2", "at least 1")
    assert cell({"mean": None, "low": 0, "high": 5}) == ("not known", "0 to 5")
    names = [trace["name"] for trace in intervals("", "", "", "AB", [(2, 1, 3), (2, 1, math.nan)]).traces]
    assert names == ["95 % interval", "Interval without a known end", "Mean"]


@pytest.mark.parametrize(
    ("ends", "said"),
    [
        ((0.5, 0.5), "50 %"),
        ((0.4, 0.6), "50 % (40 to 60 %)"),
        ((0.4, None), "50 % (no upper bound is known)"),
        ((None, 0.6), "50 % (no lower bound is known)"),
        ((None, None), "50 % (no bounds are known)"),
    ],
)
def test_only_an_exact_figure_stands_in_a_sentence_without_its_interval(ends, said):
    assert ranged({"mean": 0.5, "low": ends[0], "high": ends[1]}, percent) == said


def test_an_interval_of_near_certainty_is_in_whole_words():
    assert cell((0.9995, 0.9992, 0.9998), percent).interval == "over 99.9 %"
    assert cell((0.9995, 0.9992, 1), percent).interval == "over 99.9 % to 100 %"


def test_a_cost_that_no_run_bounds_is_not_told_as_exact():
    # No run pays for the order, so nothing shows what one might. 1,000 EUR an hour stand for 10 h.
    order = {"id": "SHED", "kind": "enforced_firm_load_shedding", "target": "LAND"}
    loss = {"id": "LOSS", "target": "BIG", "probability": "50 %", "for": {"uniform": ["4 h", "5 h"]}}
    now = valley(hazards=[loss], plan={"measures": [order]})
    dearer = now.with_changes(plan={"measures": [{"id": "SHED", "cost": "8766000 EUR/year"}]})
    page = page_of(gasabm.compare({"now": now, "dearer": dearer}, runs=20, workers=1))
    assert "Its standing cost is 10,000 EUR higher. No finished run paid for using a measure" in page.findings[1]
    assert page.findings[1].endswith("so these runs cannot tell how that part changes.")


def test_a_comparison_says_what_a_variant_avoids_and_what_it_is():
    page = page_of(result_of("compare"))
    # Only the larger loss still does harm: 3 kg/s for 10 h, with a chance of 2 %.
    assert column(page, "Variant", "Unserved [kg]") == {"more": exact("-8,640")}
    assert column(page, "Variant", "Chance of a shortfall [points]") == {"more": exact("-10")}
    assert page.findings[1] == "more: Avoids 8,640 kg of unserved gas."
    assert column(page, "now", "more") == {"180,000": "108,000", "72,000": "0"}
    assert "Entries: adds NEW." in page.html()


def test_changes_are_named_in_the_words_of_the_file():
    variant = crisis(step="2 h", plan={"measures": [{"id": "DRAW", "lead": "1 h"}]})
    assert sorted(changes(crisis(), variant)) == ["It differs in step.", "Measures: changes DRAW (lead)."]
    assert changes(crisis(), crisis(name="Another")) == ["Nothing that bears on a run."]


def test_the_standards_give_their_verdicts_and_rank_the_outages():
    page = page_of(result_of("standards"))
    (row,) = parts(page, Sheet)[0].rows
    assert row == ["LAND", "✗ 50 %", "✗ 50 %", "not tested", "not tested", "✓ met"]
    assert [isinstance(verdict, Alarm) for verdict in row[1:]] == [True, True, False, False, False]
    assert "could be tested only in part in LAND (1 of 3 cases met)" in " ".join(page.findings)
    ranked = {"MAIN": "360,000", "BIG": "180,000", "SMALL": "72,000", "no outage": "0"}
    assert list(column(page, "Rank", "Lost").values()) == list(ranked)
    assert list(column(page, "Rank", "Unserved [kg]").values()) == list(ranked.values())


def test_an_outage_whose_run_failed_is_not_counted_as_harmless(monkeypatch):
    solved = simulate.outcome

    def outcome(scenario, *rest):
        fails = any(event.target.id == "MAIN" for event in scenario.events)
        return simulate.Failure("No solution.") if fails else solved(scenario, *rest)

    monkeypatch.setattr(simulate, "outcome", outcome)
    findings = " ".join(page_of(gasabm.check_standards(valley(), workers=1)).findings)
    assert "2 of 3 single outages leave some gas unserved. For 1 more it is not known, as the run failed." in findings


def test_the_standards_say_when_the_formula_passes_and_the_pipes_do_not():
    entries = [{"id": name, "max_flow": "12 kg/s"} for name in ("BIG", "SMALL")]
    narrow = valley(network={"entries": entries, "pipes": [{"id": "MAIN", "capacity": "9 kg/s"}]})
    findings = page_of(gasabm.check_standards(narrow, workers=1, units="si")).findings
    assert findings[0] == "By its formula, the N-1 standard is met in LAND (120 %)."
    assert "36,000 kg" in findings[1]
    assert findings[2] == "In LAND the formula passes, but the simulation fails."


def test_a_border_has_its_capacity_in_each_direction():
    border = {"id": "BORDER", "from": "A", "to": "B", "capacity": "7 kg/s", "reverse_capacity": "2 kg/s"}
    two = study("fair", nodes=[*nodes("A", zone="X"), *nodes("B", zone="Y")], pipes=[border])
    page = page_of(gasabm.check_standards(two, workers=1, units="si"))
    assert ["BORDER", "X", "Y", "7", "2"] in [row for sheet in parts(page, Sheet) for row in sheet.rows]
    assert "cannot be worked out" in page.findings[0]


@pytest.mark.parametrize("kind", KINDS)
def test_every_axis_of_figures_names_its_unit_and_follows_the_units_asked_for(kind):
    charts = [
        chart for chart in page_of(result_of(kind).in_units("energy")).charts if not chart.title.startswith("Map")
    ]
    axes = [chart.layout[name] for chart in charts for name in ("xaxis", "yaxis")]
    figures = [axis for axis in axes if axis.get("type") != "date" and not axis.get("fixedrange")]
    units = {re.fullmatch(r".+ \[(.+)\]", axis["title"]["text"])[1] for axis in figures}
    assert units & {"GWh", "GWh/d"} and units <= {"GWh", "GWh/d", "%"}


def test_standards_whose_runs_all_failed_do_not_read_as_harmless(monkeypatch):
    monkeypatch.setattr(simulate, "outcome", lambda *_: simulate.Failure("No solution."))
    page = page_of(gasabm.check_standards(valley(), workers=1))
    findings = " ".join(page.findings)
    assert page.caution.startswith("Every run failed.")
    assert "It is not known whether N-1 leaves customers short in LAND" in findings
    assert "For 3 of 3 single outages the harm is not known" in findings
    assert "gas unserved" not in findings


def test_a_figure_is_not_parted_from_its_per_cent_sign():
    text = page_of(result_of("compare")).html().partition("<body>")[2].partition('<script id="times"')[0]
    text = re.sub(r"<script.*?</script>", "", text, flags=re.DOTALL)
    assert "95\N{NO-BREAK SPACE}%" in text
    assert not re.search(r"\d %", text)
