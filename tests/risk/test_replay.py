"""Any version replays a run, and shows both figures if they differ. The town loses its 20 kg/s for two days."""

import json
import re

import pytest

import gasabm
from gasabm.risk import simulate
from gasabm.risk.monte_carlo.replay import saved_run
from gasabm.risk.refused import Refused
from tests.risk.cases import KG_A_DAY, town

CUT = {"id": "CUT", "probability": 0.25, "events": [{"at": "1 d", "for": "2 d", "target": "A", "outage": "100 %"}]}
LOST = [2 * KG_A_DAY, 0, 2 * 86400, 0, 0, 0, 0]


@pytest.fixture
def study():
    return town(risk={"scenarios": [CUT]})


def store(folder, study, **changes):
    """Format 1, which every later release must read. A key that is None is left out."""
    index = {
        "format": 1,
        "version": "0.0.1",
        "seed": 0,
        "inputs": [study.input_hash],
        "chances": {},
        "tickets": [[[], 0, []], [["CUT"], 0, ["CUT"]]],
        "figures": [[[0] * 7, LOST]],
    }
    kept = {key: value for key, value in (index | changes).items() if value is not None}
    (folder / "replay.json").write_text(json.dumps(kept), encoding="utf-8")


def unserved(scenario):
    return gasabm.run(scenario, units="si").summary["unserved"]


def said(study, folder, run):
    return " ".join(map(str, saved_run(study, folder, run).scenario.warnings))


def test_the_figures_are_saved(study, tmp_path):
    gasabm.save(gasabm.assess_risk(study, workers=1), tmp_path)
    saved = json.loads((tmp_path / "replay.json").read_bytes())
    assert saved["figures"] == [[[0] * 7, pytest.approx(LOST)]]


def test_a_run_of_another_version_is_replayed(study, tmp_path):
    store(tmp_path, study)
    assert unserved(saved_run(study, tmp_path, 2).scenario) == pytest.approx(2 * KG_A_DAY)


@pytest.mark.parametrize("version", ["0.0.1", gasabm.__version__])
@pytest.mark.parametrize("figures", [None, *([*LOST[:k], 1.001 * LOST[k] + 1, *LOST[k + 1 :]] for k in range(7))])
def test_a_run_that_had_other_figures_or_failed_is_replayed_with_a_warning(study, tmp_path, version, figures):
    store(tmp_path, study, version=version, figures=[[[0] * 7, figures]])
    assert re.match(f"Run 2 .* by gasabm {version} .* other results: .* as saved, and ", said(study, tmp_path, 2))
    assert unserved(saved_run(study, tmp_path, 2).scenario) == pytest.approx(2 * KG_A_DAY)
    assert not said(study, tmp_path, 1)


@pytest.mark.parametrize(
    ("kg", "written"), [(1e6, "1000000 kg as saved, and 3460000"), (3456020, "3456020 kg as saved, and 3456000")]
)
def test_both_figures_are_in_the_results_with_digits_that_tell_them_apart(study, tmp_path, kg, written):
    store(tmp_path, study, figures=[[[0] * 7, [kg, *LOST[1:]]]])
    gasabm.save(gasabm.run(saved_run(study, tmp_path, 2, "si").scenario), tmp_path / "run")
    for name in ("summary.json", "report.html"):
        assert f"results: unserved {written} kg here." in (tmp_path / "run" / name).read_text(encoding="utf-8")
    assert not study.warnings


def test_a_run_that_fails_is_held_against_what_was_saved(study, tmp_path, monkeypatch):
    monkeypatch.setattr(simulate, "outcome", lambda *_: simulate.Failure("No solution near N."))
    store(tmp_path, study, figures=[[[0] * 7, None]])
    assert saved_run(study, tmp_path, 2).scenario.name.endswith("run 2")
    assert not said(study, tmp_path, 2)
    assert "0 MSm3 unserved as saved, and a failure here" in said(study, tmp_path, 1)


def test_each_variant_is_held_to_its_own_figures(study, tmp_path):
    helped = study.with_changes(network={"entries": [{"id": "SPARE", "max_flow": "15 kg/s"}]})
    gasabm.save(gasabm.compare([study, helped], workers=1), tmp_path)
    found = [unserved(saved_run(variant, tmp_path, 2).scenario) for variant in (study, helped)]
    assert found == pytest.approx([2 * KG_A_DAY, 2 * KG_A_DAY / 4])


def test_without_figures_it_says_that_nothing_was_checked(study, tmp_path):
    store(tmp_path, study, figures=None)
    assert unserved(saved_run(study, tmp_path, 2).scenario) == pytest.approx(2 * KG_A_DAY)
    assert "no figures" in said(study, tmp_path, 2)


def test_a_later_format_is_refused(study, tmp_path):
    store(tmp_path, study, format=3)
    with pytest.raises(Refused, match="in format 3, and this version reads formats up to 2"):
        saved_run(study, tmp_path, 2)


@pytest.mark.parametrize("damage", [{"figures": []}, {"figures": [[LOST, "lost"]]}, {"tickets": [[1]]}, {"format": 2}])
def test_a_damaged_file_is_refused(study, tmp_path, damage):
    store(tmp_path, study, **damage)
    with pytest.raises(Refused, match="no readable"):
        saved_run(study, tmp_path, 2)


def test_a_result_warns_if_a_resumed_run_has_other_figures(study, tmp_path, monkeypatch):
    """Resuming tries only a sample of the saved runs, and none if the version is the same."""
    outcome = simulate.outcome
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(simulate, "outcome", lambda *given: outcome(*given)._replace(cost=5.0))
        gasabm.assess_risk(study, workers=1, folder=tmp_path)
    resumed = gasabm.assess_risk(study, workers=1, folder=tmp_path)
    assert resumed.runs["cost [EUR]"].tolist() == [5, 5]
    assert "cost of use 5 EUR as saved, and 0 EUR here" in resumed.replay(2).summary["warnings"][0]
