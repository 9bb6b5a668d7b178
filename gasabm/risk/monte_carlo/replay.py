"""Finds one run of a finished study again, and warns if it does not give the figures that were reported.

The version is no proof either way: a later one may get the same, and a study that it resumed holds an earlier one's
runs. So the run itself is tried.
"""

import json
from collections.abc import Sequence
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from gasabm.crisis.agents.classes import Agents
from gasabm.flow.network_cache import NetworkCache
from gasabm.risk import simulate
from gasabm.risk.draws.sampler import SampleKey
from gasabm.risk.monte_carlo import saved_runs
from gasabm.risk.monte_carlo.changed import Figures, figures_of, side_by_side
from gasabm.risk.monte_carlo.sampling import MonteCarloJob, Study
from gasabm.risk.refused import Refused
from gasabm.risk.simulate import varied
from gasabm.risk.user_code.classes import UserClasses
from gasabm.scenario.mistakes import Mistake
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.scenario import Scenario

FILE = "replay.json"


class Replay(NamedTuple):
    """What is needed to make one run of a study again."""

    scenario: Scenario
    classes: UserClasses
    rng: int


def index(study: Study) -> dict[str, Any]:
    """What is saved beside the tables, so that they may be edited or sorted."""
    job, figures = study.job, [list(map(figures_of, runs.outcomes)) for runs in study.variants]
    draws = {"chances": job.chances, "elements": job.elements, "tickets": study.keys}
    return study.identity | draws | {"figures": figures}


def run_of(study: Study, number: int, variant: int, units: str) -> Replay:
    key = _key_of_run(study.keys, number)
    reported = figures_of(study.variants[variant].outcomes[number - 1])
    replay = Replay(study.job.scenario(key, variant), study.job.classes[variant], study.job.rng(key))
    saved = f"Run {number} was saved elsewhere or by another version"
    return _titled(replay, number, _discrepancy(replay, reported, units, saved))


def saved_run(
    scenario: Scenario,
    folder: Path,
    number: int,
    units: str = "gas",
    same_as: str | None = None,
    agents: Agents | None = None,
) -> Replay:
    """A run whose study is in `folder`. After a comparison, `scenario` may be any of its variants.

    With `same_as`, the scenario is taken for the saved one, or for the variant of that name, whatever its hash.
    """
    classes = UserClasses(scenario, agents)
    try:
        kept = dict(json.loads((folder / FILE).read_bytes()))
        inputs, is_same = kept.get("inputs", []), scenario.input_hash in kept.get("inputs", ())
        variant = 0
        if is_same or same_as is not None:
            variant = inputs.index(scenario.input_hash) if is_same else _variant_called(same_as, folder, inputs)
        own = kept | {"inputs": inputs[variant : variant + 1]}
        if recorded := own.pop(saved_runs.USER_CODE, None):
            own |= {saved_runs.USER_CODE: [recorded[variant]]} if recorded[variant] else {}
        asked = saved_runs.identity([scenario], kept.get("seed", 0), saved_runs.readable(kept.get("format")), [classes])
        if why := saved_runs.difference(own, asked, same_as is not None):
            raise Refused(f'The runs in "{folder}" cannot be replayed: they {why[0]}. {why[1]}'.rstrip())
        elements = {} if kept["format"] == saved_runs.POOLED_FORMAT else kept["elements"]
        job = MonteCarloJob([scenario], kept["seed"], elements, [classes])
        job.chances |= kept["chances"]
        key = _key_of_run([saved_runs.sample_key(*row) for row in kept["tickets"]], number)
        replay = Replay(job.scenario(key), classes, job.rng(key))
        row = kept["figures"][variant][number - 1] if "figures" in kept else None
        reported = None if row is None else Figures(*map(float, row))
    except Refused:
        raise
    except (OSError, LookupError, TypeError, ValueError):
        raise Refused(f'"{folder}" has no readable {FILE}. Name the folder of a finished risk or compare.') from None
    saved = f'Run {number} in "{folder}" was saved by gasabm {kept.get("version")} (this is {asked["version"]})'
    if "figures" not in kept:
        return _titled(replay, number, f"{saved}, and has no figures to be checked against. Compare it with runs.csv.")
    if is_same and not saved_runs.has_other_classes(own, asked):
        return _titled(replay, number, _discrepancy(replay, reported, units, saved))
    saved += " from other input"
    warning = _discrepancy(replay, reported, units, saved) or f"{saved}, but gives the same results."
    return _titled(replay, number, warning)


def _variant_called(name: str | None, folder: Path, inputs: list[str]) -> int:
    if len(inputs) == 1:
        return 0
    try:
        hashes = dict(json.loads((folder / "summary.json").read_bytes())["input_hashes"])
    except (OSError, LookupError, TypeError, ValueError):
        raise Refused(f'"{folder}" has no readable summary.json to say which variant is "{name}".') from None
    if name not in hashes:
        raise Refused(f'"{folder}" has no variant "{name}". Name the file after one of {", ".join(hashes)}.')
    return inputs.index(hashes[name])


def _key_of_run(keys: Sequence[SampleKey], number: int) -> SampleKey:
    if not isinstance(number, Integral) or not 1 <= number <= len(keys):
        raise Refused(f"There is no run {number!r}. The study has runs 1 to {len(keys)}.")
    return keys[number - 1]


def _discrepancy(replay: Replay, reported: Figures | None, units: str, saved: str) -> str | None:
    found = figures_of(simulate.outcome(replay.scenario, NetworkCache(), replay.classes, replay.rng))
    if saved_runs.agree(reported, found):
        return None
    both = side_by_side(reported, found, UnitSystem(units, replay.scenario.gas.basis))
    return (
        f"{saved}, and gives other results: {both}. This replay shows the run as it goes here, while the study's "
        "tables rest on the saved figures. To correct them, assess the study again in another folder."
    )


def _titled(replay: Replay, number: int, warning: str | None) -> Replay:
    scenario = replay.scenario
    titled = varied(scenario, name=f"{scenario.name}, run {number}")
    if warning:
        # `warnings` is a cached property. From there the warning reaches the terminal, the summary and the report.
        vars(titled)["warnings"] = (*scenario.warnings, Mistake(warning))
    return replay._replace(scenario=titled)
