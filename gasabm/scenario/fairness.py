"""How the fair core routes gas and shares capacity."""

from collections.abc import Iterator
from typing import Annotated

from gasabm.scenario.keys.catalogue import CORES, Catalogue
from gasabm.scenario.keys.fields import Flag, choice, quantity, whole
from gasabm.scenario.keys.section import Fault, Section
from gasabm.scenario.network.network import Network
from gasabm.scenario.plan.plan import Plan
from gasabm.scenario.quantities.units import Kind


class Fairness(Section):
    """The settings of the fair core."""

    routing: Annotated[str, choice("free", "paths")] = "free"
    """Any source may serve any exit, or contracts travel on paths. The keys after `rule` act on paths only."""
    rule: Annotated[str, choice("proportional", "max_min", "max_flow")] = "proportional"
    """How paths share what is scarce. With free routing one allocation meets all three rules."""
    solver: Annotated[str, choice("central", "decentralised")] = "central"
    """How the proportional rule is solved."""
    cap_at_volume: Flag = True
    """Whether a path gets at most its volume. If not, volumes are only weights."""
    counterflow: Annotated[str, choice("separate", "shared")] = "separate"
    """Each direction of a link has its own capacity, or paths in both directions share one."""
    nearest_sources: Annotated[int, whole(1, 10_000)] = 10
    """From how many of its origin's sources a contract serves each exit."""
    alpha: Annotated[float, quantity(Kind.NUMBER, lambda alpha: 0 <= alpha < 1, "0 or more, and below 1")] = 0.03
    """How strongly paths avoid congested links. 0 gives the shortest paths."""
    rounds: Annotated[int, whole(0, 1000)] = 20
    """How often each path looks for a less congested way."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        if self.solver == "decentralised" and self.rule != "proportional":
            yield "solver", f"the decentralised solver finds proportional fairness, not {self.rule}. Change one."

    def faults_in_study(self, plan: Plan | None, has_pressures: bool) -> Iterator[Fault]:
        if self.routing != "paths" or has_pressures or not plan:
            return
        mend = "Remove this, or use routing: free."
        if plan.sharing == "national_first":
            yield ("plan", "sharing"), f"on paths the contracts say whose gas it is, so no state can keep it. {mend}"
        for row, state in enumerate(plan.states):
            if state.shedding == "largest_first":
                yield ("plan", "states", row, "shedding"), f"on paths fairness.rule shares a tier's gas. {mend}"

    def warnings(self, network: Network, core: str) -> Iterator[Fault]:
        if self.routing == "paths" and CORES[core].has_pressures:
            yield ("fairness", "routing"), f"on the {core} core pressure routes the gas. Paths need core: fair."
        elif self.routing == "paths" and not network.contracts:
            yield ("fairness", "routing"), "the network has no contracts, so all gas is routed freely. Add some."
