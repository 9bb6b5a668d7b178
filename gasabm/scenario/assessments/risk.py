"""What a risk assessment draws besides the hazards, and the scales on which it reports."""

from collections.abc import Iterator
from datetime import date, datetime
from itertools import pairwise
from typing import Annotated

from pydantic import ValidationInfo, field_validator

from gasabm.scenario.assessments.hazards import PROBABILITY
from gasabm.scenario.events import Event, impossible_events
from gasabm.scenario.keys.catalogue import Catalogue, Target
from gasabm.scenario.keys.distributions import Distribution, drawn
from gasabm.scenario.keys.fields import SPAN, Name, Share, catalogue_of, name_in, one_of, quantity
from gasabm.scenario.keys.seasons import Season
from gasabm.scenario.keys.section import Fault, Section
from gasabm.scenario.keys.stocks import stock
from gasabm.scenario.network.network import Network
from gasabm.scenario.network.points import Store
from gasabm.scenario.network.tables import STORE_TABLES
from gasabm.scenario.quantities.units import Kind
from gasabm.scenario.weather.weather import Weather


class UncertainStock(Section):
    """A store's initial stock, drawn anew for each run."""

    id: Annotated[Target, one_of(*STORE_TABLES)]
    """A storage or an LNG terminal."""
    inventory: Annotated[Distribution, drawn(stock(), bounded=True)]
    """Its working gas at the start."""

    @field_validator("inventory", mode="plain")
    @classmethod
    def _inventory(cls, value: object, info: ValidationInfo) -> object:
        catalogue = catalogue_of(info)
        capacity = catalogue.capacities.get(info.data["id"], 0.0) if "id" in info.data else 0.0
        return drawn(stock(capacity), bounded=True).read(value, catalogue)


class UncertainLead(Section):
    """A measure's lead time, drawn anew for each run."""

    id: Annotated[str, name_in("measures")]
    """A measure of the plan."""
    lead: Annotated[Distribution, drawn(SPAN)]
    """From the call to the effect. The agents know what was drawn."""


class ListedScenario(Section):
    """A set of events with a given probability."""

    id: Name
    """Names its triplet."""
    probability: Annotated[float, PROBABILITY]
    """Within the run. The listed scenarios exclude each other."""
    events: tuple[Event, ...]
    """What happens, besides the study's own events."""
    note: Name | None = None
    """Free text, such as where the figures come from."""


class Risk(Section):
    """The settings of a risk assessment."""

    weather: Season | None = None
    """Each run meets a stretch of the record that begins in this season, of any year."""
    stocks: tuple[UncertainStock, ...] = ()
    """Initial stocks that are drawn."""
    leads: tuple[UncertainLead, ...] = ()
    """Lead times that are drawn."""
    scenarios: tuple[ListedScenario, ...] = ()
    """A team's own scenarios, with its own likelihoods."""
    tail: Annotated[float, quantity(Kind.SHARE, lambda share: 0 < share < 1, "above 0 and below 100 %")] = 0.05
    """The tail loss is the mean unserved gas in this worst share of all periods."""
    likelihood_classes: tuple[Share, ...] = (0.002, 0.01, 0.05, 0.25)
    """The probabilities at which the risk matrix's next row begins; by default 0.2, 1, 5 and 25 %."""
    impact_classes: tuple[Share, ...] = (0.001, 0.01, 0.05, 0.2)
    """The unserved shares of demand at which its next column begins; by default 0.1, 1, 5 and 20 %."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        if (total := sum(row.probability for row in self.scenarios)) > 1 + 1e-9:
            each = ", ".join(f"{row.id} {row.probability:g}" for row in self.scenarios)
            yield "scenarios", f"each probability excludes the others, yet they add up to {total:g} ({each})."
        for row, listed in enumerate(self.scenarios):
            if listed.id in catalogue.names.get("hazards", ()):
                yield ("scenarios", row, "id"), f'a hazard is called "{listed.id}" too. Rename one.'
        for key in ("likelihood_classes", "impact_classes"):
            if any(later <= earlier for earlier, later in pairwise((0.0, *getattr(self, key)))):
                yield key, "they must be above zero and rise, each above the one before."

    def weather_starts(self, weather: Weather | None, start: datetime | None, duration: float) -> list[date]:
        """The dates of the record from which a run's weather is drawn, all equally likely."""
        if not self.weather or not weather:
            return []
        return [day for day in weather.possible_starts(start, duration) if self.weather.holds(day)]

    def faults_in_study(
        self, network: Network, weather: Weather | None, start: datetime | None, duration: float, catalogue: Catalogue
    ) -> Iterator[Fault]:
        """What does not fit the rest of the study."""
        if self.weather and not weather:
            yield ("risk", "weather"), "the study has no record to draw from. Add the top-level key weather."
        elif self.weather and not self.weather_starts(weather, start, duration):
            yield ("risk", "weather"), "no stretch as long as the run and without a gap begins in this season."
        for row, uncertain in enumerate(self.stocks):
            store, (least, most) = network.elements()[uncertain.id], uncertain.inventory.bounds
            if isinstance(store, Store) and most > store.capacity * (1 + 1e-9):
                yield ("risk", "stocks", row, "inventory"), f"this can be above the capacity of {store.id}. Lower it."
            if least < getattr(store, "strategic_stock", 0.0) * (1 - 1e-9):
                yield ("risk", "stocks", row, "inventory"), f"this can be below the strategic_stock of {store.id}."
        for row, listed in enumerate(self.scenarios):
            for where, message in impossible_events(listed.events, network, catalogue):
                yield ("risk", "scenarios", row, *where), message
