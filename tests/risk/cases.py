"""Studies with closed forms, and a way to get their consequences without simulating."""

import math
from itertools import pairwise

import numpy as np
from scipy.integrate import quad

from gasabm.risk.simulate import Outcome
from gasabm.scenario.quantities.units import DAY
from tests.studies import nodes, study

DAYS, DEMAND = 30, 20
KG_A_DAY = DEMAND * DAY


def hazard(name, target, rate, days=3, **keys):
    return {"id": name, "target": target, "rate": f"{rate} /year", "for": f"{days} d", **keys}


def town(*hazards, entries=("A",), **keys):
    """Any one of the entries can serve the town. SPARE has no gas, so its loss does no harm."""
    rows = [{"id": name, "node": "N", "max_flow": "40 kg/s"} for name in entries]
    return study(
        "fair",
        **{
            "duration": f"{DAYS} d",
            "step": f"{DAYS} d",
            "nodes": nodes("N"),
            "entries": [*rows, {"id": "SPARE", "node": "N", "max_flow": "0 kg/s"}],
            "exits": [{"id": "OUT", "node": "N", "demand": f"{DEMAND} kg/s"}],
            "hazards": list(hazards),
            **keys,
        },
    )


def chance(rate, days=DAYS):
    return -math.expm1(-rate * days / 365.25)


def mean_unserved(*rates, days=3):
    """When entries that fail at these rates must all be out. One is out at t if it failed in the `days` before."""
    return KG_A_DAY * quad(lambda t: math.prod(chance(rate, min(t, days)) for rate in rates), 0, DAYS, points=[days])[0]


def by_hand(scenario, *_):
    """The outcome of a drawn `town` whose outages are whole: it lacks all its gas while every entry is out."""
    end, needed = scenario.duration, {row.id for row in scenario.network.entries if row.max_flow}
    spells = [(event.target.id, event.at, min(event.at + (event.lasts or end), end)) for event in scenario.events]
    times = sorted({time for _, *ends in spells for time in ends})
    seconds = sum(
        later - now
        for now, later in pairwise(times)
        if needed <= {name for name, start, stop in spells if start <= now < stop}
    )
    groups = np.array([1.0, 0, 1, 1])
    return Outcome(groups * seconds * DEMAND, groups * seconds, groups * end * DEMAND, np.zeros(0), 0.0, 0.0, 0.0)


def covers(estimate, truth):
    return estimate["low"] <= truth * (1 + 1e-9) and truth * (1 - 1e-9) <= estimate["high"]
