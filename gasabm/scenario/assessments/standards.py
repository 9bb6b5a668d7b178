"""What the statutory standards need to know beyond the network."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.keys.fields import Interval, Name, listed, one_of
from gasabm.scenario.keys.seasons import Season
from gasabm.scenario.keys.section import Section
from gasabm.scenario.network.tables import LINK_TABLES, SOURCE_TABLES
from gasabm.scenario.quantities.units import HOUR

_ASSET = one_of(*LINK_TABLES, *SOURCE_TABLES)


class Infrastructure(Section):
    """A group of sources and links that N-1 counts as one."""

    id: Name
    """Names it in the results."""
    targets: Annotated[tuple[Annotated[Target, _ASSET], ...], BeforeValidator(listed)] = Field(alias="target")
    """Sources and links that cannot be operated apart."""
    note: Name | None = None
    """Free text, such as why."""


class Standards(Section):
    """The settings of the N-1 and supply standards."""

    lasts: Interval = Field(24 * HOUR, alias="for")
    """How long each loss at peak demand is simulated."""
    winter: Season = Season.model_construct(first=(12, 1), last=(2, 29))
    """The days of an average winter; by default December to February."""
    infrastructures: tuple[Infrastructure, ...] = ()
    """Each counts as one, and is lost as one."""
