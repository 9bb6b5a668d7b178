"""Whether a change to the network is a loss of capacity, which is ground for an early warning."""

import math

from gasabm.crisis.system.overrides import Override
from gasabm.flow.network_index import NetworkIndex
from gasabm.scenario.events import changed
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.element import Element
from gasabm.scenario.network.links import Compressor, Pipe, Station
from gasabm.scenario.network.points import Source


def lost_by(override: Override, index: NetworkIndex) -> list[Target]:
    if override.outage or override.isolated is not None:
        return list(override.targets)
    if not override.changes:
        return []
    own = index.elements[override.subject]
    before, after = _strengths(own), _strengths(changed(own, override.changes))
    return [override.subject] if any(after[name] < before[name] for name in before.keys() & after.keys()) else []


def _strengths(element: Element) -> dict[str, float]:
    """Figures of which less means less gas."""

    def limit(name: str) -> float:
        return math.inf if (value := getattr(element, name, None)) is None else float(value)

    if isinstance(element, Pipe):
        return {name: limit(name) for name in element.settable}
    if isinstance(element, Source):
        held = {"pressure": element.control.value} if element.control.mode == "pressure" else {}
        return {"supply": element.normal_supply, "maximum": element.maximum, **held}
    if isinstance(element, Station):
        runs = isinstance(element, Compressor) and element.control.mode not in ("closed", "bypass")
        limits = {name: limit(name) for name in ("max_flow", "max_power", "max_ratio")}
        return {"open": element.control.mode != "closed", "runs": runs, **limits}
    return {}
