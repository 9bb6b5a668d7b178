"""Small networks with a plan, as the gap solvers see them."""

import numpy as np

from gasabm.adequacy.problem import DemandForecast, GapProblem
from gasabm.flow.network_index import NetworkIndex
from gasabm.flow.settings import NetworkState, Rights, Stocks
from tests.crisis.plans import customer, entry, town_study
from tests.studies import RESISTANCE, nodes, pipe

HOMES = customer("HOMES", 10, "household")


def town(exits, core="steady", bara=40, **keys):
    """IMPORT holds S at so many bara. Each exit has one class, so the claims are in the order of the exits."""
    source = entry("IMPORT", 500, control={"pressure": f"{bara} bara"})
    return NetworkIndex(town_study(core, **{"entries": [source], "exits": exits, "events": []} | keys))


def three_nodes(*ends):
    return {"nodes": nodes("S", "M", "T", zone="A"), "pipes": [pipe(*pair) for pair in ends]}


def problem_of(index):
    load = index.normal_load
    forecast = DemandForecast(load, load, np.zeros(len(load)))
    return GapProblem(NetworkState.of(index), Stocks.of(index), forecast, Rights.of(index))


def carried(bara, beyond=0):
    """The kg/s that leave S if T is at so many bara. With `beyond`, a second pipe carries that much of it on to T."""
    return ((40**2 - bara**2) / RESISTANCE - beyond**2) ** 0.5
