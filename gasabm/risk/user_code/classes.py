"""The user's agents and kinds of measure that act in one scenario."""

import pickle
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import FunctionType
from typing import Any

from gasabm.crisis.agents.classes import ROLES, AgentClasses, Agents
from gasabm.crisis.model import CrisisModel
from gasabm.crisis.run_control import SimulationError
from gasabm.risk.refused import Refused
from gasabm.risk.user_code.errors import UserCodeError, described, located
from gasabm.risk.user_code.inspection import Inspection, code_key, is_users
from gasabm.risk.user_code.pickling import pickled
from gasabm.scenario.plan.measures import MEASURE_KINDS
from gasabm.scenario.scenario import Scenario


class WrongAgents(Refused, TypeError):
    """`agents` does not fit the study. `gasabm.run` raises a TypeError or a ValueError, so this is both."""


class UserClasses:
    """The user's classes that act in one scenario: those of `agents` that have a part in it, and its measures' kinds.

    A variant of a study may lack a state or a plan, and so some of the agents. A pickled copy holds the classes' code.
    """

    def __init__(self, scenario: Scenario, agents: Agents | None = None) -> None:
        with _refusing():
            classes = AgentClasses(agents)
            self._standard = [(type(each), each.name) for each in CrisisModel(scenario).agents] if agents else []
            chosen = [(name, classes.of(ours, name)) for ours, name in self._standard]
        by_agent = {name: theirs for name, theirs in chosen if name in classes.replaced}
        given = (item for item in classes.agents.items() if item[1] in by_agent.values())
        self.agents = {key: theirs for key, theirs in given if key in ROLES or key in by_agent}
        self.replaced = classes.replaced
        """By agent, the name of the user's class for it."""
        kinds = (measure.definition for measure in (scenario.plan.measures if scenario.plan else ()))
        self._kinds = {kind.name: kind for kind in kinds if is_users(type(kind).__module__)}
        found = Inspection(by_agent | {f"kind {name}": type(kind) for name, kind in self._kinds.items()})
        self._files, self._modules = found.files, found.modules
        identity = {"agents": self.replaced, "measures": sorted(self._kinds), "hash": found.hash}
        self.identity = identity if self.replaced or self._kinds else None
        """What saved runs record of the classes, if there are any."""

    @classmethod
    def checked(
        cls, scenarios: Sequence[Scenario], agents: Agents | None, for_workers: bool = False
    ) -> list["UserClasses"]:
        """For each variant of a study. Raises WrongAgents unless each of `agents` fits some variant."""
        variants = [cls(scenario, agents) for scenario in scenarios]
        with _refusing():
            classes = AgentClasses(agents)
            for ours, name in (row for variant in variants for row in variant._standard):
                classes.of(ours, name)
            classes.check()
            for role, ours in ROLES.items():  # also those that nobody has
                classes.of(ours, role)
        try:
            pickle.dumps(variants if agents and for_workers else None)
        except Exception as error:
            mend = "Open files and connections only where they are used, or use one worker."
            raise WrongAgents(f"The agents cannot be sent to workers ({described(error)}). {mend}") from None
        return variants

    @contextmanager
    def reporting_errors(self) -> Iterator[None]:
        """Raises UserCodeError for what the user's classes raise.

        With agents, any other fault counts too, since a wrong answer raises only after their method has returned.
        """
        try:
            yield
        except (Exception, SystemExit) as error:
            if where := located(error, lambda frame: self._files.get(code_key(frame.f_code))):
                raise UserCodeError(where) from error
            if self.agents and not isinstance(error, SimulationError | MemoryError):
                raise UserCodeError("\n".join([described(error), *self._suspects(str(error))])) from error
            raise

    def _suspects(self, message: str) -> list[str]:
        """The overridden methods that a message names, or else all of them."""
        methods = {
            f"{self._files[key]}:{key[1]}: check what {each.__name__}.{name} takes and returns.": name
            for each in self.agents.values()
            for base in each.__mro__
            for name, method in vars(base).items()
            if isinstance(method, FunctionType) and (key := code_key(method.__code__)) in self._files
        }
        return [line for line, name in methods.items() if name in re.findall(r"\w+", message)] or list(methods)

    def __getstate__(self) -> bytes:
        return pickled(vars(self), self._modules)

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))
        MEASURE_KINDS.update(self._kinds)


def replaced_agents(variants: Sequence[UserClasses]) -> dict[str, Any]:
    """The summary's key on them, if there are any."""
    replaced = {name: theirs for variant in variants for name, theirs in variant.replaced.items()}
    return {"replaced_agents": replaced} if replaced else {}


def agent_warnings(variants: Sequence[UserClasses]) -> Iterator[str]:
    for replaced in replaced_agents(variants).values():
        parts = parts_played(replaced)
        yield f"The user's own classes acted ({parts}), so the study's files alone do not give these results."


def parts_played(replaced: dict[str, str]) -> str:
    """As in "Hoarder as A_SHIPPER, B_SHIPPER"."""
    agents: dict[str, list[str]] = {}
    for name, theirs in replaced.items():
        agents.setdefault(theirs, []).append(name)
    return "; ".join(f"{theirs} as {', '.join(names)}" for theirs, names in agents.items())


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        raise WrongAgents(str(error)) from None
