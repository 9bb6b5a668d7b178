"""Any version replays a run, but only to the figures that were reported. The town loses its 20 kg/s for two days."""

import json

import pytest

import gasabm
from gasabm.risk import simulate
from gasabm.risk.refused import Refused
from gasabm.risk.replay import saved_run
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


def test_the_figures_are_saved(study, tmp_path):
    gasabm.save(gasabm.assess_risk(study, workers=1), tmp_path)
    saved = json.loads((tmp_path / "replay.json").read_bytes())
    assert saved["figures"] == [[[0] * 7, pytest.approx(LOST)]]


def test_a_run_of_another_version_is_replayed(study, tmp_path):
    store(tmp_path, study)
    assert unserved(saved_run(study, tmp_path, 2)) == pytest.approx(2 * KG_A_DAY)


@pytest.mark.parametrize("version", ["0.0.1", gasabm.__version__])
@pytest.mark.parametrize("figures", [None, *([*LOST[:k], 1.001 * LOST[k] + 1, *LOST[k + 1 :]] for k in range(7))])
def test_a_run_that_had_other_figures_or_failed_is_refused(study, tmp_path, version, figures):
    store(tmp_path, study, version=version, figures=[[[0] * 7, figures]])
    with pytest.raises(Refused, match=f"Run 2 .* by gasabm {version} .* other results"):
        saved_run(study, tmp_path, 2)
    assert unserved(saved_run(study, tmp_path, 1)) == 0


def test_a_run_that_fails_is_replayed_only_if_it_failed_before(study, tmp_path, monkeypatch):
    monkeypatch.setattr(simulate, "outcome", lambda *_: simulate.Failure("No solution near N."))
    store(tmp_path, study, figures=[[[0] * 7, None]])
    assert saved_run(study, tmp_path, 2).name.endswith("run 2")
    with pytest.raises(Refused, match="other results"):
        saved_run(study, tmp_path, 1)


def test_each_variant_is_held_to_its_own_figures(study, tmp_path):
    helped = study.with_changes(network={"entries": [{"id": "SPARE", "max_flow": "15 kg/s"}]})
    gasabm.save(gasabm.compare([study, helped], workers=1), tmp_path)
    found = [unserved(saved_run(variant, tmp_path, 2)) for variant in (study, helped)]
    assert found == pytest.approx([2 * KG_A_DAY, 2 * KG_A_DAY / 4])


def test_without_figures_only_the_same_version_replays(study, tmp_path):
    store(tmp_path, study, figures=None, version=gasabm.__version__)
    assert unserved(saved_run(study, tmp_path, 2)) == pytest.approx(2 * KG_A_DAY)
    store(tmp_path, study, figures=None)
    with pytest.raises(Refused, match="no figures"):
        saved_run(study, tmp_path, 2)


@pytest.mark.parametrize("damage", [{"figures": []}, {"figures": [[LOST, "lost"]]}, {"tickets": [[1]]}])
def test_a_damaged_file_is_refused(study, tmp_path, damage):
    store(tmp_path, study, **damage)
    with pytest.raises(Refused, match="no readable"):
        saved_run(study, tmp_path, 2)


def test_a_result_does_not_replay_a_resumed_run_to_other_figures(study, tmp_path, monkeypatch):
    """Resuming tries only a sample of the saved runs, and none if the version is the same."""
    outcome = simulate.outcome
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(simulate, "outcome", lambda *given: outcome(*given)._replace(cost=5.0))
        gasabm.assess_risk(study, workers=1, folder=tmp_path)
    resumed = gasabm.assess_risk(study, workers=1, folder=tmp_path)
    assert resumed.runs["cost [EUR]"].tolist() == [5, 5]
    with pytest.raises(ValueError, match="other results"):
        resumed.replay(2)
