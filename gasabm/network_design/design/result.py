"""The front of designs as tables and a summary."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from gasabm.formats.conversion import write_scenario
from gasabm.network_design.design.points import Point
from gasabm.network_design.design.problem import Problem
from gasabm.network_design.design.states import NO_DISRUPTION
from gasabm.risk.findings import Findings, table
from gasabm.scenario.keys.catalogue import singular
from gasabm.scenario.keys.document import place_of
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.quantities.units import BAR, HOUR, YEAR, Kind
from gasabm.scenario.scenario import Scenario

FOLDER = "designs"
BROKEN_PROMISE = 0.01
"""A simulated share that is this much above the promise is warned of."""
_ROUGH = 1.0 * BAR
_MARK = "Written by gasabm design, which replaces this whole folder when it runs again."


class DesignResult(Findings):
    """The front of designs: `summary`, `designs`, and tables `front`, `investments`, `shortfalls` and `operation`."""

    _kind = "design"
    _tables = ("front", "investments", "shortfalls", "operation")

    def __init__(
        self, problem: Problem, points: list[Point], status: str, asked: int, share_bound: float, units: str
    ) -> None:
        super().__init__(problem.scenario, units)
        self._problem, self._points, self._status = problem, points, status
        self._asked, self._share_bound, self._flow_unit = asked, share_bound, self._units.unit(Kind.FLOW)

    @property
    def designs(self) -> dict[str, Scenario]:
        """By name, the study with each design built."""
        return {point.name: point.written.scenario for point in self._points}

    @cached_property
    def front(self) -> pd.DataFrame:
        return table([self._row(point) for point in self._points])

    @cached_property
    def investments(self) -> pd.DataFrame:
        columns = ["design", "kind", "id", "fortification", "units", f"extra_capacity [{self._flow_unit}]"]
        rows = [
            (
                *(point.name, item.kind, item.target.id, item.fortification, item.units),
                self._flow(item.extra or math.nan),
                *(item.investment, item.running_cost * YEAR),
            )
            for point in self._points
            for item in self._problem.items(point.design.choices)
        ]
        frame = pd.DataFrame(rows, columns=[*columns, "investment [EUR]", "running_cost [EUR/year]"])
        return frame.astype({"fortification": "str", "units": float})

    @cached_property
    def shortfalls(self) -> pd.DataFrame:
        return table(
            [
                {
                    "design": point.name,
                    "disruption": case.disruption.id,
                    "probability": case.probability,
                    f"demand [{self._amount}]": (demand := self._problem.demand_in(case) * self._per_kg),
                    "unserved_share": point.design.shares[case],
                    "simulated_unserved_share": point.simulated[case],
                    f"unserved [{self._amount}]": point.design.shares[case] * demand,
                    f"simulated_unserved [{self._amount}]": point.simulated[case] * demand,
                }
                for point in self._points
                for case in self._problem.cases
            ]
        )

    @cached_property
    def operation(self) -> pd.DataFrame:
        flow, pressure = self._flow_unit, self._units.unit(Kind.PRESSURE)
        columns = ["design", "disruption", "from [h]", "to [h]", "kind", "id"]
        figures = [f"flow [{flow}]", f"demand [{flow}]", f"pressure [{pressure}]"]
        return pd.DataFrame(list(self._operation()), columns=[*columns, *figures]).round(dict.fromkeys(figures, 9))

    def _operation(self) -> Iterator[tuple[object, ...]]:
        exits = self._problem.index.exit_targets
        for point in self._points:
            for case in self._problem.cases:
                for stretch, snapshot in zip(case.stretches, point.snapshots(case), strict=True):
                    when = (point.name, case.disruption.id, stretch.start / HOUR, stretch.end / HOUR)
                    demand = dict(zip(exits, stretch.state.demand.tolist(), strict=True))
                    for node, pa in snapshot.pressure.items():
                        yield *when, "node", node, math.nan, math.nan, self._units.convert(pa, Kind.PRESSURE)
                    for target, flow in snapshot.flow.items():
                        figures = self._flow(flow), self._flow(demand.get(target, math.nan)), math.nan
                        yield *when, singular(target.table), target.id, *figures

    def _row(self, point: Point) -> dict[str, Any]:
        design = point.design
        return {
            "design": point.name,
            "cost": design.cost,
            "unserved_share": design.share,
            "gap": point.gap,
            "simulated_unserved_share": point.simulated_share,
            "expected_unserved_share": sum(case.probability * share for case, share in design.shares.items()),
            "worst_disruption": design.worst.disruption.id if design.share else None,
            "investment": sum(item.investment for item in self._problem.items(design.choices)),
            **{f"{name}_cost": cost for name, cost in design.costs.items()},
            "verified": "no" if point.verification.breaches else "yes",
            "scenario": f"{FOLDER}/{point.name}.yaml",
        }

    def _figures(self) -> Mapping[str, Any]:
        problem = self._problem
        return {
            "status": self._status,
            "hours": problem.duration / HOUR,
            "confidence": problem.design.confidence,
            "points_asked": self._asked,
            "front": [self._row(point) for point in self._points],
            "unserved_share_bound": min(self._share_bound, self._points[-1].design.share),
            "simulated_on": "steady" if problem.pressures else "fair",
            "pressure_error_bar": self._pressure_error / BAR if problem.pressures else None,
            "warnings": [*map(str, self.scenario.warnings), *self._caveats()],
        }

    @property
    def _pressure_error(self) -> float:
        return max(point.verification.pressure_error for point in self._points)

    def _caveats(self) -> Iterator[str]:
        for point in self._points:
            yield from (
                f"{point.name} fails the check of its solution: {breach}." for breach in point.verification.breaches
            )
            excess = {case: share - point.design.shares[case] for case, share in point.simulated.items()}
            if broken := [case for case in excess if excess[case] > BROKEN_PROMISE]:
                worst = max(broken, key=excess.__getitem__)
                yield (
                    f"{point.name} promises {100 * point.design.shares[worst]:.1f} % unserved with "
                    f"{worst.disruption.id}, and the simulation finds {100 * point.simulated[worst]:.1f} %."
                )
            yield from dict.fromkeys(point.remarks)
        if self._pressure_error > _ROUGH:
            yield (
                f"The model's pipes are up to {self._pressure_error / BAR:.1f} bar off their law. "
                "More segments help, unless it comes from taking Z at one pressure."
            )
        yield from self._left_out()

    def _left_out(self) -> Iterator[str]:
        study, problem = self.scenario, self._problem
        if not problem.pressures:
            yield "Some pipes have only a capacity, so the model knows no pressures, and the fair core checks it."
        elif any(pipe.capacity is not None or pipe.reverse_capacity is not None for pipe in problem.pipes.values()):
            yield "The model keeps pipes within their capacity. The hydraulic core does not, and may serve more."
        if study.events:
            yield "The study's events are no part of the design or its check. The written designs keep them."
        if study.plan and any(measure.effect is not Effect.PREVENTIVE for measure in study.plan.measures):
            yield "The design counts on no measure that is called during a crisis. The written designs keep the plan."
        if any(point.takes_what_arrives for point in problem.index.exits):
            yield "Exits that take whatever arrives get nothing in the model. In the simulation they take gas."
        builds = (build for point in self._points for build in point.design.choices.builds.values())
        protects = any(line.fortification or line.is_backup for build in builds for line in build)
        if protects and (study.hazards or (study._document.get("risk") or {}).get("scenarios")):
            yield (
                "The study's own hazards and listed scenarios strike a fortified pipe in full, "
                "and a new pipe or backup only through its zone."
            )

    def _flow(self, kg_per_s: float) -> float:
        return self._units.convert(kg_per_s, Kind.FLOW)

    def _write_more(self, folder: Path) -> None:
        (checks := folder / FOLDER / "checks").mkdir(parents=True)
        for point in self._points:
            write_scenario(point.written.scenario, folder / FOLDER / f"{point.name}.yaml", [_MARK])
            for number, (case, check) in enumerate(point.checks.items()):
                name = "calm" if case.disruption is NO_DISRUPTION else re.sub(r"[^\w-]+", "_", case.disruption.id)[:40]
                write_scenario(check, checks / f"{point.name}-{number}-{name}.yaml", [_MARK])

    @classmethod
    def _obstacle(cls, folder: Path, scenario: Scenario) -> str | None:
        """The folder of designs is replaced whole, so that none of an earlier front stays."""
        designs, place = folder / FOLDER, place_of(scenario._document["network"])
        if place and designs.resolve() in Path(place.file).resolve().parents:
            return f'they would replace "{FOLDER}", which holds input to this study'
        files = [designs] if designs.is_file() else sorted(path for path in designs.rglob("*") if path.is_file())
        for path in (path for path in files if not path.name.startswith(".")):
            with path.open("rb") as file:
                if _MARK.encode() not in file.readline(200):
                    return f'they would replace "{path.relative_to(folder).as_posix()}", which is no earlier result'
        return None

    def __repr__(self) -> str:
        return f"<DesignResult of {self.scenario.name!r}: {self._status}, {len(self._points)} on the front>"
