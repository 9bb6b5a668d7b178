"""Finds one case of the supply standard again. Nothing in it is drawn, so the study and the summary are enough."""

import json
import math
from pathlib import Path

from gasabm.crisis.agents.classes import Agents
from gasabm.crisis.results.summary import RESULTS_FORMAT
from gasabm.risk.monte_carlo.replay import Replay
from gasabm.risk.monte_carlo.sampling import Request
from gasabm.risk.refused import SAME_STUDY, Refused
from gasabm.risk.simulate import varied
from gasabm.risk.standards.study import StandardsStudy
from gasabm.scenario.mistakes import Mistake
from gasabm.scenario.quantities.unit_systems import UnitSystem, rounded
from gasabm.scenario.quantities.units import Kind
from gasabm.scenario.scenario import Scenario

_SUMMARY = "summary.json"


def holds_standards(folder: Path) -> bool:
    try:
        return bool(json.loads((folder / _SUMMARY).read_bytes())["kind"] == "standards")
    except (OSError, LookupError, TypeError, ValueError):
        return False


def saved_case(
    scenario: Scenario, folder: Path, number: int, same_study: bool = False, agents: Agents | None = None
) -> Replay:
    """The case whose `run` is `number` in the results in `folder`. It warns if it gives other figures than those."""
    study, lead = StandardsStudy(scenario, Request(workers=1, agents=agents)), f'The cases in "{folder}"'
    try:
        kept = json.loads((folder / _SUMMARY).read_bytes())
        if kept["format"] != RESULTS_FORMAT:
            raise Refused(f"{lead} are in format {kept['format']}, and this version reads format {RESULTS_FORMAT}.")
        rows = ((area, case, row) for area, cases in kept["supply_standard"].items() for case, row in cases.items())
        runs = {row["run"]: (area, case, row["unserved_protected"]) for area, case, row in rows if row.get("run")}
        units = UnitSystem(kept["units"]["system"], scenario.gas.basis)
        is_same = (kept["input_hash"], kept.get("replaced_agents", {})) == (
            scenario.input_hash,
            study.job.classes.replaced,
        )
    except Refused:
        raise
    except (OSError, AttributeError, LookupError, TypeError, ValueError):
        raise Refused(f'"{folder}" has no readable {_SUMMARY}. Check the standards again.') from None
    if not is_same and not same_study:
        raise Refused(f"{lead} are of another study, or the input or the plugins have changed since. {SAME_STUDY}")
    if number not in runs:
        known = f"have runs 1 to {len(runs)}" if runs else "name no runs. Check the standards again"
        raise Refused(f"There is no run {number}. {lead} {known}.")
    name, case, reported = runs[number]
    area = next((area for area in study.supply if area.id == name), None)
    if not area or not (trial := study.supply[area].get(case)):
        raise Refused(f"This study has no case {case} for {name}, which is run {number}.")
    study.outcomes[trial] = study.job.outcome(trial)
    found = units.convert(study.figure(trial, "unserved", "protected", area), Kind.MASS)
    where = "" if trial.protects == study.index.zones else f" in {name}"
    warnings = [f"This is a case of the supply standard, so only protected customers{where} ask for gas."]
    if scenario.plan:
        warnings[0] += " Its emergency is assumed, so what the audit and the Commission find says nothing of the plan."
    if not _agree(reported, found):
        then, now = _amount(reported, units), _amount(found, units)
        warnings.append(f'Protected customers in {name} lacked {then} in "{folder}", and lack {now} in this replay.')
    titled = varied(study.job.scenario(trial), name=f"{scenario.name}, {case.replace('_', ' ')} of {name}")
    # `warnings` is a cached property. From there they reach the terminal, the summary and the report.
    vars(titled)["warnings"] = (*scenario.warnings, *map(Mistake, warnings))
    return Replay(titled, study.job.classes, 0)


def _amount(figure: float | None, units: UnitSystem) -> str:
    return "an unknown amount" if figure is None or math.isnan(figure) else f"{rounded(figure)} {units.unit(Kind.MASS)}"


def _agree(reported: float | None, found: float) -> bool:
    return math.isnan(found) if reported is None else math.isclose(reported, found, rel_tol=1e-6, abs_tol=1e-9)
