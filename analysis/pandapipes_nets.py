"""Builds random meshed gas networks with stations, and solves them with pandapipes. It runs in pandapipes' own
environment, without gasabm.

usage: python pandapipes_nets.py FOLDER FIRST_SEED COUNT

Each network that pandapipes solves is saved before the run as SEED.json, and after it as SEED.solved.json.
"""

import sys
import warnings
from pathlib import Path
from random import Random

import pandapipes as pp

KELVIN = 283.15


class Builder:
    """A high-pressure mesh, and in two of three networks a second mesh behind pressure controls."""

    def __init__(self, seed: int) -> None:
        self.random = random = Random(seed)
        self.net = net = pp.create_empty_network(fluid=random.choice(["hgas", "lgas", "methane", "hydrogen"]))
        self.relief = random.choice([0, 0, 150])
        barg = random.uniform(16, 70)
        high = self.mesh(random.randint(5, 14), barg)
        pp.create_ext_grid(net, high[0], barg, KELVIN)
        if random.random() < 0.3:
            pp.create_ext_grid(net, high[-1], barg * random.uniform(0.97, 1), KELVIN)
        for _ in range(random.randint(1, 4)):
            self.station(*random.sample(high, 2), barg)
        if random.random() < 2 / 3:
            barg *= random.uniform(0.3, 0.6)
            low = self.mesh(random.randint(3, 8), barg)
            for end in random.sample(low, random.choice([1, 1, 2])):
                pp.create_pressure_control(net, random.choice(high), end, end, barg * random.uniform(0.999, 1))
            if random.random() < 0.3:
                pp.create_flow_control(net, random.choice(high), random.choice(low), self.flow(barg) / 2)

    def flow(self, barg: float) -> float:
        return self.random.uniform(0.002, 0.03) * barg * float(self.net.fluid.get_density(273.15)) ** 0.5

    def junction(self, barg: float, height: float) -> int:
        return pp.create_junction(self.net, barg, KELVIN, height_m=height)

    def pipe(self, start: int, end: int, in_service: bool = True) -> None:
        random = self.random
        pp.create_pipe_from_parameters(
            self.net, start, end, random.uniform(1, 25), random.choice([200, 250, 300, 400]),
            k_mm=random.choice([0.02, 0.1]), loss_coefficient=random.choice([0, 0, 5]), in_service=in_service,
        )  # fmt: skip

    def mesh(self, size: int, barg: float) -> list[int]:
        random = self.random
        nodes = [self.junction(barg, random.uniform(0, self.relief)) for _ in range(size)]
        for k, node in enumerate(nodes[1:], 1):
            self.pipe(random.choice(nodes[:k]), node)
            if random.random() < 0.7:
                pp.create_sink(self.net, node, self.flow(barg), scaling=random.choice([1, 1, 0.5]))
            elif random.random() < 0.4:
                pp.create_source(self.net, node, self.flow(barg))
        for _ in range(size // 3):
            self.pipe(*random.sample(nodes, 2), in_service=random.random() < 0.85)
        return nodes

    def station(self, start: int, end: int, barg: float) -> None:
        """It closes a loop, with a pipe on each side, and faces either way."""
        random, net = self.random, self.net
        height = random.uniform(0, self.relief)
        inlet, outlet = self.junction(barg, height), self.junction(barg, height)
        self.pipe(start, inlet)
        self.pipe(outlet, end)
        loss = random.choice([0, 10])
        match random.choice(["compressor"] * 4 + ["valve", "idle for pressure", "idle for flow"]):
            case "compressor":
                ratio = 1 + 10 ** random.uniform(-3.5, -0.8)
                pp.create_compressor(net, inlet, outlet, ratio, in_service=random.random() < 0.9)
            case "valve":
                pp.create_valve(net, inlet, outlet, "ju", 150, opened=random.random() < 0.8, loss_coefficient=loss)
            case "idle for pressure":
                pp.create_pressure_control(
                    net, inlet, outlet, outlet, barg / 2, control_active=False, loss_coefficient=loss
                )
            case _:
                pp.create_flow_control(net, inlet, outlet, 1.0, control_active=False)


def main(folder: str, first: str, count: str) -> None:
    warnings.simplefilter("ignore")
    print(f"pandapipes {pp.__version__}", flush=True)
    for seed in range(int(first), int(first) + int(count)):
        net = Builder(seed).net
        unsolved = pp.to_json(net)
        try:
            pp.pipeflow(net, friction_model="nikuradse", iter=200, tol_p=1e-8, tol_m=1e-8, use_numba=False)
        except pp.PipeflowNotConverged:
            continue
        Path(folder, f"{seed}.json").write_text(unsolved, encoding="utf-8")
        pp.to_json(net, str(Path(folder, f"{seed}.solved.json")))


if __name__ == "__main__":
    main(*sys.argv[1:])
