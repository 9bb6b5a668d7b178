"""Plays random crises on every GasLib network, and counts the steps that fail.

usage: python -m analysis.random_crises [--steps N] [--seed S] [NETWORK ...]

A crisis closes entries, valves, stations and pipes, trips compressors, changes controls and empties stores, while
demand goes up to three times the normal. N is the number of 15 min steps on each network; by default the
small ones take more, and all together over a million.
"""

import argparse
import random
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import gasabm
from analysis.networks import NOMINATIONS, at_rest

STEPS_A_DAY = 96
EVENTS_A_DAY = 8
STEPS = {"GasLib-135": 48_000, "GasLib-582": 48_000, "GasLib-4197": 14_400}


class Outcome(NamedTuple):
    """What the crises on one network came to."""

    steps: int
    failures: list[str]
    mass_error: float
    lowest_pressure: float


def disruptions(calm: gasabm.Scenario, rng: random.Random) -> Iterator[dict[str, Any]]:
    network, total = calm.network, sum(point.normal_demand for point in calm.network.exits)

    def pressure() -> str:
        return f"{rng.uniform(15, 85):.1f} bara"

    def flow() -> str:
        return f"{total * rng.random() ** 2:.3f} kg/s"

    def station_controls() -> list[Any]:
        difference, volume_flow = f"{rng.uniform(0, 20):.1f} bar", f"{rng.uniform(0, 10):.2f} m3/s"
        set_points = {"outlet_pressure": pressure(), "inlet_pressure": pressure(), "flow": flow()}
        set_points |= {"pressure_difference": difference, "volume_flow": volume_flow}
        return ["closed", "closed", "bypass", "open", *({mode: value} for mode, value in set_points.items())]

    while True:
        power = f"{rng.uniform(0, 30):.1f} MW"
        boosts = [{"ratio": round(rng.uniform(1, 2), 2)}, {"shaft_power": power}, {"driver_power": power}]
        controls = {
            "entries": ["closed", {"pressure": pressure()}, {"flow": flow()}],
            "compressors": station_controls() + boosts,
            "regulators": station_controls(),
            "valves": ["closed"],
            "resistors": ["closed"],
            "pipes": [],
        }
        table = rng.choice([table for table in controls if getattr(network, table)])
        target = f"{table}.{rng.choice(getattr(network, table)).id}"
        if controls[table] and rng.random() < 0.7:
            yield {"target": target, "set": {"control": rng.choice(controls[table])}}
        elif table == "pipes" and rng.random() < 0.3:
            yield {"target": target, "rupture": True, "isolated_after": f"{rng.choice([0, 10, 60])} min"}
        else:
            yield {"target": target, "outage": f"{rng.choice([100, 100, 90, 50])} %"}


def crisis(calm: gasabm.Scenario, days: int, rng: random.Random) -> gasabm.Scenario:
    network, total = calm.network, sum(point.normal_demand for point in calm.network.exits)
    minutes = rng.sample(range(days * 1440), EVENTS_A_DAY * days)  # two settings at one time would be refused
    events = [
        event | {"at": f"{minute} min", "for": f"{rng.choice([1, 3, 6, 12, 24, 48])} h"}
        for event, minute in zip(disruptions(calm, rng), minutes, strict=False)
    ]
    # A terminal that keeps running dry, and gets a ship each day.
    tank = f"{total * 3600:.0f} kg"
    terminal = {"id": "TANK", "node": rng.choice(network.exits).node, "capacity": tank, "inventory": tank}
    terminal |= {"max_send_out": f"{total / 4:.3f} kg/s", "control": {"pressure": "50 bara"}}
    events += [{"at": f"{day} d", "target": "TANK", "ship": tank} for day in range(days)]
    hours = range(0, 24 * days, 3)
    factors = [rng.choice([0, 3, rng.uniform(0.5, 3), *(rng.uniform(0.7, 1.3) for _ in range(7))]) for _ in hours]
    return calm.with_changes(
        core="transient",
        duration=f"{days} d",
        step="3 h",
        profiles=[{"id": "LOAD", "times": [f"{hour} h" for hour in hours], "factors": factors}],
        network={
            "exits": [{"id": point.id, "profile": "LOAD"} for point in network.exits],
            "compressors": [{"id": row.id, "driver": rng.choice(["gas", "electric"])} for row in network.compressors],
            "lng_terminals": [terminal],
        },
        events=events,
    )


def play(name: str, steps: int, seed: int, days: int = 50) -> Outcome:
    """Only the steps of runs that reach their end are counted."""
    calm, done, failures, error, lowest = at_rest(name), 0, list[str](), 0.0, float("inf")
    for number in range(-(-steps // (days * STEPS_A_DAY))):
        try:
            result = gasabm.run(crisis(calm, days, random.Random(f"{name} {seed} {number}")), units="si")
        except gasabm.SimulationError as failure:
            failures.append(f"crisis {number}: {failure}")
            continue
        done, error = done + days * STEPS_A_DAY, max(error, result.summary["mass_balance_error"])
        lowest = min(lowest, result.zones["min_pressure [bara]"].min(skipna=False))
    return Outcome(done, failures, error, lowest)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=list(NOMINATIONS))
    parser.add_argument("--steps", type=int, default=0)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    for network_name in options.networks:
        began = time.process_time()
        outcome = play(network_name, options.steps or STEPS.get(network_name, 192_000), options.seed)
        print(
            f"{network_name}: {len(outcome.failures)} failed in {outcome.steps:,} steps; mass error "
            f"{outcome.mass_error:.0e}; lowest pressure {outcome.lowest_pressure:.2f} bara; "
            f"{time.process_time() - began:.0f} s",
            *outcome.failures,
            sep="\n  ",
            flush=True,
        )
