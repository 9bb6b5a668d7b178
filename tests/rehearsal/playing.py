"""A rehearsal without its server, and small studies to play."""

import io
import json
from itertools import pairwise
from types import FunctionType

import pandas as pd

from gasabm.crisis import forking
from gasabm.rehearsal.actions import read_action
from gasabm.rehearsal.debrief import Baselines, Debrief
from gasabm.rehearsal.game import Game
from gasabm.rehearsal.replay import replay
from gasabm.rehearsal.session import Session
from gasabm.rehearsal.views.page import PageViews
from tests.crisis.plans import HOUR, SHED, buy, customer, cut, entry, spot
from tests.studies import nodes, pipe, study

TABLES = ("nodes", "links", "points", "zones", "log", "measures", "payments", "audit")
DELAYS = {"alert": "2 h", "emergency": "6 h"}


def town(measures=(), shippers=(), core="fair", **keys):
    """IMPORT's 50 kg/s just cover HOMES (20, protected) and WORKS (30). At 10 h it loses 20 kg/s. Four days.

    Unless other measures are given, SPOT has 5 kg/s in 3 h, and an order to shed takes 1 h.
    """
    state = {"id": "A", "protected": ["household"], "stand_down": "6 h", "delays": DELAYS}
    usual = {
        "duration": "96 h",
        "nodes": nodes("S", "T", zone="A"),
        "pipes": [pipe("S", "T", capacity="200 kg/s")],
        "entries": [entry("IMPORT", 50), spot("SPOT")],
        "exits": [customer("HOMES", 20, "household"), customer("WORKS", 30, "industry")],
        "priority": [["household"], ["industry"]],
        "events": [cut(40)],
        "plan": {
            "states": [state],
            "shippers": list(shippers),
            "measures": list(measures or [buy("SPOT", 5, lead=3), SHED]),
        },
    }
    return study(core, **usual | keys)


def neighbours(measures=(), plan=None, state=None, **keys):
    """A and B each have 50 kg/s, for homes that need 20 and works that need 30. At 24 h A loses all. Six days."""
    rules = {"protected": ["household"], "delays": DELAYS}
    sheds = [{"id": f"SHED_{name}", "kind": "enforced_firm_load_shedding", "target": name} for name in "AB"]
    usual = {
        "duration": "144 h",
        "nodes": [node for name in "AB" for node in nodes(f"N{name}", zone=name)],
        "pipes": [pipe(f"N{a}", f"N{b}", capacity="200 kg/s") for a, b in pairwise("AB")],
        "entries": [entry(f"IN_{name}", 50, f"N{name}") for name in "AB"],
        "exits": [
            customer(f"{kind}_{name}", demand, customers, f"N{name}")
            for name in "AB"
            for kind, demand, customers in (("HOMES", 20, "household"), ("WORKS", 30, "industry"))
        ],
        "priority": [["household"], ["essential"], ["power"], ["industry"]],
        "events": [cut(100, 24, target="IN_A")],
        "plan": {
            "states": [{"id": "A", **rules, **(state or {})}, {"id": "B", **rules}],
            "measures": [*measures, *sheds],
            **(plan or {}),
        },
    }
    return study("fair", **usual | keys)


class Rehearsal(Session):
    def __init__(self, scenario, journal, units="si", **options):
        super().__init__(scenario, units, journal, **options)
        self.pages, self.path = PageViews(self), journal.path
        self.baselines = Baselines(scenario, units)

    @property
    def hour(self):
        return self.game.now / HOUR

    def do(self, role, do, /, **fields):
        """On that role's link, or with None on the facilitator's."""
        self.act(role, read_action(json.dumps({"do": do, **({"role": role} if role else {}), **fields})))

    def step(self, hours=None):
        """Until then, or until the clock stops for a player."""
        self.do(None, "step", hours=hours)
        while self.is_running:
            self.tick()

    def until(self, hour):
        while self.hour < hour - 1e-9 and not self.game.is_over:
            self.step(hour - self.hour)

    def finish(self):
        self.until(self.game.end / HOUR)
        return self.game.result()

    def replayed(self):
        """The log, played from the start with no checkpoint."""
        return replay(Game(self.scenario, self.units, self.history.opening), self.history)

    def debrief(self):
        return Debrief(self.game, self.history, self.baselines, self.differences)

    def view(self, role):
        return json.loads(json.dumps(self.pages.view(role, facilitator=role is None), allow_nan=False))

    def asked(self, role=None):
        return [question["ask"] for question in self.view(role)["questions"]]

    def answer(self, role, words, yes=True, **fields):
        (key,) = [each["key"] for each in self.view(role)["questions"] if words in each["ask"]]
        self.do(role, "answer", question=key, yes=yes, **fields)

    def follow_all_advice(self):
        """The shippers go first, so that no order comes before the market's."""
        while not self.game.is_over:
            while questions := sorted(self.view(None)["questions"], key=lambda each: "AUTHORITY" in each["role"]):
                self.do(questions[0]["role"], "answer", question=questions[0]["key"], yes=True)
            self.step()
        return self.game.result()


def closures_in(game):
    """The names of the closures that a fork of the game would share with it."""
    pickler = forking._Pickler(io.BytesIO())
    pickler.dump(game)
    functions = [each for each, _ in pickler.beside.values() if isinstance(each, FunctionType)]
    # A method that calls `super()` closes over its class alone.
    return [each.__qualname__ for each in functions if set(each.__code__.co_freevars) - {"__class__"}]


def assert_same(result, other):
    """To the last digit."""
    for table in TABLES:
        pd.testing.assert_frame_equal(getattr(result, table), getattr(other, table), check_exact=True)
    assert result.summary == other.summary
