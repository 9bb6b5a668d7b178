"""Two small studies, and ways to make an agent break the law in them."""

import gasabm
from tests.crisis.plans import customer, cut, entry
from tests.studies import nodes, pipe, study

OLD, NEW = "994/2010", "2017/1938"


def _run(core, usual, keys, agents):
    return gasabm.run(study(core, **usual | keys), units="si", agents=agents)


def one_state(core="fair", agents=None, measures=(), state=None, plan=None, **keys):
    """IMPORT's 50 kg/s just cover HOMES (20, protected) and WORKS (30). At 10 h it loses 20 kg/s. Two days."""
    rules = {"id": "A", "protected": ["household"], "stand_down": "6 h", **(state or {})}
    usual = {
        "duration": "48 h",
        "nodes": nodes("S", "T", zone="A"),
        "pipes": [pipe("S", "T", length="20 km", capacity="200 kg/s")],
        "entries": [entry("IMPORT", 50), entry("SPOT", 50, supply="0 kg/s")],
        "exits": [customer("HOMES", 20, "household"), customer("WORKS", 30, "industry")],
        "events": [cut(40)],
        "plan": {"states": [rules], "measures": list(measures), **(plan or {})},
    }
    return _run(core, usual, keys, agents)


def two_states(core="fair", agents=None, measures=(), plan=None, b_has=100, **keys):
    """A and B each import what their homes (40 and 30 kg/s) and works (60 and 70) take. At 6 h A loses it all.

    Each serves itself first. A is in emergency from 12 h and asks for solidarity, which is due at 60 h. Five days.
    """
    states = [{"id": name, "protected": ["household"], "delays": {"emergency": "6 h"}} for name in "AB"]
    usual = {
        "duration": "120 h",
        "step": "2 h",
        "nodes": [*nodes("NA", zone="A"), *nodes("NB", zone="B")],
        "pipes": [pipe("NA", "NB", length="10 km", capacity="200 kg/s")],
        "entries": [entry("IN_A", 100, "NA"), entry("IN_B", b_has, "NB")],
        "exits": [
            customer("HOMES_A", 40, "household", "NA"),
            customer("WORKS_A", 60, "industry", "NA"),
            customer("HOMES_B", 30, "household", "NB"),
            customer("WORKS_B", 70, "industry", "NB"),
        ],
        "events": [cut(100, at=6, target="IN_A")],
        "plan": {
            "regulation": NEW,
            "sharing": "national_first",
            "review": "2 h",
            "states": states,
            "measures": list(measures),
            **(plan or {}),
        },
    }
    return _run(core, usual, keys, agents)


def silent_on(base, *actions):
    """An agent that does as ever, but keeps these acts out of the log."""

    class Silent(base):
        def report(self, action, target, template, /, **figures):
            if action not in actions:
                super().report(action, target, template, **figures)

    return Silent


def found(result):
    """The hour, rule, actor and target of each finding."""
    return list(result.audit[["time [h]", "rule", "actor", "target"]].itertuples(index=False, name=None))


def rules(result):
    return set(result.audit["rule"])
