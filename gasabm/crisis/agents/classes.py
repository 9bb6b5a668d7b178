"""Which class plays each agent: ours, or one of the user's."""

from collections.abc import Mapping
from typing import TypeVar, cast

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
_Actor = TypeVar("_Actor", bound=CrisisAgent)


class AgentClasses:
    def __init__(self, agents: Agents | None) -> None:
        self.agents = dict(agents or {})
        self.replaced: dict[str, str] = {}
        """By agent, the name of the class that plays it."""
        self._known = set(ROLES)

    def __call__(self, ours: type[_Actor], name: str) -> type[_Actor]:
        role, base = next((role, base) for role, base in ROLES.items() if issubclass(ours, base))
        self._known.add(name)
        key = name if name in self.agents else role
        theirs = self.agents.get(key)
        if key not in self.agents:
            return ours
        if not isinstance(theirs, type) or not issubclass(theirs, base):
            raise TypeError(f'agents["{key}"] must be a subclass of gasabm.agents.{base.__name__}, not {theirs!r}.')
        if not theirs._stands_in:
            self.replaced[name] = theirs.__name__
        # A facility that keeps a stock must go on doing so.
        return cast(type[_Actor], theirs if issubclass(theirs, ours) else type(theirs.__name__, (theirs, ours), {}))

    def check(self) -> None:
        for key in self.agents.keys() - self._known:
            raise ValueError(f'there is no agent or role "{key}" in this study.{suggest(str(key), self._known)}')
        if not self.replaced and not all(getattr(each, "_stands_in", False) for each in self.agents.values()):
            raise ValueError("this study has none of the agents to replace. Without a plan it has only its stores.")
