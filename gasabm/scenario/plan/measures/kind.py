"""What every kind of measure tells about itself. Defining a subclass with a `name` makes it known."""

from collections.abc import Iterator, Mapping
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, ClassVar

from gasabm.scenario.keys.catalogue import Catalogue, Target
from gasabm.scenario.keys.section import Fault

if TYPE_CHECKING:
    from gasabm.scenario.plan.measures.measure import Measure
    from gasabm.scenario.scenario import Scenario

Changes = Iterator[tuple[Target, dict[str, Any]]]
"""Elements, each with new values for some of its fields, in SI units."""


class Effect(Enum):
    SUPPLY = auto()
    RESERVE = auto()
    CARGO = auto()
    DEMAND = auto()
    REVERSE_FLOW = auto()
    DISPATCH = auto()
    SHEDDING = auto()
    PREVENTIVE = auto()


ROUTES = (Effect.REVERSE_FLOW, Effect.DISPATCH)
"""They open a way for gas, and bring none."""


MEASURE_KINDS: dict[str, "MeasureKind"] = {}


class MeasureKind:
    name: ClassVar[str]
    """The `kind` in a plan."""
    phrase: ClassVar[str]
    """What the log calls it."""
    market: ClassVar[bool] = True
    """Bought by price at any level. If not, the authority orders it in an emergency."""
    tables: ClassVar[tuple[str, ...]]
    """What its target may be."""
    effect: ClassVar[Effect]
    keys: ClassVar[tuple[str, ...]] = ()
    """The keys that it takes besides the common ones."""
    buyer: ClassVar[str] = "shipper"
    """Who pays for a market measure, or for its standing cost: "shipper", "tso" or "authority"."""
    sets_price: ClassVar[bool] = True
    """Whether its price is the market's while it is the dearest in use."""
    customers: ClassVar[tuple[str, ...]] = ()
    """The classes that it acts on where the plan names none and the target has them."""
    pool: ClassVar[str | None] = None
    """Measures of one pool that reach the same customers draw on the same load."""
    own_stock: ClassVar[bool] = True
    """False where the stock and the time in use are those of the whole pool, as with the oil in customers' tanks."""

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            return
        known = MEASURE_KINDS.get(cls.name)
        if known and type(known).__module__ != cls.__module__:  # a notebook may run one cell twice
            raise ValueError(f'there is a kind of measure called "{cls.name}" already. Choose another name.')
        if not cls.name.isidentifier() or not cls.name.islower():
            raise ValueError(f'"{cls.name}" cannot name a kind of measure. Use small letters and underscores.')
        cls.phrase = vars(cls).get("phrase", cls.name.replace("_", " "))
        MEASURE_KINDS[cls.name] = cls()

    def effect_at(self, target: Target) -> Effect:
        return self.effect

    def lacks(self, written: Mapping[str, Any]) -> Iterator[Fault]:
        if "volume" not in written:
            yield "volume", 'this is missing. Say how much the measure can give, as in "2 mcm/d".'
        if self.market and "price" not in written:
            yield "price", 'this is missing. The market buys by price, so give one, as in "40 EUR/MWh".'

    def faults(self, measure: "Measure", scenario: "Scenario", catalogue: Catalogue) -> Iterator[Fault]:
        """Why it cannot work on this network."""
        return iter(())

    def doubts(self, measure: "Measure", scenario: "Scenario") -> Iterator[Fault]:
        """Why it can give less than it says, or nothing."""
        return iter(())

    def prepare(self, measure: "Measure", scenario: "Scenario") -> Changes:
        """What it changes in the network before the run."""
        return iter(())
