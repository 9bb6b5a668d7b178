"""The register of hazards, as a table."""

from gasabm.report.frame import Sheet
from gasabm.report.study.draws import effect, likelihood
from gasabm.report.study.outline import event_line
from gasabm.report.wording import Wording, listed, percent
from gasabm.scenario.assessments.hazards import Hazard
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.scenario import Scenario


def hazards(scenario: Scenario, units: UnitSystem, chances: dict[str, float]) -> Sheet:
    """`chances` are those for one period, by id. The likeliest comes first."""
    say = Wording(scenario, units)
    rows = [
        [row.id, effect(row), _how_often(row, scenario), row.note or "", percent(chances.get(row.id, 0.0))]
        for row in scenario.hazards
    ]
    rows += [
        [
            row.id,
            " ".join(event_line(event, say) for event in row.events) or "Nothing.",
            "A listed scenario, which excludes the other listed ones.",
            row.note or "",
            percent(row.probability),
        ]
        for row in scenario.risk.scenarios
    ]
    headers = ["Hazard", "What happens", "How often", "Note", "Chance in one period"]
    rows.sort(key=lambda row: -chances.get(row[0], 0.0))
    return Sheet(headers, rows, range(4, 5), most=200, rest_in="hazards.csv")


def _how_often(hazard: Hazard, scenario: Scenario) -> str:
    raisers = listed(row.id for row in scenario.hazards if hazard.id in dict(row.raises))
    return likelihood(hazard) + (f" Its chance leaves out what is brought on by {raisers}." if raisers else "")
