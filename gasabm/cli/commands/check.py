"""`gasabm check`"""

import typer

from gasabm.cli.common import Study, Units, UnitsOption, counted, print_topics, warn
from gasabm.cli.errors import plain_errors
from gasabm.cli.plugins import Plugins, loaded


def check(context: typer.Context, study: Study, units: UnitsOption = Units.GAS, plugins: Plugins = None) -> None:
    """Find the mistakes in a study, and say how it is understood. Nothing is run."""
    with plain_errors(), loaded(context, plugins) as agents:
        from gasabm import load
        from gasabm.report.study.draws import draws_outline
        from gasabm.report.study.outline import outline
        from gasabm.scenario.checks.advice import advice
        from gasabm.scenario.conventions import conventions
        from gasabm.scenario.quantities.unit_systems import UnitSystem

        scenario = load(study)
        replaced = []
        if agents:
            from gasabm.risk.user_code.classes import UserClasses, parts_played

            replaced = [parts_played(own.replaced) for own in UserClasses.checked([scenario], agents)]
        warn(scenario.warnings)
        print(f"{scenario.name}\n")
        draws = draws_outline(scenario, UnitSystem(units.value, scenario.gas.basis))
        topics = [*outline(scenario, units.value), ("Hazards", draws), *conventions(scenario, units.value)]
        print_topics([*topics, ("Your agents", replaced), ("Advice", list(advice(scenario)))])
        print(f"\nNo mistakes{', but ' + counted(len(scenario.warnings), 'warning') if scenario.warnings else ''}.")
