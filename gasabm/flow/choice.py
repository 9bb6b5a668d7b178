"""Which core moves the gas of a study."""

from gasabm.flow.core import FlowCore
from gasabm.flow.fair.core import FairCore
from gasabm.flow.fair.paths.core import PathCore
from gasabm.flow.hydraulic.core import SteadyCore, TransientCore
from gasabm.scenario.scenario import Scenario

_CORES: dict[str, type[FlowCore]] = {"transient": TransientCore, "steady": SteadyCore, "fair": FairCore}


def core_of(scenario: Scenario) -> type[FlowCore]:
    on_paths = scenario.core == "fair" and scenario.fairness.routing == "paths"
    return PathCore if on_paths else _CORES[scenario.core]


def fitted_to(scenario: Scenario, core: type[FlowCore]) -> Scenario:
    """The study for a user's core. It is checked, audited and reported as for our core with the same physics."""
    if not isinstance(core, type) or not issubclass(core, FlowCore):
        raise TypeError(f"core must be a subclass of gasabm.cores.FlowCore, or the name of a core, not {core!r}.")
    if lacking := sorted(core.__abstractmethods__):
        raise TypeError(f"the core {core.__name__} lacks the method {' and '.join(lacking)}.")
    if core.has_linepack and not core.has_pressures:
        raise TypeError(f"the core {core.__name__} has line pack, so it must have pressures too.")
    name = "transient" if core.has_linepack else "steady" if core.has_pressures else "fair"
    scenario = scenario if name == scenario.core else scenario.with_changes(core=name)
    if core_of(scenario) is PathCore and not issubclass(core, PathCore):
        raise ValueError(f"the core {core.__name__} knows no paths. Change the study to fairness: {{routing: free}}.")
    return scenario
