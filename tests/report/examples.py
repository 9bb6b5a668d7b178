"""Studies whose results can be worked out by hand."""

from functools import cache

import gasabm
from gasabm.report.run import story
from gasabm.report.run.facts import Facts
from tests.studies import nodes, pipe, study

MARKUP = '</script><img src="x" onerror="window.hit=1"><b>Αθήνα</b> &lt; %{x}'
KINDS = ("run", "risk", "compare", "standards")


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


def valley(name="", **changes):
    """For 10 h, homes ask for 4 kg/s and works for 6, at the end of one pipe. Entries give 8 and 5 kg/s.

    Without the larger the works lack 5 kg/s, which is 180,000 kg, and N-1 is 50 %. Without the smaller they lack
    72,000 kg. With a `name`, every id and text has it in front.
    """
    big, small, west, east, state = (name + word for word in ("BIG", "SMALL", "WEST", "EAST", "LAND"))

    def loss(target, chance):
        events = [{"at": "0 h", "target": target, "outage": "100 %"}]
        return {"id": f"{target}_LOST", "probability": chance, "events": events, "note": f"{name}note"}

    return study(
        "fair",
        name=f"{name}Valley",
        description=f"{name}A valley.",
        duration="10 h",
        nodes=[{"id": west, "zone": state}, {"id": east, "zone": state}],
        pipes=[{"id": f"{name}MAIN", "from": west, "to": east, "capacity": "20 kg/s"}],
        entries=[{"id": big, "node": west, "max_flow": "8 kg/s"}, {"id": small, "node": west, "max_flow": "5 kg/s"}],
        exits=[
            {"id": f"{name}HOMES", "node": east, "demand": "4 kg/s", "customers": "household"},
            {"id": f"{name}WORKS", "node": east, "demand": "6 kg/s", "customers": {f"{name}industry": 1}},
        ],
        plan={"states": [{"id": state, "protected": ["household"]}]},
        risk={"scenarios": [loss(big, "2 %"), loss(small, "10 %")]},
        standards={"for": "10 h"},
    ).with_changes(**changes)


@cache
def result_of(kind, name=""):
    """Of the valley. In the run the larger entry is out from hour 2 to 6; the variant has 2 kg/s more."""
    scenario, options = valley(name), {"workers": 1, "units": "si"}
    if kind == "run":
        event = {"id": f"{name}CUT", "at": "2 h", "for": "4 h", "target": f"{name}BIG", "outage": "100 %"}
        return gasabm.run(scenario.with_changes(events=[event], start="2009-01-05 06:00"), units="si")
    if kind == "compare":
        more = {"entries": [{"id": f"{name}NEW", "node": f"{name}EAST", "max_flow": "2 kg/s"}]}
        return gasabm.compare({f"{name}now": scenario, f"{name}more": scenario.with_changes(network=more)}, **options)
    return {"risk": gasabm.assess_risk, "standards": gasabm.check_standards}[kind](scenario, **options)
