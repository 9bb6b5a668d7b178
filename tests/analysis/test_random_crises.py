import pytest

from analysis.networks import NOMINATIONS
from analysis.random_crises import play
from tests.studies import needs_shared


@needs_shared
@pytest.mark.parametrize("network", NOMINATIONS)
def test_no_step_of_a_random_crisis_fails_and_mass_is_conserved(network):
    days = 2 if network == "GasLib-4197" else 10
    outcome = play(network, 96 * days, seed=7, days=days)
    assert outcome.failures == []
    assert outcome.steps == 96 * days
    assert outcome.mass_error < 1e-9
    assert outcome.lowest_pressure > 0
