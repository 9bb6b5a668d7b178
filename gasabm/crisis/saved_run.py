"""A paused run on disk: its study, what the user said to it and when, and the figures that it had reached.

Loading repeats the run. A dump of the agents' state would be quicker, but would not open once they have changed.
"""

import hashlib
import json
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, NonNegativeFloat, NonNegativeInt, ValidationError

from gasabm.crisis.model import CrisisModel
from gasabm.crisis.orders import Instruction
from gasabm.formats.conversion import as_text, differences
from gasabm.formats.files.folder import replacing
from gasabm.scenario.mistakes import Mistake, Place, ScenarioError
from gasabm.scenario.quantities.unit_systems import UnitSystem, say_span
from gasabm.scenario.quantities.units import Kind
from gasabm.scenario.scenario import Scenario
from gasabm.version import __version__

FORMAT = 1
KIND = "gasabm saved run"
_OPENING = json.dumps({"kind": KIND})[:-1].encode()
_SAME = 1e-6
"""Figures that differ by less than this share are the same. Other processors round otherwise."""


class SavedRun(BaseModel):
    """The contents of the file, besides its kind, its format and its checksum."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    version: str
    units: Literal["gas", "si", "energy", "field"]
    seed: NonNegativeInt
    study: dict[str, Any]
    input_hash: str
    warnings: list[Mistake]
    """The study's own, which name the files and lines that it came from."""
    agents: dict[str, str]
    core: str | None
    instructions: list[Instruction]
    paused_at: NonNegativeFloat | None
    """In seconds. None is before anything has happened."""
    figures: dict[str, float]
    notes: list[str]

    def scenario(self) -> Scenario:
        scenario = Scenario(**self.study)
        vars(scenario).update(input_hash=self.input_hash, warnings=tuple(self.warnings))
        return scenario

    def repeat_in(self, model: CrisisModel, path: Path) -> None:
        """Brings a new model to where the saved one was. Where this release gives other figures, it says both."""
        own = model.provenance
        if (own.replaced, own.core) != (self.agents, self.core):
            had, has = _classes(self.agents, self.core), _classes(own.replaced, own.core)
            raise _refusal(
                f"this run was made with {had}, and is loaded with {has}. Give the same agents= and core=.", path
            )
        notes = [*self._follow_instructions(model), *self._other_figures(model)]
        model.provenance = own._replace(notes=(*self.notes, *notes))
        for note in notes:
            warnings.warn(note, stacklevel=3)

    def _follow_instructions(self, model: CrisisModel) -> Iterator[str]:
        for time, kind, target, settings in self.instructions:
            if time > model.control.paused_at:
                model.advance(time)
            try:
                model.orders.give(kind, target, settings)
            except ValueError as error:
                yield f"The saved {kind} for {target} at {say_span(time)} could not be repeated: {error}"
        if self.paused_at is not None:
            model.advance(self.paused_at)

    def _other_figures(self, model: CrisisModel) -> Iterator[str]:
        units, figures = UnitSystem(self.units, model.study.gas.basis), _figures(model)

        def said(name: str, value: float) -> str:
            return (
                f"{value:,.0f} EUR"
                if name == "cost"
                else f"{units.convert(value, Kind.MASS):.7g} {units.unit(Kind.MASS)}"
            )

        other = [
            f"{name} was {said(name, then)} and is {said(name, figures[name])}"
            for name, then in self.figures.items()
            if name in figures and not math.isclose(figures[name], then, rel_tol=_SAME, abs_tol=1e-3)
        ]
        if other:
            yield (
                f"The run that gasabm {self.version} saved at {say_span(self.paused_at or 0.0)} is not repeated "
                f"exactly by gasabm {__version__}: {'; '.join(other)}. It goes on from the new figures."
            )


def write(model: CrisisModel, units: str, path: Path) -> None:
    model.control.require_whole()
    study, own = model.study, model.provenance
    saved = SavedRun(
        version=__version__,
        units=units,  # type: ignore[arg-type]
        seed=own.seed,
        study=as_text(study._document),
        input_hash=study.input_hash,
        warnings=list(study.warnings),
        agents=own.replaced,
        core=own.core,
        instructions=[each._replace(settings=as_text(each.settings)) for each in model.orders.given],
        paused_at=model.control.paused_at if model.orders.reached >= 0 else None,
        figures=_figures(model),
        notes=list(own.notes),
    )
    if lost := next(differences(study, saved.scenario()), None):
        raise _refusal(f"this study would not read back the same ({lost}), as with one that `risk` has drawn.", path)
    if path.exists() and not _is_saved_run(path):
        raise _refusal("this exists already and is no saved run, so it is left as it is. Choose another name.", path)
    content = saved.model_dump(mode="json")
    with replacing(path.parent) as folder:
        text = json.dumps({"kind": KIND, "format": FORMAT, "sha256": _checksum(content), **content})
        (folder / path.name).write_bytes(f"{text}\n".encode())


def read(path: Path) -> SavedRun:
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise _refusal(f"this cannot be read ({error.strerror}).", path) from None
    except (ValueError, RecursionError):
        content = None
    damaged = _refusal("this saved run is damaged, or was edited. Use another copy of it.", path)
    if not isinstance(content, dict) or content.pop("kind", None) != KIND:
        raise damaged if _is_saved_run(path) else _refusal("this is no file that Simulation.save has written.", path)
    if (found := content.pop("format", None)) != FORMAT:
        raise _refusal(f"this version reads format {FORMAT}, not {found!r}. A later format needs a later gasabm.", path)
    if content.pop("sha256", None) != _checksum(content):
        raise damaged
    try:
        return SavedRun.model_validate(content)
    except ValidationError:
        raise damaged from None


def _figures(model: CrisisModel) -> dict[str, float]:
    """In kg, and the cost in EUR."""
    totals, stocks = model.system.recorder.totals(), model.system.stocks.inventory
    gas = {
        "demand": totals.demanded,
        "delivered": totals.delivered,
        "unserved": totals.short[~model.index.export],
        "unserved_protected": totals.short[model.index.protected],
        "stocks": stocks[stocks < math.inf],
        "linepack": model.system.last.flows.linepack[-1],
    }
    return {name: float(np.nansum(kg)) for name, kg in gas.items()} | {"cost": model.cost}


def _classes(agents: dict[str, str], core: str | None) -> str:
    named = [f"{name} for {agent}" for agent, name in agents.items()] + [f"the core {core}"] * bool(core)
    return ", ".join(named) or "none of the user's classes"


def _is_saved_run(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(len(_OPENING)) == _OPENING


def _checksum(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _refusal(message: str, path: Path) -> ScenarioError:
    return ScenarioError([Mistake(message, place=Place(str(path)))])
