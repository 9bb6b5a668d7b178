"""Times gasabm beside its peers, and prints the tables of docs/benchmarks.md.

usage: python -m analysis.benchmark [PART ...]

Without a name it runs every part, which takes about 20 minutes. The exit status is 1 if two answers disagree.
"""

import argparse
from importlib import import_module

PARTS = (
    "start", "step", "agents", "winter", "steady", "growth", "paths", "risk", "braess", "loading", "reports",
    "rehearsal",
)  # fmt: skip

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}. Choose from {', '.join(PARTS)}.")
    for part in parts:
        module = import_module(f"analysis.benchmark.{part}")
        print(f"\n## {str(module.__doc__).splitlines()[0]}\n", flush=True)
        module.main()
