"""Studies whose results can be worked out by hand."""

import gasabm
from gasabm.report import story
from gasabm.report.facts import Facts
from tests.studies import nodes, pipe, study


def crisis(**changes):
    """Homes ask for 4 kg/s and works for 6. From hour 10 to hour 30, only 5 of the 10 kg/s of imports come.

    The store adds 2 kg/s from hour 12. So the works lack 5 kg/s for 2 h and 3 kg/s for 18 h: 230,400 kg.
    The store gives 129,600 kg, which at 50 MJ/kg is 1,800 MWh, and costs 72,000 EUR.
    """
    return study(
        "fair",
        gas={"calorific_value": "50 MJ/kg"},
        duration="48 h",
        nodes=nodes("N", zone="A"),
        entries=[{"id": "IN", "node": "N", "max_flow": "10 kg/s"}],
        storages=[{"id": "UGS", "node": "N", "capacity": "1e6 kg", "inventory": "1e6 kg", "supply": 0}],
        exits=[
            {"id": "HOMES", "node": "N", "demand": "4 kg/s", "customers": "household"},
            {"id": "WORKS", "node": "N", "demand": "6 kg/s", "customers": "industry"},
        ],
        events=[{"id": "CUT", "at": "10 h", "for": "20 h", "target": "IN", "outage": "50 %"}],
        plan={
            "states": [
                {"id": "A", "protected": ["household"], "delays": {"emergency": "3 h"}, "stand_down": "5 h"},
            ],
            "measures": [
                {
                    "id": "DRAW",
                    "kind": "commercial_storage",
                    "target": "UGS",
                    "volume": "2 kg/s",
                    "price": "40 EUR/MWh",
                    "lead": "2 h",
                },
                {"id": "RATION", "kind": "enforced_firm_load_shedding", "target": "A", "lead": "1 h"},
            ],
        },
    ).with_changes(**changes)


def line(core="steady", **keys):
    """One pipe, held at 50 bara, to an exit of 20 kg/s."""
    tables = {
        "nodes": nodes("S", "D"),
        "pipes": [pipe("S", "D")],
        "entries": [{"id": "IN", "node": "S", "control": {"pressure": "50 bara"}}],
        "exits": [{"id": "OUT", "node": "D", "demand": "20 kg/s"}],
    }
    return study(core, **tables | keys)


def facts_of(scenario):
    return Facts(gasabm.run(scenario, units="si"))


def told(scenario):
    """The story's text, by topic."""
    return {topic: " ".join(lines) for topic, lines in story.story(facts_of(scenario))}
