"""Networks to screen: the paper's, and random ones."""

import numpy as np

import gasabm
from tests.studies import nodes

EDGES = {"P12": 120, "P13": 60, "P24": 60, "P34": 120}


def wheatstone(share=0.0, bridge=100, most_at_3=None, edges=EDGES, candidate=False, **tables):
    """In Mscfd/psi and psia. 25 MMscfd enter at N1, a share leaves at N2, and the rest at 100 psia."""
    pipes = [
        {"id": name, "from": f"N{name[1]}", "to": f"N{name[2]}", "conductivity": f"{size} Mscfd/psi"}
        for name, size in {**edges, "P23": bridge}.items()
        if size
    ]
    network = {
        "nodes": [*nodes("N1", "N2", "N4"), {"id": "N3", "max_pressure": most_at_3 and f"{most_at_3} psia"}],
        "pipes": pipes[:4] if candidate else pipes,
        "candidate_pipes": pipes[4:] if candidate else [],
        "entries": [{"id": "IN", "node": "N1", "control": {"flow": "25 MMscfd"}}],
        "exits": [
            {"id": "X2", "node": "N2", "demand": f"{25 * share} MMscfd"},
            {"id": "X4", "node": "N4", "control": {"pressure": "100 psia"}},
        ],
    }
    return gasabm.Scenario(core="steady", network=network | tables)


def mesh(random, names, chords):
    """A random tree over the names, and some more pairs."""
    pairs = [(names[random.integers(k)], names[k]) for k in range(1, len(names))]
    return pairs + [tuple(random.choice(names, 2, replace=False).tolist()) for _ in range(chords)]


def two_terminals(seed):
    """Level pipes of fixed conductivity, which span four powers of ten, between one entry and one exit."""
    random = np.random.default_rng(seed)
    names = [f"N{k}" for k in range(random.integers(3, 12))]
    rows = [
        {"id": f"P{k}", "from": a, "to": b, "conductivity": f"{10 ** random.uniform(-0.5, 3.5):.6f} kg/s/bar"}
        for k, (a, b) in enumerate(mesh(random, names, random.integers(3, 12)))
    ]
    source, sink = random.choice(names, 2, replace=False).tolist()
    entry, point = [
        ({"control": {"flow": "5 kg/s"}}, {"control": {"pressure": "20 bara"}}),
        ({"control": {"pressure": "60 bara"}}, {"demand": "5 kg/s", "min_pressure": "20 bara"}),
        ({"control": {"pressure": "60 bara"}}, {"control": {"pressure": "58 bara"}}),
    ][random.integers(3)]
    network = {
        "nodes": nodes(*names),
        "pipes": rows[:-2],
        "candidate_pipes": rows[-2:],
        "entries": [{"id": "IN", "node": source, **entry}],
        "exits": [{"id": "OUT", "node": sink, **point}],
    }
    return gasabm.Scenario(core="steady", network=network)


def with_stations(seed):
    """Three hilly meshes of a real gas. A compressor feeds the second from the first, and a regulator the third."""
    random = np.random.default_rng(seed)

    def pick(choices):
        return choices[random.integers(len(choices))]

    def between(low, high, unit):
        return f"{random.uniform(low, high):.4f} {unit}"

    areas = [[f"{area}{k}" for k in range(random.integers(4, 7))] for area in "ABC"]
    pipes = [
        {
            "id": f"P{k}",
            "from": a,
            "to": b,
            "length": between(10, 60, "km"),
            "diameter": between(400, 700, "mm"),
            "friction": pick(["colebrook", "nikuradse", "panhandle_a", 0.012]),
            "efficiency": pick([1, 0.9]),
            "loss_coefficient": pick([0, 50]),
        }
        for k, (a, b) in enumerate(pair for area in areas for pair in mesh(random, area, 3))
    ]
    boost = pick(
        [
            {"control": {"ratio": 1.2}},
            {"control": {"outlet_pressure": "65 bara"}, "max_ratio": 1.4},
            {"control": {"shaft_power": "1 MW"}},
            {"control": {"pressure_difference": "8 bar"}, "min_inlet_pressure": "45 bara"},
            {"control": {"outlet_pressure": "70 bara"}, "max_volume_flow": "1 m3/s"},
        ]
    )
    drop = pick([{"outlet_pressure": "45 bara"}, {"pressure_difference": "5 bar"}, "open"])
    first, second, third = areas
    network = {
        "nodes": [
            {"id": name, "height": between(0, 400, "m"), "max_pressure": pick([None, None, between(66, 80, "bara")])}
            for area in areas
            for name in area
        ],
        "pipes": pipes[:-1],
        "candidate_pipes": pipes[-1:],
        "compressors": [{"id": "CS", "from": first[-1], "to": second[0], **boost}],
        "regulators": [{"id": "RS", "from": second[-1], "to": third[0], "control": drop}],
        "resistors": [{"id": "R", "from": first[1], "to": first[2], "loss_coefficient": 900, "diameter": "500 mm"}],
        "valves": [{"id": "V", "from": second[1], "to": second[2]}],
        "entries": [
            {"id": "IN", "node": first[0], "control": {"pressure": "70 bara"}},
            {"id": "FIELD", "node": pick(first[1:] + second), "control": {"flow": "6 kg/s"}},
        ],
        "exits": [
            {"id": f"X{name}", "node": name, "demand": between(2, 8, "kg/s"), "min_pressure": between(20, 40, "bara")}
            for area in areas
            for name in area[1:]
        ],
    }
    return gasabm.Scenario(core="steady", network=network)
