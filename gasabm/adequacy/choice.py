"""Which gap solver answers for a core."""

from gasabm.adequacy.fair.solver import FairGapSolver
from gasabm.adequacy.hydraulic.solvers import SteadyGapSolver, TransientGapSolver
from gasabm.adequacy.solver import GapSolver
from gasabm.flow.core import FlowCore
from gasabm.flow.fair.core import FairCore
from gasabm.flow.hydraulic.core import SteadyCore, TransientCore


def gap_solver_for(core: FlowCore) -> GapSolver:
    if isinstance(core, TransientCore):
        return TransientGapSolver(core)
    if isinstance(core, SteadyCore):
        return SteadyGapSolver(core)
    return FairGapSolver(core) if isinstance(core, FairCore) else GapSolver(core)
