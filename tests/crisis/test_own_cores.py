"""Users bring their own flow cores."""

import numpy as np
import pytest

import gasabm
from gasabm.cores import FlowCore, Flows, QuasiSteadyCore, Rates, TransientCore
from tests.crisis.plans import HOUR, SHED, buy, offer, store, total, town_study, unserved
from tests.studies import differing


def pro_rata(index, network, effects, stocks, demand):
    """Any source reaches any exit, and all who ask get the same share."""
    available, asked = Rates.of(network, effects, stocks).withdrawal, effects.asked(demand)
    moved = min(available.sum(), asked.sum())
    return Flows.steady(index, stocks, asked * moved / asked.sum(), available * moved / available.sum())


class OneBalance(QuasiSteadyCore):
    serves_by_rank = False

    def solve(self, network, effects, stocks, demand):
        return pro_rata(self.index, network, effects, stocks, demand)


class FourMethods(FlowCore):
    """The same, for a network without stores. It counts its hours, which a step that is taken back must not add to."""

    serves_by_rank = False

    def start(self, network, stocks, demand):
        self.hours = 0.0
        return Flows.steady(self.index, stocks, demand, network.supply)

    def advance(self, network, effects, stocks, spans, demand):
        self.hours += spans.sum() / HOUR
        steps = [pro_rata(self.index, network, effects, stocks, asked) for asked in demand]
        return Flows.joined([step.lasting(span) for step, span in zip(steps, spans, strict=True)]), False

    def save(self):
        return self.hours

    def restore(self, saved):
        self.hours = saved


@pytest.mark.parametrize("core", [OneBalance, FourMethods])
def test_the_agents_buy_and_shed_on_a_users_core(core):
    """20 kg/s are lost at 10 h. 5 are bought at once. Until the cut acts at 11 h, homes bear 2/5 of the other 15."""
    study = town_study("transient", [buy("SPOT", 5), SHED], spots=["SPOT"], duration="30 h")
    result = gasabm.run(study, units="si", core=core)
    assert total(result, "SPOT") == pytest.approx(5 * 20)
    assert (unserved(result), result.summary["unserved_protected"] / HOUR) == pytest.approx((15 * 20, 6), rel=1e-5)
    assert result.summary["mass_balance_error"] < 1e-12
    assert f"own core {core.__name__} moved the gas" in result.summary["warnings"][-1]


def test_the_steps_that_the_gap_solver_tries_are_taken_back():
    simulation = gasabm.Simulation(town_study("fair", [SHED], duration="30 h"), core=FourMethods)
    simulation.run_until("15 h")
    fork = simulation.fork()
    fork.run()
    assert (simulation.model.core.hours, fork.model.core.hours) == (15, 30)


def test_a_quasi_steady_core_has_its_stocks_kept_and_reported(tmp_path):
    study = town_study("fair", [offer("M", "commercial_storage", "UGS", 20)], storages=[store("UGS", 20 * 7 * HOUR)])
    result = gasabm.run(study, units="si", core=OneBalance)
    assert unserved(result) == pytest.approx(20 * (86 - 7), rel=1e-5)
    gasabm.save(result, tmp_path)
    assert "OneBalance" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_subclass_of_our_core_keeps_our_gap_solver():
    study = town_study("transient", [buy("SPOT", 5), SHED], spots=["SPOT"], duration="30 h")
    assert differing(gasabm.run(study, core=type("Mine", (TransientCore,), {})), gasabm.run(study)) == ["warnings"]


def test_a_core_that_loses_gas_is_named():
    class Leaky(OneBalance):
        def solve(self, network, effects, stocks, demand):
            flows = super().solve(network, effects, stocks, demand)
            return flows._replace(source_flow=np.asarray(1.25 * flows.source_flow))

    assert "mass balance error is 0.2" in gasabm.run(town_study(), core=Leaky).summary["warnings"][-1]


@pytest.mark.parametrize(
    ("core", "words"),
    [(dict, "subclass of gasabm.cores.FlowCore"), (type("Half", (FlowCore,), {}), "advance and start")],
)
def test_what_is_no_core_is_refused(core, words):
    with pytest.raises(TypeError, match=words):
        gasabm.run(town_study(), core=core)
