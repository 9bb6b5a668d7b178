"""The manual's examples run, its links lead somewhere, and its reference is the model's."""

import re
from pathlib import Path

import pytest

import gasabm
from analysis.write_reference import PAGE, page
from gasabm.formats.file_shape import file_shape
from tests.studies import value

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("scenarios/*/README.md")])


def examples(name, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / name).read_text(encoding="utf-8"), re.DOTALL)


def test_the_reference_is_up_to_date():
    assert PAGE.read_text(encoding="utf-8") == page(), "run: python -m analysis.write_reference"


def keys_of_parts(shape):
    yield from shape.keys if shape.title else ()
    for inner in filter(None, [shape.item, *shape.keys.values()]):
        yield from keys_of_parts(inner)


def test_the_reference_has_every_key_that_a_file_may_hold():
    """A table of the network has a heading."""
    named = re.findall(r"^(?:\| `|## network: )(\w+)", page(), re.MULTILINE)
    assert set(keys_of_parts(file_shape())) - set(named) == set()


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(examples("docs/python.md", "python")), names)
    assert names["result"].summary["status"] == "complete"
    assert (tmp_path / "results/small-town/report.html").exists()


def test_the_notebook_example_draws_a_chart():
    names = {}
    exec("\n".join(examples("docs/reports.md", "python")), names)
    assert "line pack" in names["figure"].layout.title.text.casefold()


def test_the_examples_of_own_agents_and_measures_run(own_kinds):
    names = {}
    exec("\n".join(examples("docs/extending.md", "python")), names)
    # The cut comes at 24 h; the plan waits 1 h for an alert and 4 h for an emergency.
    for name, hour in (("cautious", 25), ("usual", 28)):
        assert names[name].log.query("action == 'declare_emergency'")["time [h]"].tolist() == [hour]
    assert names["result"].summary["used_by_measure"]["APPEAL"] > 0
    assert value(names["coupled"].points, "STEEL_WORKS", "demand", 101) == pytest.approx(3.0 - 0.01 * 100)
    assert names["balanced"].summary["mass_balance_error"] < 1e-12


@pytest.fixture(scope="module")
def three_examples():
    names = [{}, {}, {}]
    for code, own in zip(examples("docs/examples.md", "python"), names, strict=True):
        exec(code, own)
    return names


def test_the_shipper_who_hoards_leaves_less_unserved(three_examples):
    assert 0 < three_examples[0]["hoarded"]["unserved"] < three_examples[0]["usual"]["unserved"]


def test_the_sweep_runs_each_variant_to_its_end(three_examples):
    """On the fair core, an outage of 25 % leaves the day's peak short for the 2 h until the storage acts."""
    sweep = three_examples[1]["sweep"].set_index(["core", "outage"])
    assert sweep["hours"].tolist() == [168] * 6
    assert sweep["unserved"]["fair", "25 %"] == pytest.approx((3 + 2 * 1.15 - 4.5) * 2 / 24)
    assert sweep["unserved"]["transient", "75 %"] == pytest.approx(three_examples[0]["usual"]["unserved"])


def test_the_branch_differs_and_the_original_is_the_usual_run(three_examples):
    as_planned, halved = (three_examples[2][name].summary["unserved"] for name in ("as_planned", "halved"))
    assert halved < as_planned == three_examples[0]["usual"]["unserved"]


def test_the_whole_scenarios_in_the_manual_load(tmp_path):
    whole = [text for text in examples("docs/scenario.md", "yaml") if text.startswith("gasabm:")]
    assert len(whole) == 2
    for text in whole:
        (tmp_path / "scenario.yaml").write_text(text, encoding="utf-8")
        assert gasabm.load(tmp_path).warnings == ()


@pytest.mark.parametrize("path", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_links_lead_to_a_page_and_a_heading(path):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
        linked = path.parent / target if target else path
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]
