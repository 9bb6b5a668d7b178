"""Agent-based simulation of gas supply crises.

SimPy keeps the time, Mesa agents decide, and a flow core moves the gas. The names in `__all__` are the public
interface; the modules behind them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gasabm.version import __version__

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel
    from gasabm.crisis.results.result import Result
    from gasabm.crisis.run_control import SimulationError
    from gasabm.crisis.simulation import Simulation, run
    from gasabm.formats.scenario_file import load
    from gasabm.network_design.braess.analog import Wheatstone
    from gasabm.network_design.braess.result import BraessResult, screen_braess
    from gasabm.network_design.design.front import design
    from gasabm.network_design.design.result import DesignResult
    from gasabm.report.save import load_results, save
    from gasabm.risk.results.assessment import RiskResult, assess_risk
    from gasabm.risk.results.comparison import Comparison, compare
    from gasabm.risk.standards.verdicts import StandardsResult, check_standards
    from gasabm.scenario.mistakes import ScenarioError
    from gasabm.scenario.scenario import Scenario

__all__ = [
    "BraessResult",
    "Comparison",
    "CrisisModel",
    "DesignResult",
    "Result",
    "RiskResult",
    "Scenario",
    "ScenarioError",
    "Simulation",
    "SimulationError",
    "StandardsResult",
    "Wheatstone",
    "__version__",
    "assess_risk",
    "check_standards",
    "compare",
    "design",
    "load",
    "load_results",
    "run",
    "save",
    "screen_braess",
]

# Imported on first use, because Mesa and numba take seconds and "gasabm --help" needs neither.
_HOMES = {
    "BraessResult": "network_design.braess.result",
    "Comparison": "risk.results.comparison",
    "CrisisModel": "crisis.model",
    "DesignResult": "network_design.design.result",
    "Result": "crisis.results.result",
    "RiskResult": "risk.results.assessment",
    "Scenario": "scenario.scenario",
    "ScenarioError": "scenario.mistakes",
    "Simulation": "crisis.simulation",
    "SimulationError": "crisis.run_control",
    "StandardsResult": "risk.standards.verdicts",
    "Wheatstone": "network_design.braess.analog",
    "assess_risk": "risk.results.assessment",
    "check_standards": "risk.standards.verdicts",
    "compare": "risk.results.comparison",
    "design": "network_design.design.front",
    "load": "formats.scenario_file",
    "load_results": "report.save",
    "run": "crisis.simulation",
    "save": "report.save",
    "screen_braess": "network_design.braess.result",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gasabm' has no attribute {name!r}")
    return getattr(import_module(f"gasabm.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
