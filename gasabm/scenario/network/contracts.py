"""Contracts: who has bought how much gas from where."""

from typing import Annotated

from pydantic import Field

from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.keys.fields import Flow, Name, name_in, one_of
from gasabm.scenario.keys.section import Section
from gasabm.scenario.network.tables import SOURCE_TABLES


class Contract(Section):
    """A volume of gas that is bought from an origin for a destination."""

    id: Name
    """Unique within its table."""
    origin: Annotated[Target, one_of(*SOURCE_TABLES, "zones", "states")] = Field(alias="from")
    """An entry, storage or LNG terminal, or the sources of a zone or state."""
    destination: Annotated[Target, one_of("exits", "zones", "states")] = Field(alias="to")
    """An exit, or the exits of a zone or state."""
    volume: Flow
    """What it delivers in normal times."""
    shipper: Annotated[str, name_in("shippers")] | None = None
    """The shipper of the plan who holds it."""
    note: Name | None = None
    """Free text, such as where the figures come from."""
