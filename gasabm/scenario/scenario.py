"""The whole study, and how a document becomes one."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from typing import Annotated, Any

from pydantic import PrivateAttr, ValidationError

from gasabm.scenario.assessments.design import Design
from gasabm.scenario.assessments.disruptions import as_listed
from gasabm.scenario.assessments.hazards import Hazard, impossible_hazards
from gasabm.scenario.assessments.risk import Risk
from gasabm.scenario.assessments.standards import Standards
from gasabm.scenario.checks import across_tables as checks
from gasabm.scenario.checks import design_checks, plan_checks, size
from gasabm.scenario.checks.alike_warnings import alike_joined
from gasabm.scenario.checks.warnings import doubts
from gasabm.scenario.events import Event
from gasabm.scenario.fairness import Fairness
from gasabm.scenario.keys.catalogue import DEFAULT_ZONE, EXPORT, Catalogue, Target, ids_of, rows_of
from gasabm.scenario.keys.document import Document, fingerprint, merged, mistake_at
from gasabm.scenario.keys.fields import USUAL_CLASSES, ClassNames, Interval, Length, Name, Reads, choice, keyword
from gasabm.scenario.keys.section import Fault, Section, wording
from gasabm.scenario.keys.shape import Shape
from gasabm.scenario.keys.stocks import CatalogueWithStores, capacities
from gasabm.scenario.mistakes import Mistake, ScenarioError
from gasabm.scenario.network import candidates
from gasabm.scenario.network.gas import Gas
from gasabm.scenario.network.network import ROW_TYPES, Network
from gasabm.scenario.network.points import UNCLASSIFIED, written_classes
from gasabm.scenario.plan.plan import Plan
from gasabm.scenario.profiles import Profile
from gasabm.scenario.quantities.dates import read_calendar
from gasabm.scenario.quantities.units import MINUTE, Kind
from gasabm.scenario.weather.weather import Weather

FORMAT = 1
CORES = ("transient", "steady", "fair")


def _read_format(value: object, _: Catalogue) -> int:
    if str(value).strip() != str(FORMAT):
        raise ValueError(f'this version reads format {FORMAT}, not "{value}". A later format needs a later gasabm.')
    return FORMAT


class Hydraulics(Section):
    cell: Length = 10e3
    """The longest cell into which a pipe is cut."""
    max_step: Interval = 15 * MINUTE
    """The longest step of the transient core, however far apart the result rows are."""


class Scenario(Section):
    """A study, built from the keys and unit strings of the scenario file. Its attributes are in SI units.

    Raises ScenarioError with every mistake at once.
    """

    gasabm: Annotated[int, Reads(_read_format, "`1`", shape=Shape(Kind.NUMBER))] = FORMAT
    """The format's version."""
    name: Name = "Untitled study"
    """The title."""
    description: Name | None = None
    """A sentence for `gasabm list` and the report."""
    core: Annotated[str, choice(*CORES)] = "transient"
    """What moves the gas."""
    start: Annotated[datetime, Reads(read_calendar, "calendar time")] | None = None
    """The calendar time of time 0."""
    duration: Interval | None = None
    """Without it, the steady and fair cores give time 0 only."""
    step: Interval = 60 * MINUTE
    """The interval of the result rows."""
    gas: Gas = Gas.model_construct()
    """Its properties."""
    hydraulics: Hydraulics = Hydraulics.model_construct()
    """The resolution of the hydraulic cores."""
    fairness: Fairness = Fairness.model_construct()
    """How the fair core shares."""
    network: Network
    """The tables, inline or as paths; or the path of a folder of them, a workbook or a GasLib network."""
    profiles: tuple[Profile, ...] = ()
    """How demand varies."""
    weather: Weather | None = None
    """Daily temperatures, and the heating demand that follows from them."""
    events: tuple[Event, ...] = ()
    """What happens."""
    priority: tuple[ClassNames, ...] = ()
    """Tiers of classes, first served first. Other classes follow, and then exports."""
    plan: Plan | None = None
    """Without it, facilities hold their controls and nobody else acts."""
    hazards: tuple[Hazard, ...] = ()
    """What may happen. Only `risk` and `compare` draw them."""
    risk: Risk = Risk.model_construct()
    """What else they draw, and their scales."""
    standards: Standards = Standards.model_construct()
    """For `gasabm standards`."""
    design: Design | None = None
    """For `gasabm design`."""

    _document: Document = PrivateAttr()
    _catalogue: Catalogue = PrivateAttr()
    _assumed: tuple[Mistake, ...] = PrivateAttr(())

    def __init__(self, /, **written: Any) -> None:
        self._build(copy.deepcopy(written))

    @classmethod
    def _from_document(
        cls, document: Document, unreadable: frozenset[str] = frozenset(), assumed: tuple[Mistake, ...] = ()
    ) -> "Scenario":
        """Takes the document over. `unreadable` names tables whose files have been reported as faulty.

        `assumed` is what was assumed or ignored in reading a network of another format.
        """
        scenario = cls.__new__(cls)
        scenario._build(document, unreadable)
        scenario._assumed = assumed
        return scenario

    def _build(self, document: Document, unreadable: frozenset[str] = frozenset()) -> None:
        written, document = document, _with_new_infrastructure(document)
        catalogue = _catalogue(document, unreadable)
        faults = list(checks.repeated_ids(document))
        try:
            self.__pydantic_validator__.validate_python(document, self_instance=self, context=catalogue)
        except ValidationError as error:
            faults += [(detail["loc"], wording(detail)) for detail in error.errors()]
        if faults:
            raise ScenarioError(_located(document, faults))
        self._document, self._catalogue = written, catalogue
        for measure in self.plan.measures if self.plan else ():
            self.__dict__["network"] = self.network.with_fields(dict(measure.about.prepare(measure, self)))
        if self.design and not self.hazards and not self.risk.scenarios:
            # So that the study and its designs meet the same draws in `compare`.
            listed = as_listed(self.design, self.network, self.duration or 0.0)
            self.__dict__["risk"] = self.risk.model_copy(update={"scenarios": listed})

    @classmethod
    def lacks(cls, written: Mapping[str, Any], catalogue: Catalogue) -> Iterator[Fault]:
        if "duration" not in written and catalogue.core == "transient":
            yield "duration", 'this is missing. Add one, such as "48 h", or use "core: steady" for time 0 alone.'

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        if catalogue.unreadable:
            return  # names in a table that could not be read were let pass, and lead nowhere
        if oversize := list(size.too_large(self)):
            yield from oversize
            return  # later checks go through the days of the run
        yield from checks.repeated_classes(self.priority)
        yield from checks.impossible_events(self.events, self.network, catalogue)
        yield from checks.dates_as_counts(self)
        yield from self.fairness.misfits(self.plan, self.core)
        if self.weather:
            yield from self.weather.misfits(self.network, self.start, self.duration or 0.0)
        yield from impossible_hazards(self.hazards, self.network, self.duration, catalogue)
        yield from self.risk.misfits(self.network, self.weather, self.start, self.duration or 0.0, catalogue)
        if self.plan:
            yield from plan_checks.faults(self.plan, self, catalogue)
        if self.design:
            yield from design_checks.faults(self.design, self)

    @property
    def has_pressures(self) -> bool:
        return self.core != "fair"

    @property
    def has_linepack(self) -> bool:
        return self.core == "transient"

    def zones_in(self, target: Target) -> tuple[str, ...]:
        """The zones of a state, a zone itself, or those that an element touches."""
        if target.table == "states":
            assert self.plan
            return next(state.territory for state in self.plan.states if state.id == target.id)
        if target.table == "zones":
            return (target.id,)
        element = self.network.element(target)
        ends = [getattr(element, end) for end in ("node", "from_node", "to_node") if hasattr(element, end)]
        return tuple(node.zone for end in ends for node in self.network.nodes if node.id == end)

    def _may_set(self, target: Target, *fields: str) -> bool:
        """Whether an event, a listed scenario or a hazard sets one of these fields of an element."""
        settings = [(event.target, event.changes) for _, event in checks.written_events(self)]
        settings += [pair for hazard in self.hazards for pair in zip(hazard.targets, hazard.changes, strict=False)]
        return any(where == target and change.field in fields for where, changes in settings for change in changes)

    def with_changes(self, /, **changes: Any) -> "Scenario":
        """A new scenario with these keys laid over this one's, as `extends` does in a file."""
        return self._from_document(merged(self._document, copy.deepcopy(changes)), assumed=self._assumed)

    def with_built(self, *ids: str) -> "Scenario":
        """A new scenario in which these candidate pipes are pipes."""
        return self._from_document(candidates.with_built(self._document, ids), assumed=self._assumed)

    @cached_property
    def warnings(self) -> tuple[Mistake, ...]:
        """What is legal but unlikely to be meant, and what was assumed in reading the files."""
        found = list(doubts(self))
        found += self.fairness.doubts(self.network, self.core)
        found += plan_checks.doubts(self.plan, self) if self.plan else ()
        found += self.weather.doubts(self.network, self.start, self.duration or 0.0) if self.weather else ()
        document = _with_new_infrastructure(self._document)
        return (*alike_joined(found, lambda fault: next(_located(document, [fault])), self._catalogue), *self._assumed)

    def _locate(self, faults: Iterable[Fault]) -> Iterator[Mistake]:
        return _located(_with_new_infrastructure(self._document), faults)

    @cached_property
    def input_hash(self) -> str:
        return fingerprint(self._document)


def _with_new_infrastructure(document: Document) -> Document:
    """What preventive measures build is laid over the network, so that it is checked and named like the rest."""
    for measure in rows_of(document.get("plan"), "measures"):
        if tables := {table: rows for table in ROW_TYPES if (rows := rows_of(measure.get("build"), table))}:
            document = merged(document, {"network": tables})
    return document


def _located(document: Document, faults: Iterable[Fault]) -> Iterator[Mistake]:
    for where, message in faults:
        yield mistake_at(document, (where,) if isinstance(where, str) else where, message)


def _catalogue(document: Document, unreadable: frozenset[str]) -> Catalogue:
    """What cannot be read here gets a stand-in, and is reported with the rest."""
    names = _names(document)
    if not names["nodes"]:
        unreadable |= {"nodes"} if isinstance(document.get("network"), Mapping) else set(ROW_TYPES)
    unreadable |= {derived for table, derived in (("nodes", "zones"), ("exits", "classes")) if table in unreadable}
    gas, start = Gas.model_construct(), None
    with suppress(ValidationError):
        gas = Gas.model_validate(document.get("gas") or {}, context=Catalogue(core="fair"))
    if document.get("start") is not None:
        start = datetime.min
        with suppress(ValueError):
            start = read_calendar(document["start"])
    core = keyword(document.get("core") or "transient")
    stores, is_misspelt = capacities(document.get("network"), gas.basis), core not in CORES
    return CatalogueWithStores(
        gas.basis, start, "fair" if is_misspelt else core, names, unreadable, is_misspelt, stores
    )


def _names(document: Document) -> dict[str, frozenset[str]]:
    network, plan = document.get("network"), document.get("plan")
    names = {table: ids_of(rows_of(network, table)) for table in ROW_TYPES}
    names["zones"] = frozenset(str(node.get("zone") or DEFAULT_ZONE).strip() for node in rows_of(network, "nodes"))
    names["profiles"] = ids_of(rows_of(document, "profiles"))
    names |= {table: ids_of(rows_of(plan, table)) for table in ("states", "shippers", "measures")}
    names["hazards"] = ids_of(rows_of(document, "hazards"))
    classes = {EXPORT, UNCLASSIFIED, *USUAL_CLASSES}
    for row in rows_of(network, "exits"):
        with suppress(ValueError):  # reported with the exit
            classes.update(written_classes(row.get("customers")))
    return names | {"classes": frozenset(classes)}
