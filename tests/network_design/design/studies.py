"""Small studies whose answers can be worked out by hand. Flows are in kg/s, and a conductivity in kg/s/bar."""

import math
import random

from gasabm import Scenario
from gasabm.scenario.keys.document import merged

ROOT_OF_DROP = math.sqrt(50**2 - 30**2)
"""40 bar: a pipe with a conductivity of 1 carries 40 kg/s from the source to the town."""


def pipe(name, conductivity, **more):
    return {"id": name, "from": name[0], "to": name[1], "conductivity": f"{conductivity} kg/s/bar", **more}


def losing(*targets, outage, **more):
    return [{"id": "QUAKE", "probability": 1, "losses": [{"target": list(targets), "outage": outage, **more}]}]


def line(**changes):
    """A town of 30 kg/s behind one pipe that carries 40, and loses half of that."""
    document = {
        "core": "steady",
        "duration": "100 d",
        "step": "100 d",
        "gas": {"compressibility": "ideal"},
        "network": {
            "nodes": [{"id": "A"}, {"id": "B"}],
            "pipes": [pipe("AB", 1)],
            "entries": [{"id": "IN", "node": "A", "max_flow": "100 kg/s", "control": {"pressure": "50 bara"}}],
            "exits": [{"id": "TOWN", "node": "B", "demand": "30 kg/s", "min_pressure": "30 bara"}],
        },
        "design": {"periods": 4, "disruptions": losing("AB", outage="50 %")},
    }
    if "disruptions" in (changes.get("design") or ()):
        del document["design"]["disruptions"]
    return Scenario(**merged(document, changes))


def with_options(**changes):
    """The line, with a front of three designs: nothing, fortified, and backed up."""
    options = {
        "fortifications": [{"id": "STEEL", "protection": "25 %", "investment": "1 MEUR"}],
        "backup": {"investment": "5 MEUR"},
    }
    return line(**merged({"design": options}, changes))


def mesh(seed):
    """Five nodes on hills, with loops, two sources, a station and pipes that have capacities."""
    draw = random.Random(seed)

    def sized(name, **more):
        size = {"length": f"{draw.randint(30, 120)} km", "diameter": f"{draw.choice([400, 500, 600])} mm"}
        return {"id": name, "from": name[0], "to": name[1], **size, **more}

    def cost():
        return f"{draw.uniform(1, 20):.2f} MEUR"

    unit = {"id": "CS", "unit_flow": f"{draw.randint(30, 50)} kg/s", "max_units": 2, "investment": cost()}
    return Scenario(
        core="steady",
        duration="30 d",
        network={
            "nodes": [{"id": name, "height": f"{draw.randint(0, 400) * (name in 'ADE')} m"} for name in "ABCDE"],
            "pipes": [sized("AB"), sized("CD"), sized("AE"), sized("ED", capacity=f"{draw.randint(8, 40)} kg/s")],
            "candidate_pipes": [sized("AD", investment=cost()), sized("CE", investment=cost())],
            "compressors": [
                {"id": "CS", "from": "B", "to": "C", "control": "bypass", "max_ratio": 1.4, "driver": "electric"}
            ],
            "entries": [
                {"id": "MAIN", "node": "A", "control": {"pressure": "60 bara"}},
                {"id": "FIELD", "node": "E", "max_flow": "10 kg/s", "max_pressure": f"{draw.randint(45, 60)} bara"},
            ],
            "exits": [
                {"id": name, "node": name, "demand": f"{draw.randint(40, 70)} kg/s", "min_pressure": f"{bara} bara"}
                for name, bara in zip("DE", draw.sample([35, 40, 50], 2), strict=True)
            ],
        },
        design={
            "periods": 1,
            "segments": 4,
            "firm": "10 %",
            "sources": [{"id": "MAIN", "price": "10 EUR/MWh"}, {"id": "FIELD", "price": "10 EUR/MWh"}],
            "stations": [unit],
            "fortifications": [{"id": "STEEL", "protection": "60 %", "investment": cost(), "pipes": "AE"}],
            "disruptions": losing("AE", draw.choice(["AB", "CS", "AD"]), outage=f"{draw.choice([50, 80, 100])} %"),
        },
    )
