"""Which class each agent has: ours, or one of the user's."""

from collections.abc import Mapping
from typing import TypeVar

from gasabm.crisis.agents.agent import CrisisAgent
from gasabm.crisis.agents.authority import Authority
from gasabm.crisis.agents.commission import Commission
from gasabm.crisis.agents.consumer import Consumer
from gasabm.crisis.agents.facility import Facility
from gasabm.crisis.agents.shipper import Shipper
from gasabm.crisis.agents.tso import Tso
from gasabm.scenario.mistakes import suggest

ROLES: dict[str, type[CrisisAgent]] = {
    "authority": Authority,
    "tso": Tso,
    "shipper": Shipper,
    "consumer": Consumer,
    "facility": Facility,
    "commission": Commission,
}
Agents = Mapping[str, type[CrisisAgent]]
_Agent = TypeVar("_Agent", bound=CrisisAgent)


class AgentClasses:
    """The class of each agent: ours, or the user's for its name or its role."""

    def __init__(self, agents: Agents | None) -> None:
        if agents is not None and not isinstance(agents, Mapping):
            raise TypeError(f'agents must be classes by role or name, as in {{"shipper": Hoarder}}, not {agents!r}.')
        self.agents = dict(agents or {})
        self.replaced: dict[str, str] = {}
        """By agent, the name of the user's class for it."""
        self._known = set(ROLES)

    def of(self, ours: type[_Agent], name: str) -> type[_Agent]:
        self._known.add(name)
        key = name if name in self.agents else next(role for role, base in ROLES.items() if base is ours)
        theirs = self.agents.get(key, ours)
        if not isinstance(theirs, type) or not issubclass(theirs, ours):
            raise TypeError(f'agents["{key}"] must be a subclass of gasabm.agents.{ours.__name__}, not {theirs!r}.')
        if key in self.agents and not theirs._stands_in:
            self.replaced[name] = theirs.__name__
        return theirs

    def check(self) -> None:
        for key in self.agents.keys() - self._known:
            raise ValueError(f'there is no agent or role "{key}" in this study.{suggest(str(key), self._known)}')
        if not self.replaced and not all(getattr(each, "_stands_in", False) for each in self.agents.values()):
            raise ValueError("this study has none of the agents to replace. Without a plan it has only its stores.")
