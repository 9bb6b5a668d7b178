"""Writes docs/reference.md from the scenario's fields, so that each input is described once.

usage: python -m analysis.write_reference
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic.fields import FieldInfo

from gasabm.formats.file_shape import FILE_KEYS, PROFILE_KEYS
from gasabm.scenario.assessments.design import (
    Backup,
    Design,
    Disruption,
    Fortification,
    FuzzyDemand,
    Loss,
    SourceCosts,
    StationUnits,
)
from gasabm.scenario.assessments.hazards import Hazard
from gasabm.scenario.assessments.risk import ListedScenario, Risk, UncertainLead, UncertainStock
from gasabm.scenario.assessments.standards import Infrastructure, Standards
from gasabm.scenario.conditions import GAUGES
from gasabm.scenario.events import Event
from gasabm.scenario.fairness import Fairness
from gasabm.scenario.keys.fields import Reads
from gasabm.scenario.keys.seasons import Season
from gasabm.scenario.keys.section import Section
from gasabm.scenario.network.candidates import CandidatePipe
from gasabm.scenario.network.controls import Control
from gasabm.scenario.network.gas import Gas
from gasabm.scenario.network.network import ROW_TYPES
from gasabm.scenario.network.points import EnvelopeRow, FillTarget
from gasabm.scenario.plan.measures import MEASURE_KINDS, Effect, Measure
from gasabm.scenario.plan.plan import Delays, Margins, Plan, PriceResponse, Shipper, State, Triggers
from gasabm.scenario.profiles import Profile
from gasabm.scenario.quantities.unit_systems import say_span
from gasabm.scenario.quantities.units import USUAL_UNITS, Basis, Kind, units_of
from gasabm.scenario.scenario import Hydraulics, Scenario
from gasabm.scenario.weather.weather import Heating, Weather, WeatherStation

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
SECTIONS: dict[str, type[Section]] = {
    "The top level": Scenario,
    "gas": Gas,
    "hydraulics": Hydraulics,
    "fairness": Fairness,
    **{f"network: {table}": row_type for table, row_type in ROW_TYPES.items()},
    "network: storages: envelope": EnvelopeRow,
    "network: storages: targets": FillTarget,
    "profiles": Profile,
    "weather": Weather,
    "weather: stations": WeatherStation,
    "weather: heating": Heating,
    "events": Event,
    "plan": Plan,
    "plan: margins": Margins,
    "plan: price_response": PriceResponse,
    "plan: states": State,
    "plan: states: delays": Delays,
    "plan: states: triggers": Triggers,
    "plan: shippers": Shipper,
    "plan: measures": Measure,
    "hazards": Hazard,
    "A season": Season,
    "risk": Risk,
    "risk: stocks": UncertainStock,
    "risk: leads": UncertainLead,
    "risk: scenarios": ListedScenario,
    "standards": Standards,
    "standards: infrastructures": Infrastructure,
    "design": Design,
    "design: disruptions": Disruption,
    "design: disruptions: losses": Loss,
    "design: demands": FuzzyDemand,
    "design: fortifications": Fortification,
    "design: backup": Backup,
    "design: stations": StationUnits,
    "design: sources": SourceCosts,
}
# These say where and how tables are written, so they are used up before a study is validated.
_OF_THE_FILE = {Scenario: FILE_KEYS, Profile: PROFILE_KEYS}
# The unit in which a default reads best.
_SHOWN_IN = {
    Kind.PRESSURE: "barg", Kind.LENGTH: "m", Kind.POWER: "MW", Kind.VOLUME_FLOW: "m3/s", Kind.VELOCITY: "m/s",
    Kind.TEMPERATURE: "K", Kind.VISCOSITY: "Pa*s", Kind.CALORIFIC_VALUE: "MJ/kg", Kind.SHARE: "%", Kind.MASS: "kg",
    Kind.PRESSURE_DIFFERENCE: "bar", Kind.PRICE: "EUR/MWh", Kind.COST: "EUR/year",
}  # fmt: skip


def reader(annotation: Any, notes: Any = ()) -> Reads | None:
    own = (note for note in (*notes, *getattr(annotation, "__metadata__", ())) if isinstance(note, Reads))
    return next(own, None) or next(filter(None, map(reader, get_args(annotation))), None)


def takes(field: FieldInfo) -> str:
    reads = reader(field.annotation, field.metadata)
    is_list = getattr(field.annotation, "__origin__", None) is tuple and reads not in field.metadata
    if reads is None:
        return "rows" if is_list else "keys"
    return f"list of {reads.takes}" if is_list else reads.takes


def default(field: FieldInfo) -> str:
    value, reads = field.default, reader(field.annotation, field.metadata)
    if field.is_required():
        return "required"
    if isinstance(value, Control):
        return f"`{value.mode}`"
    if value is None or isinstance(value, tuple | Section):
        return ""
    if not isinstance(value, float) or reads is None or reads.kind is None:
        return f"`{str(value).lower() if isinstance(value, bool) else value}`"
    if reads.kind is Kind.SPAN:
        return say_span(value)
    name = _SHOWN_IN.get(reads.kind, "")
    unit = units_of(reads.kind, Basis())[name]
    return f"{round((value - unit.offset) / unit.scale, 9):g} {name}".strip()


def lines() -> Iterator[str]:
    yield "# Scenario reference\n"
    yield "Every key of the [scenario file](scenario.md). `python -m analysis.write_reference` writes this page."
    for title, part in SECTIONS.items():
        yield f"\n## {title}\n\n| Key | Takes | Default | Meaning |\n|---|---|---|---|"
        for name, field in part.model_fields.items():
            yield f"| `{field.alias or name}` | {takes(field)} | {default(field)} | {field.description} |"
        for key, shape in _OF_THE_FILE.get(part, {}).items():
            words = ", ".join(f"`{word}`" for word in shape.words)
            yield f"| `{key}` | {words or 'text'} |  | {shape.meaning} |"
        if part is not CandidatePipe and (settable := getattr(part, "settable", ())):
            yield f"\nAn event or an order may set {', '.join(f'`{name}`' for name in settable)}."
    yield "\n## Kinds of measure\n"
    yield "| `kind` | Market | Before or during the run | `target` is among the | Also takes |\n|---|---|---|---|---|"
    for name, kind in MEASURE_KINDS.items():
        when, keys = "before" if kind.effect is Effect.PREVENTIVE else "during", ", ".join(kind.keys)
        yield f"| `{name}` | {'yes' if kind.market else 'no'} | {when} | {', '.join(kind.tables)} | {keys} |"
    yield "\n## Gauges in conditions\n\n| Gauge | Reads | X is among the | Cores |\n|---|---|---|---|"
    for name, gauge in GAUGES.items():
        written, cores = f"{name}(X)" if gauge.tables else name, "hydraulic" if gauge.hydraulic else "all"
        yield f"| `{written}` | {gauge.phrase.format('X')} | {', '.join(gauge.tables)} | {cores} |"
    yield "\n## Units\n\n| Quantity | Usual units |\n|---|---|"
    for quantity, units in USUAL_UNITS.items():
        yield f"| {quantity} | {units} |"


def page() -> str:
    return "\n".join(lines()) + "\n"


if __name__ == "__main__":
    PAGE.write_bytes(page().encode())
