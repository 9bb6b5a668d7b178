"""Compiling once changes no digit, whatever was run before."""

import numpy as np
import pytest

from gasabm.flow.hydraulic.grid import Mesh
from gasabm.flow.network_cache import NetworkCache
from gasabm.risk import simulate
from gasabm.risk.draws.sampler import SampleKey
from gasabm.risk.monte_carlo.sampling import MonteCarloJob
from tests.studies import nodes, pipe, study


def job(core, stocks):
    envelope = [{"fill": 0, "withdrawal": "0 kg/s"}, {"fill": 1, "withdrawal": "30 kg/s"}]
    often = {"probability": 1, "for": {"uniform": ["1 h", "5 h"]}}
    scenario = study(
        core,
        duration="12 h",
        nodes=nodes("A", "B", "C"),
        pipes=[pipe("A", "B"), pipe("B", "C")],
        entries=[{"id": "IN", "node": "A", "control": {"pressure": "50 bara"}, "max_flow": "40 kg/s"}],
        storages=[{"id": "UGS", "node": "B", "capacity": "1e6 kg", "inventory": "5e5 kg", "envelope": envelope}],
        exits=[{"id": "OUT", "node": "C", "demand": "30 kg/s", "min_pressure": "35 bara"}],
        hazards=[
            {"id": "CUT", "target": "IN", **often},
            {"id": "LEAK", "target": "BC", "rupture": True, "isolated_after": "10 min", **often},
            {"id": "FLOOR", "target": "OUT", "set": {"min_pressure": "49 bara", "max_flow": "20 kg/s"}, **often},
        ],
        risk={"stocks": [{"id": "UGS", "inventory": stocks}]},
    )
    return MonteCarloJob([scenario], 0)


@pytest.mark.parametrize("stocks", ["5e5 kg", {"table": {"0 kg": 0.5, "9e5 kg": 0.5}}], ids=["fixed", "drawn"])
@pytest.mark.parametrize("core", ["transient", "steady", "fair"])
def test_a_run_is_the_same_on_a_used_cache_as_on_a_new_one(core, stocks):
    used, names = job(core, stocks), ("FLOOR", "CUT", "LEAK", "LEAK", "CUT", "CUT")
    for key in (SampleKey((name,), k, (name,)) for k, name in enumerate(names)):
        alone = simulate.outcome(used.scenario(key), NetworkCache(), used.classes[0])
        assert np.hstack(used(key)[0]).tobytes() == np.hstack(alone).tobytes()
        assert alone.demand[0] == pytest.approx(30 * 12 * 3600)


def test_the_grid_is_built_once(monkeypatch):
    built, build = [], Mesh.__init__
    monkeypatch.setattr(Mesh, "__init__", lambda self, layout: built.append(build(self, layout)))
    used = job("transient", "5e5 kg")
    for number in range(3):
        used(SampleKey(("CUT",), number, ("CUT",)))
    assert len(built) == 1
