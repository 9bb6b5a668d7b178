"""Pausing, forking, pickling and saving a run change no digit of its results."""

import pickle
import tempfile
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import gasabm
from tests.properties.crises import CORES, LINKS, SOURCES, crisis, holds_on, si
from tests.studies import differing


class Pause(NamedTuple):
    """A stop in a run, and what the user does in it: "look", "order", "lift" or "set_demand"."""

    hour: float
    action: str
    target: str
    settings: dict


def paused_crisis(random, core):
    """A crisis, its pauses, and the number of the pause after which it is copied."""
    document = crisis(random, core)
    network, end = document["network"], int(si(document["duration"]))
    # Most events fall in the first day and a half.
    times = (lambda: random.randrange(end), lambda: round(random.uniform(0, 35), 3))
    pauses, ordered = [], []
    for hour in sorted(random.choice(times)() for _ in range(random.randint(1, 6))):
        element = random.choice([row["id"] for table in (*SOURCES, *LINKS) for row in network[table]])
        point = random.choice(network["exits"])
        demand = {"demand": f"{random.uniform(0, 2) * si(point['demand']):.4g} kg/s"}
        options = [
            *2 * [("look", "", {})],
            ("order", element, {"outage": random.choice(["100 %", "40 %"])}),
            ("order", point["id"], demand),
            ("set_demand", point["id"], demand),
            *(("lift", target, {}) for target in ordered),
        ]
        pauses.append(pause := Pause(hour, *random.choice(options)))
        ordered = [target for target in ordered if (pause.action, pause.target) != ("lift", target)]
        ordered += [pause.target] * (pause.action == "order")
    return document, pauses, random.randint(0, len(pauses))


def through(simulation, pauses):
    for hour, action, target, settings in pauses:
        simulation.run_until(timedelta(hours=hour))
        if action == "look":
            simulation.result()
        elif action == "set_demand":
            simulation.model.set_demand(target, settings["demand"])
        else:
            getattr(simulation, action)(target, **settings)
    return simulation


def saved_and_loaded(simulation):
    with tempfile.TemporaryDirectory() as folder:
        simulation.save(Path(folder, "run.json"))
        return gasabm.Simulation.load(Path(folder, "run.json"))


@holds_on(*CORES, times=0.17, generator=paused_crisis)
def test_a_paused_run_and_its_fork_pickle_and_saved_run_equal_the_unbroken_run(case):
    """The unbroken run stops only to be given the same orders."""
    document, pauses, copied_after = case
    unbroken, original = (gasabm.Simulation(gasabm.Scenario(**document), units="si") for _ in range(2))
    expected = through(unbroken, [pause for pause in pauses if pause.action != "look"]).run()
    through(original, pauses[:copied_after])
    # The original goes on first, which would spoil a copy that shared anything with it.
    runs = {
        "original": original,
        "fork": original.fork(),
        "pickle": pickle.loads(pickle.dumps(original)),
        "saved": saved_and_loaded(original),
    }
    for name, simulation in runs.items():
        assert differing(through(simulation, pauses[copied_after:]).run(), expected) == [], name
