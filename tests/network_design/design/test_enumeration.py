"""The front is that of all designs, tried one by one."""

import math
import random
from itertools import product

import pytest

import gasabm
from gasabm.network_design.design.options import Choices
from gasabm.network_design.design.pareto.appraisal import appraise, operate
from gasabm.network_design.design.problem import Problem
from tests.network_design.design.studies import ROOT_OF_DROP, line, mesh, pipe


def efficient(designs):
    front = []
    for cost, share in sorted((round(cost), share) for cost, share in designs):
        if not front or share < front[-1][1] - 1e-6:
            front.append((cost, share))
    return front


def assert_same_front(result, expected, tolerance):
    assert result.summary["status"] == "complete"
    assert list(result.front.cost) == pytest.approx([cost for cost, _ in expected], rel=1e-6)
    assert list(result.front.unserved_share) == pytest.approx([share for _, share in expected], abs=tolerance)
    assert set(result.front.verified) == {"yes"}


@pytest.mark.parametrize("seed", range(2))
def test_pipes_backups_and_fortification_against_the_closed_form(seed):
    """A pipe and its backup lie beside a new route of two pipes. Conductivities add in parallel, 1/C² in series."""
    draw = random.Random(seed)
    steel, spare, first, second = (draw.randint(100, 999) * 1e4 for _ in range(4))
    north, south = draw.uniform(0.4, 0.8), draw.uniform(0.4, 0.8)
    losses = [{"AB": 0.8, "AC": 0.0}, {"AB": 0.3, "AC": 0.6}]
    scenario = line(
        network={
            "nodes": [{"id": "C"}],
            "candidate_pipes": [
                pipe("AC", north, investment=f"{first} EUR"),
                pipe("CB", south, investment=f"{second} EUR"),
            ],
            "exits": [{"id": "TOWN", "demand": "60 kg/s"}],
        },
        design={
            "firm": 0.5,
            "segments": 32,
            "fortifications": [{"id": "STEEL", "protection": 0.5, "investment": f"{steel} EUR"}],
            "backup": {"investment": f"{spare} EUR", "pipes": "AB", "exposure": 0.7},
            "disruptions": [
                {"id": f"S{k}", "probability": 0.5, "losses": [{"target": t, "outage": o} for t, o in loss.items()]}
                for k, loss in enumerate(losses)
            ],
        },
    )
    designs = []
    for main, backup, route in product((0, 1), (None, 0, 1), (None, 0, 1)):
        cost = main * steel + sum(
            price + level * steel for price, level in ((spare, backup), (first + second, route)) if level is not None
        )
        served = []
        for loss in losses:
            direct = 1 - loss["AB"] * (1 - main / 2)
            direct += 0 if backup is None else 1 - 0.7 * loss["AB"] * (1 - backup / 2)
            around = 0 if route is None else ((north * (1 - loss["AC"] * (1 - route / 2))) ** -2 + south**-2) ** -0.5
            served.append(min((direct + around) * ROOT_OF_DROP, 60))
        designs.append((cost, 1 - min(served) / 60))
    expected = efficient(designs)
    assert len(expected) >= 4
    assert_same_front(gasabm.design(scenario, points=20, gap=0), expected, tolerance=5e-4)


def test_compressor_units_against_the_closed_form():
    """Two pipes of conductivity 1 carry 40/√2 kg/s in series. A station at a ratio r between them lifts that."""
    station = {"id": "CS", "from": "C", "to": "D", "control": "bypass", "max_ratio": 1.25, "driver": "electric"}
    scenario = line(
        network={
            "nodes": [{"id": "C"}, {"id": "D"}],
            "pipes": [{"id": "AB", "to": "C"}, pipe("DB", 1)],
            "compressors": [station],
            "exits": [{"id": "TOWN", "demand": "40 kg/s"}],
        },
        design={
            "firm": 0,
            "segments": 64,
            "stations": [{"id": "CS", "unit_flow": "15 kg/s", "max_units": 4, "investment": "2 MEUR"}],
            "disruptions": [{"id": "NONE", "probability": 1}],
        },
    )
    boosted = math.sqrt((1.25**2 * 50**2 - 30**2) / (1.25**2 + 1))
    served = [ROOT_OF_DROP / math.sqrt(2), *(min(15 * units, boosted) for units in (1, 2, 3, 4))]
    expected = efficient((2e6 * units, 1 - flow / 40) for units, flow in enumerate(served))
    assert [cost for cost, _ in expected] == [0, 4e6, 6e6]
    result = gasabm.design(scenario, gap=0)
    assert_same_front(result, expected, tolerance=2e-4)
    assert list(result.front.simulated_unserved_share) == pytest.approx([share for _, share in expected], abs=1e-4)


@pytest.mark.parametrize("seed", [2, 5])
def test_meshes_against_every_design_on_the_full_model(seed):
    """This tries the search: on these two meshes its relaxation promises too much, and must be tightened."""
    problem, designs = Problem(mesh(seed)), []
    for *builds, units in product(*problem.builds.values(), range(3)):
        choices = Choices(dict(zip(problem.builds, builds, strict=True)), dict.fromkeys(problem.stations, units), {})
        if len(operations := operate(problem, choices, seconds=60)) == len(problem.states):
            designs.append(appraise(problem, choices, operations))
    expected = efficient((design.cost, design.share) for design in designs)
    assert len(expected) >= 4
    assert_same_front(gasabm.design(problem.scenario, points=24, gap=0), expected, tolerance=1e-6)
