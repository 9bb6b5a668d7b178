import gc

import pytest

import gasabm


@pytest.mark.parametrize("switch", [gc.enable, gc.disable])
def test_the_collector_is_left_as_it_was_found(switch, tmp_path):
    try:
        switch()
        gasabm.load("small-town")
        with pytest.raises(gasabm.ScenarioError):
            gasabm.load(tmp_path / "missing.yaml")
        assert gc.isenabled() == (switch is gc.enable)
    finally:
        gc.enable()
