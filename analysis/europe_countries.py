"""Measures how many wrong country codes the import of SciGRID_gas mends, by planting them in a real release.

usage: python -m analysis.europe_countries [EUROPE_FOLDER]
"""

import sys
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from random import Random

from analysis.networks import EUROPE
from gasabm.formats.scigrid.countries import check_countries
from gasabm.formats.scigrid.geography import PositionIndex
from gasabm.formats.scigrid.grid import has_country
from gasabm.formats.scigrid.inputs.files import read_files
from gasabm.formats.scigrid.inputs.places import read_places

SINGLE_NODES, ROUNDS = 20, 20


def main(data: Path) -> None:
    files, towns = read_files(data / "scigrid"), read_places(data / "ne_10m_populated_places.csv")
    nodes = [node for node in files.nodes.values() if has_country(node)]
    codes, random = sorted({node.country for node in nodes}), Random(0)

    def outcome(planted: Mapping[str, str], without: str = "") -> Counter[str]:
        written = [node._replace(country=planted.get(node.id, node.country)) for node in nodes]
        written = [node for node in written if node.country != without]
        changed = check_countries(written, (pipe.ends for pipe in files.segments), towns).changed
        mended = sum(changed.get(name) == files.nodes[name].country for name in planted)
        return Counter(planted=len(planted), mended=mended, sound_nodes_changed=len(changed.keys() - planted.keys()))

    def another(code: str) -> str:
        return random.choice([other for other in codes if other != code])

    def neighbour(code: str) -> str:
        """That of the foreign node nearest to any of the country's."""
        abroad = PositionIndex({node.id: node.position for node in nodes if node.country != code})
        nearest = abroad.nearest_to_each([node.position for node in nodes if node.country == code])
        return files.nodes[min(nearest, key=lambda found: found[1])[0]].country

    print(f"As published: {outcome({})['sound_nodes_changed']} of {len(nodes)} nodes are changed.")
    for title, choose in (("a random", another), ("a neighbour's", neighbour)):
        cases = {
            f"{code} as {wrong}": outcome({node.id: wrong for node in nodes if node.country == code})
            for code, wrong in zip(codes, map(choose, codes), strict=True)
        }
        print(f"Each of {len(codes)} countries under {title} code:", dict(sum(cases.values(), Counter())))
        print("  Less than half mended:", ", ".join(k for k, n in cases.items() if n["mended"] < n["planted"] / 2))
    print("Each country's nodes left out:", dict(sum((outcome({}, code) for code in codes), Counter())))
    rounds = ({node.id: another(node.country) for node in random.sample(nodes, SINGLE_NODES)} for _ in range(ROUNDS))
    print("Single nodes:", dict(sum(map(outcome, rounds), Counter())))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else EUROPE)
