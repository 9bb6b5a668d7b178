"""The whole study, and how a document becomes one."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from typing import Any

from pydantic import PrivateAttr, ValidationError

from gasabm.scenario.assessments.disruptions import as_listed
from gasabm.scenario.assessments.hazards import impossible_hazards
from gasabm.scenario.base import FORMAT, Hydraulics, ScenarioBase
from gasabm.scenario.checks import across_tables, design_checks, plan_checks, size, unreadable_gauges
from gasabm.scenario.checks.alike_warnings import alike_joined
from gasabm.scenario.checks.warnings import warnings
from gasabm.scenario.events import impossible_events
from gasabm.scenario.keys.catalogue import CORES, DEFAULT_ZONE, EXPORT, Catalogue, Target, ids_of, rows_of
from gasabm.scenario.keys.document import Document, fingerprint, merged, mistake_at
from gasabm.scenario.keys.fields import USUAL_CLASSES, keyword
from gasabm.scenario.keys.section import Fault, wording
from gasabm.scenario.mistakes import Mistake, ScenarioError
from gasabm.scenario.network import candidates
from gasabm.scenario.network.gas import Gas
from gasabm.scenario.network.network import ROW_TYPES
from gasabm.scenario.network.points import UNCLASSIFIED, written_classes
from gasabm.scenario.network.tables import STORE_TABLES
from gasabm.scenario.quantities.dates import read_calendar
from gasabm.scenario.quantities.units import Basis, Kind, read_quantity

__all__ = ["FORMAT", "Hydraulics", "Scenario"]


class Scenario(ScenarioBase):
    """A study, built from the keys and unit strings of the scenario file. Its attributes are in SI units.

    Raises ScenarioError with every mistake at once.
    """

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
        faults = list(across_tables.repeated_ids(document))
        try:
            self.__pydantic_validator__.validate_python(document, self_instance=self, context=catalogue)
        except ValidationError as error:
            faults += [(detail["loc"], wording(detail)) for detail in error.errors()]
        if faults:
            raise ScenarioError(_located(document, faults))
        self._document, self._catalogue = written, catalogue
        for measure in self.plan.measures if self.plan else ():
            self.__dict__["network"] = self.network.with_fields(dict(measure.definition.prepare(measure, self)))
        if self.design and not self.hazards and not self.risk.scenarios:
            # So that the study and its designs meet the same draws in `compare`.
            listed = as_listed(self.design, self.network, self.duration or 0.0)
            self.__dict__["risk"] = self.risk.model_copy(update={"scenarios": listed})

    @classmethod
    def lacks(cls, written: Mapping[str, Any], catalogue: Catalogue) -> Iterator[Fault]:
        if "duration" not in written and CORES[catalogue.core].has_linepack:
            yield "duration", 'this is missing. Add one, such as "48 h", or use "core: steady" for time 0 alone.'

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        if catalogue.unreadable:
            return  # names in a table that could not be read were let pass, and lead nowhere
        if oversize := list(size.too_large(self)):
            yield from oversize
            return  # later checks go through the days of the run
        yield from across_tables.repeated_classes(self.priority)
        yield from impossible_events(self.events, self.network, catalogue)
        yield from across_tables.dates_as_counts(self)
        yield from unreadable_gauges.faults(self)
        yield from self.fairness.faults_in_study(self.plan, self.has_pressures)
        if self.weather:
            yield from self.weather.faults_in_study(self.network, self.start, self.duration or 0.0)
        yield from impossible_hazards(self.hazards, self.network, self.duration, catalogue)
        yield from self.risk.faults_in_study(self.network, self.weather, self.start, self.duration or 0.0, catalogue)
        if self.plan:
            yield from plan_checks.faults(self.plan, self, catalogue)
        if self.design:
            yield from design_checks.faults(self.design, self)

    def with_changes(self, /, **changes: Any) -> "Scenario":
        """A new scenario with these keys laid over this one's, as `extends` does in a file."""
        return self._from_document(merged(self._document, copy.deepcopy(changes)), assumed=self._assumed)

    def with_built(self, *ids: str) -> "Scenario":
        """A new scenario in which these candidate pipes are pipes."""
        return self._from_document(candidates.with_built(self._document, ids), assumed=self._assumed)

    @cached_property
    def warnings(self) -> tuple[Mistake, ...]:
        """What is legal but unlikely to be meant, and what was assumed in reading the files."""
        found = list(warnings(self))
        found += self.fairness.warnings(self.network, self.core)
        found += plan_checks.warnings(self.plan, self) if self.plan else ()
        found += self.weather.warnings(self.network, self.start, self.duration or 0.0) if self.weather else ()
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
    capacities, is_misspelt = _capacities(document.get("network"), gas.basis), core not in CORES
    return Catalogue(gas.basis, start, "fair" if is_misspelt else core, names, unreadable, is_misspelt, capacities)


def _capacities(network: object, basis: Basis) -> dict[Target, float]:
    """Of the stores, those that can be read from a network that may be malformed."""
    found = {}
    for table in STORE_TABLES:
        for row in rows_of(network, table):
            with suppress(ValueError):  # reported with the store
                found[Target(table, str(row.get("id")).strip())] = read_quantity(row.get("capacity"), Kind.MASS, basis)
    return found


def _names(document: Document) -> dict[str, frozenset[str]]:
    network, plan = document.get("network"), document.get("plan")
    names = {table: ids_of(rows_of(network, table)) for table in ROW_TYPES}
    names["zones"] = frozenset(str(node.get("zone") or DEFAULT_ZONE).strip() for node in rows_of(network, "nodes"))
    names["profiles"] = ids_of(rows_of(document, "profiles"))
    names |= {table: ids_of(rows_of(plan, table)) for table in ("states", "shippers", "measures")}
    names["stations"] = ids_of(rows_of(document.get("weather"), "stations"))
    names["hazards"] = ids_of(rows_of(document, "hazards"))
    classes = {EXPORT, UNCLASSIFIED, *USUAL_CLASSES}
    for row in rows_of(network, "exits"):
        with suppress(ValueError):  # reported with the exit
            classes.update(written_classes(row.get("customers")))
    return names | {"classes": frozenset(classes)}
