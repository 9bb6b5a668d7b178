"""Studies that are too large to run, which is nearly always a slip in a unit."""

from collections.abc import Iterator

from gasabm.scenario.base import ScenarioBase
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.network.tables import ELEMENT_TYPES
from gasabm.scenario.quantities.dates import YEARS
from gasabm.scenario.quantities.units import YEAR

MOST_YEARS = 200
MOST_STEPS = 5_000_000
MOST_RESULT_ROWS = 200_000_000
MOST_CELLS = 2_000_000


def too_large(scenario: ScenarioBase) -> Iterator[Fault]:
    yield from _too_many_cells(scenario)
    if scenario.start and scenario.start.year not in YEARS:
        yield "start", "this is in an unlikely year. Check it."
    duration = scenario.duration or 0.0
    if duration > MOST_YEARS * YEAR:
        yield "duration", f"this is more than the limit of {MOST_YEARS} years. Check its unit."
        return
    times = duration / scenario.step
    rows = times * sum(len(getattr(scenario.network, table)) for table in ELEMENT_TYPES)
    where, mend = _given(scenario, "step", "duration"), "Lengthen the step, or shorten the duration."
    if times > MOST_STEPS:
        yield where, f"this gives {times:,.0f} steps, and the limit is {MOST_STEPS:,}. {mend}"
    elif rows > MOST_RESULT_ROWS:
        yield where, f"this gives {rows:,.0f} result rows, and the limit is {MOST_RESULT_ROWS:,}. {mend}"
    elif (steps := duration / scenario.hydraulics.max_step) > MOST_STEPS:
        message = f"this gives {steps:,.0f} steps, and the limit is {MOST_STEPS:,}. Lengthen it."
        yield ("hydraulics", "max_step"), message
    for row, profile in enumerate(scenario.profiles):
        if profile.repeat and duration / profile.repeat * len(profile.times) > MOST_STEPS:
            yield ("profiles", row, "repeat"), "this changes the demand millions of times. Check its unit."


def _given(scenario: ScenarioBase, key: str, otherwise: str) -> str:
    return key if key in scenario.model_fields_set else otherwise


def _too_many_cells(scenario: ScenarioBase) -> Iterator[Fault]:
    """The fair core cuts a pipe too, where it must estimate its capacity."""
    lengths = {
        row: pipe.length / scenario.hydraulics.cell
        for row, pipe in enumerate(scenario.network.pipes)
        if pipe.length and not pipe.conductivity and (scenario.has_pressures or pipe.capacity is None)
    }
    if (cells := sum(lengths.values())) > MOST_CELLS:
        count = f"{cells:,.0f}" if cells < 1e12 else "countless"
        message = f"the pipes would be cut into {count} cells, and the limit is {MOST_CELLS:,}."
        if "cell" in scenario.hydraulics.model_fields_set:
            yield ("hydraulics", "cell"), f"{message} Lengthen the cell."
        else:
            longest = max(lengths, key=lambda row: lengths[row])
            yield ("network", "pipes", longest, "length"), f"{message} This is the longest; check its unit."
