"""`gasabm check`"""

from gasabm.cli.common import Study, Units, UnitsOption, counted, print_topics, warn
from gasabm.cli.errors import plain_errors


def check(study: Study, units: UnitsOption = Units.GAS) -> None:
    """Find the mistakes in a study, and say how it is understood. Nothing is run."""
    with plain_errors():
        from gasabm import load
        from gasabm.report.study.draws import draws_outline
        from gasabm.report.study.outline import outline
        from gasabm.scenario.checks.advice import advice
        from gasabm.scenario.conventions import understanding
        from gasabm.scenario.quantities.unit_systems import UnitSystem

        scenario = load(study)
    warn(scenario.warnings)
    print(f"{scenario.name}\n")
    draws = draws_outline(scenario, UnitSystem(units.value, scenario.gas.basis))
    topics = [*outline(scenario, units.value), ("Hazards", draws), *understanding(scenario, units.value)]
    print_topics([*topics, ("Advice", list(advice(scenario)))])
    print(f"\nNo mistakes{', but ' + counted(len(scenario.warnings), 'warning') if scenario.warnings else ''}.")
