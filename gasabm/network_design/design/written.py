"""A design as scenarios: the study with it built, and the steady runs that check it."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from gasabm.network_design.design.options import Choices, Line
from gasabm.network_design.design.problem import Problem
from gasabm.scenario.assessments.design import Disruption
from gasabm.scenario.assessments.disruptions import outages
from gasabm.scenario.checks.design_checks import is_site
from gasabm.scenario.keys.catalogue import EXPORT, Target, rows_of
from gasabm.scenario.keys.document import Document, merged
from gasabm.scenario.network.candidates import as_pipe, with_built
from gasabm.scenario.network.links import Compressor
from gasabm.scenario.network.points import Exit, Source
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.plan.measures.preventive import Saving
from gasabm.scenario.quantities.units import DAY, Kind, units_of
from gasabm.scenario.scenario import Scenario


class DesignScenarios:
    """One design written out as scenarios: the study with the design built, and a check for each disruption."""

    def __init__(self, problem: Problem, choices: Choices, name: str) -> None:
        self._problem, self._choices, self._name = problem, choices, name
        taken = {target.id for target in problem.links}
        self.lines: dict[Target, dict[str, Line]] = {}
        """By route, what lies on it, under its id as a pipe."""
        for target, build in choices.builds.items():
            backup = f"{target.id}_BACKUP"
            while backup in taken:
                backup += "_"
            self.lines[target] = {backup if line.is_backup else target.id: line for line in build}
            taken.update(self.lines[target])

    @cached_property
    def scenario(self) -> Scenario:
        """The study with the design built, and otherwise as it was."""
        study, document = self._problem.scenario, self._document
        if not study.hazards and not rows_of(document.get("risk"), "scenarios"):
            listed = [
                {"id": row.id, "probability": repr(study_row.probability), "events": list(self._events(row))}
                for row in self._problem.design.disruptions
                for study_row in study.risk.scenarios
                if study_row.id == row.id
            ]
            document = merged(document, {"risk": {"scenarios": listed}})
        return Scenario._from_document(document)

    def check(self, disruption: Disruption) -> Scenario:
        """What the model was asked: this disruption at the design's demand, with no other event and no agent."""
        problem = self._problem
        document = {
            key: value for key, value in self._document.items() if key not in ("hazards", "risk", "standards", "plan")
        }
        document |= {
            "name": f"{document['name']}, {disruption.id}",
            "step": _span(problem.duration / problem.design.periods),
            "events": list(self._events(disruption)),
            "plan": self._preventive_plan(),
            "fairness": None,
            "core": "steady" if problem.pressures else "fair",
        }
        exits = [{"id": point.id, **self._demand(point)} for point in problem.index.exits]
        return Scenario._from_document(merged(document, {"network": {"exits": exits}}))

    @cached_property
    def _document(self) -> Document:
        study, choices = self._problem.scenario, self._choices
        new = [target.id for target, build in choices.builds.items() if build and target.table == "candidate_pipes"]
        document = with_built(study._document, new)
        rows = {str(row["id"]).strip(): row for row in rows_of(document["network"], "pipes")}
        tables: dict[str, list[Document]] = {}
        for target, lines in self.lines.items():
            for name, line in lines.items():
                if line.is_backup or line.fortification:
                    row = as_pipe(rows[target.id]) if line.is_backup else {}
                    tables.setdefault("pipes", []).append(row | {"id": name, "note": self._note(target, line)})
        for target, units in choices.units.items():
            if units:
                tables.setdefault("compressors", []).append({"id": target.id, **self._station(target, units)})
        for target, extra in choices.extra.items():
            if extra:
                tables.setdefault(target.table, []).append({"id": target.id, **self._source(target, extra)})
        changes = {"name": f"{study.name}: {self._name}", "description": None, "design": None, "network": tables}
        return merged(document, changes)

    def _note(self, target: Target, line: Line) -> str:
        level = line.fortification
        own = f"Backup of {target.id}." if line.is_backup else self._problem.pipes[target].note
        return " ".join(filter(None, [own, f"Fortified to {level.id}." if level else None]))

    def _station(self, target: Target, units: int) -> Document:
        station, added = self._problem.links[target], units * self._problem.stations[target].unit_flow
        assert isinstance(station, Compressor)
        if is_site(station):
            return {"control": "open", "max_flow": self._flow(added)}
        return {"max_flow": self._flow((station.max_flow or 0.0) + added)}

    def _source(self, target: Target, extra: float) -> Document:
        """Whatever limits its normal supply rises by the extra capacity."""
        source = self._problem.index.elements[target]
        assert isinstance(source, Source)
        limits = {key: getattr(source, key) for key in ("supply", source.flow_limit)}
        fields: Document = {key: self._flow(value + extra) for key, value in limits.items() if value is not None}
        if source.control.mode == "flow":
            fields["control"] = {"flow": self._flow(source.normal_supply + extra)}
        return fields

    def _events(self, disruption: Disruption) -> Iterator[Document]:
        design, duration = self._problem.design, self._problem.duration
        for target, start, end, share in outages(design, disruption, self._problem.index.network, duration):
            when = {"at": _span(start), **({"for": _span(end - start)} if end < duration else {})}
            shares = {
                Target("pipes", name): line.outage(share, design) for name, line in self.lines.get(target, {}).items()
            }
            for (table, name), own in (shares if target in self.lines else {target: share}).items():
                if own:
                    yield {**when, "target": f"{table}.{name}", "outage": f"{100 * own:.12g} %"}

    def _demand(self, point: Exit) -> Document:
        if point.takes_what_arrives:
            return {}
        demand = self._flow(self._problem.design.crisp(point.id, point.normal_demand))
        fields: Document = {"control": {"flow": demand}} if point.control.mode == "flow" else {"demand": demand}
        plan = self._problem.scenario.plan
        if point.kind != EXPORT and plan and any(isinstance(measure.definition, Saving) for measure in plan.measures):
            fields["customers"] = {name: repr(share) for name, share in point.customers}
        return fields

    def _preventive_plan(self) -> Mapping[str, Any] | None:
        """The measures that shape the network. Savings are in the demand already."""
        plan = self._problem.scenario.plan
        rows = zip(plan.measures if plan else (), rows_of(self._document.get("plan"), "measures"), strict=True)
        kept = [
            row
            for measure, row in rows
            if measure.effect is Effect.PREVENTIVE and not isinstance(measure.definition, Saving)
        ]
        return {"states": self._document["plan"].get("states"), "measures": kept} if kept else None

    def _flow(self, kg_per_s: float) -> str:
        scale = units_of(Kind.FLOW, self._problem.scenario.gas.basis)["mcm/d"].scale
        return f"{kg_per_s / scale:.12g} mcm/d"


def _span(seconds: float) -> str:
    return f"{seconds / DAY:.15g} d"
