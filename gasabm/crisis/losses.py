"""Whether a change to the network is a loss of capacity, which is ground for an early warning."""

import math

from gasabm.crisis.board import Slip
from gasabm.flow.layout import Layout
from gasabm.model.catalogue import Target
from gasabm.model.element import Element
from gasabm.model.events import changed
from gasabm.model.links import Compressor, Pipe, Station
from gasabm.model.points import Source


def lost_by(slip: Slip, layout: Layout) -> list[Target]:
    if slip.outage or slip.isolated is not None:
        return list(slip.targets)
    if not slip.changes:
        return []
    own = layout.elements[slip.subject]
    before, after = _strengths(own), _strengths(changed(own, slip.changes))
    return [slip.subject] if any(after[name] < before[name] for name in before.keys() & after.keys()) else []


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
