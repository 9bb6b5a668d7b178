"""Runs the legal audit on the random networks, plans and disruptions of the property tests, and lists what it finds.

usage: python -m analysis.random_audits CORE [COUNT [FIRST_SEED]]
"""

import sys
from random import Random

import gasabm
from tests.properties.crises import crisis, simulate


def main(core: str, count: int = 1000, first: int = 0) -> None:
    found = unsolved = 0
    for seed in range(first, first + count):
        try:
            audit = simulate(crisis(Random(seed), core, plan=True)).audit
        except gasabm.SimulationError as error:
            unsolved += 1
            print(f"seed {seed}: {error}", flush=True)
            continue
        except gasabm.ScenarioError:
            count -= 1
            print(f"seed {seed} gives no valid study, and is not counted", flush=True)
            continue
        found += not audit.empty
        for finding in audit.finding:
            print(f"seed {seed}: {finding}", flush=True)
    print(f"Of {count:,} crises on the {core} core, {found} have a finding and {unsolved} have no solution.")


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:4]))
