"""The public interface, as released. It may grow, but nothing in these tables may go or change its place."""

import inspect
from operator import attrgetter

import pytest
import typer.main

import gasabm
import gasabm.agents
import gasabm.cores
import gasabm.measures
from gasabm.cli import app

CALLS = {
    "load": "study",
    "run": "scenario * units agents core observer rng",
    "save": "result folder * xlsx",
    "load_results": "folder",
    "assess_risk": "scenario * runs seed precision workers cluster folder units same_study agents",
    "compare": "variants * runs seed workers cluster folder units same_study agents",
    "check_standards": "scenario * workers cluster units agents",
    "design": "scenario * points time_limit gap units progress",
    "screen_braess": "scenario * units progress",
    "CrisisModel": "study agents core * observer rng",
    "CrisisModel.read": "self gauge unit",
    "CrisisModel.set_demand": "self exit_id demand",
    "Simulation": "scenario * units agents core observer rng",
    "Simulation.fork": "self",
    "Simulation.save": "self path",
    "Simulation.load": "path * agents core observer",
    "Simulation.run": "self * progress",
    "Simulation.run_until": "self time",
    "Simulation.order": "self target *",
    "Simulation.lift": "self target",
    "Simulation.result": "self",
}
MEMBERS = {
    "Scenario": "warnings with_changes",
    "Simulation": "time",
    "CrisisModel": "step result holds datacollector hours unserved unserved_protected cost",
    "Result": "summary in_units plot nodes links points zones log measures payments audit",
    "RiskResult": "summary in_units plot replay triplets estimates exceedance matrix hazards runs",
    "Comparison": "summary in_units plot replay variants differences runs",
    "StandardsResult": "summary in_units plot n_minus_1 outages supply_standard",
    "DesignResult": "summary in_units plot designs front investments shortfalls operation",
    "BraessResult": "summary in_units plot ranking",
    "Wheatstone": "analog congested_flow critical_share drop drop_slope imbalance",
    "ScenarioError": "",
    "SimulationError": "",
    "agents.Authority": "choose_level permits gives_solidarity complies holds note shares_to_shed read next_wake_up",
    "agents.Tso": "consents stock_to_keep",
    "agents.Shipper": "would_buy quantity_to_buy",
    "agents.Consumer": "offers quantity_offered price_asked",
    "agents.Facility": "offers quantity_offered price_asked rate_to_withdraw rate_to_inject",
    "agents.Commission": "rules_against",
    "cores.FlowCore": "start advance save restore has_pressures has_linepack serves_by_rank",
    "cores.QuasiSteadyCore": "solve",
    "cores.Flows": "steady lasting joined",
    "cores.Rates": "of withdrawal injection",
    "cores.FairCore": "",
    "cores.SteadyCore": "",
    "cores.TransientCore": "",
    "measures.SupplyMeasure": "market tables",
    "measures.DemandMeasure": "market tables customers pool",
    "measures.PreventiveMeasure": "prepare",
}
COMMANDS = {
    "run": "--out --units --replay --xlsx --same-study --plugin",
    "risk": "--runs --seed --precision --workers --cluster --out --units --xlsx --same-study --plugin",
    "compare": "--runs --seed --workers --cluster --out --units --xlsx --same-study --plugin",
    "standards": "--workers --cluster --out --units --xlsx --plugin",
    "rehearse": "--out --port --host --name --units --plugin",
    "design": "--points --time-limit --gap --out --units --xlsx --plugin",
    "braess": "--out --units --xlsx --plugin",
    "check": "--units --plugin",
    "list": "",
    "new": "--xlsx",
    "convert": "--overwrite --plugin",
    "schema": "--out --plugin",
    "import gaslib": "--out --nomination --overwrite",
    "import scigrid": "--trade --places --out --year --overwrite",
    "import pandapipes": "--out --friction --overwrite",
}


def test_every_public_name_is_pinned():
    public = {*gasabm.__all__} - {"__version__"}
    public |= {
        f"{module}.{name}" for module in ("agents", "cores", "measures") for name in getattr(gasabm, module).__all__
    }
    assert public == {*MEMBERS, *(name for name in CALLS if "." not in name)}


@pytest.mark.parametrize("name", CALLS)
def test_a_released_call_still_binds(name):
    by_place, _, by_name = (part.split() for part in CALLS[name].partition("*"))
    signature = inspect.signature(attrgetter(name)(gasabm))
    assert list(signature.parameters)[: len(by_place)] == by_place
    signature.bind(*by_place)
    signature.bind(*by_place, **dict.fromkeys(by_name))


@pytest.mark.parametrize("name", MEMBERS)
def test_a_class_keeps_its_members(name):
    assert set(MEMBERS[name].split()) <= set(dir(attrgetter(name)(gasabm)))


@pytest.mark.parametrize("words", COMMANDS)
def test_a_command_keeps_its_options(words):
    command = typer.main.get_command(app)
    for word in words.split():
        command = command.commands[word]
    assert set(COMMANDS[words].split()) <= {option for parameter in command.params for option in parameter.opts}
