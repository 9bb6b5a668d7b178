"""`gasabm check`"""

from gasabm.cli.common import Study, Units, UnitsOption, counted, print_topics, warn
from gasabm.cli.errors import plain_errors


def check(study: Study, units: UnitsOption = Units.GAS) -> None:
    """Find the mistakes in a study, and say how it is understood. Nothing is run."""
    with plain_errors():
        from gasabm import load
        from gasabm.model.advice import advice
        from gasabm.model.understanding import understanding
        from gasabm.model.unit_systems import UnitSystem
        from gasabm.report.draws import draws_outline
        from gasabm.report.outline import outline

        scenario = load(study)
    warn(scenario.warnings)
    print(f"{scenario.name}\n")
    draws = draws_outline(scenario, UnitSystem(units.value, scenario.gas.basis))
    topics = [*outline(scenario, units.value), ("Hazards", draws), *understanding(scenario, units.value)]
    print_topics([*topics, ("Advice", list(advice(scenario)))])
    print(f"\nNo mistakes{', but ' + counted(len(scenario.warnings), 'warning') if scenario.warnings else ''}.")
