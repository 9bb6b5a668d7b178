import random

import numpy as np

import gasabm
from analysis.random_crises import crisis
from gasabm.crisis.system.overrides import SettingOverrides
from gasabm.flow.hydraulic.controls import Controls
from gasabm.formats.gaslib import read_gaslib
from tests.formats.gaslib_files import network, nomination


def test_the_solver_s_settings_depend_on_the_network_state_alone_and_not_on_earlier_ones(tmp_path):
    (tmp_path / "a.net").write_text(network())
    (tmp_path / "a.scn").write_text(nomination())
    calm = read_gaslib(tmp_path / "a.net", tmp_path / "a.scn").scenario()
    simulation, seen = gasabm.Simulation(crisis(calm, 4, random.Random(1))), set()
    overrides, controls = simulation.model.overrides, simulation.model.core.solver.controls
    for hour in range(1, 96, 2):
        simulation.run_until(f"{hour} h")
        fresh = SettingOverrides(overrides.index, overrides.log)
        fresh.active, fresh._usual_flow = overrides.active, overrides._usual_flow
        got, expected = controls.standing(overrides.network), Controls(controls.mesh).standing(fresh.network_with(()))
        for one, other in zip((*got.setting, got.passes), (*expected.setting, expected.passes), strict=True):
            assert np.array_equal(one, other)
        seen.add(frozenset(overrides.network.differences()))
    assert len(seen) > 10
