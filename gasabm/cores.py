"""What a flow core of the user's own is made from. See docs/extending.md."""

from gasabm.flow.core import FlowCore, Flows
from gasabm.flow.fair.core import FairCore
from gasabm.flow.hydraulic.core import SteadyCore, TransientCore
from gasabm.flow.quasi_steady import QuasiSteadyCore
from gasabm.flow.settings import Rates

__all__ = ["FairCore", "FlowCore", "Flows", "QuasiSteadyCore", "Rates", "SteadyCore", "TransientCore"]
