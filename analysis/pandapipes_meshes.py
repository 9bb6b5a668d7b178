"""Sets imported networks beside pandapipes' own solutions, on random meshes with stations.

usage: python -m analysis.pandapipes_meshes [--seed N] [--count N] [--keep FOLDER]

pandapipes runs in the Python that PANDAPIPES_PYTHON names, or else is installed in a temporary environment. Each
network is imported as it was saved before pandapipes' run, and as it was saved after. The exit status is 1 if one
differs without cause, or without the import saying so.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from analysis.benchmark.steady import peer_python
from analysis.pandapipes_accuracy import air, saved_table
from gasabm.cli.commands.importing import steady_state
from gasabm.formats.imported import loaded
from gasabm.formats.pandapipes import read_pandapipes

ALLOWED_MBAR = 3.0
AGREES = "Agrees"
TOLD = "A control lifts or passes gas back, and the import says so"
OTHER_STATE = "A compressor is in the other of two possible states, and the import says so"
FAULT = "FAULT"


class Outcome(NamedTuple):
    verdict: str
    mbar: float
    """The largest difference in a pressure."""
    flows_back: bool
    """Through a compressor, in pandapipes."""


def compared(file: Path, solved: Path) -> Outcome:
    net = json.loads(solved.read_text(encoding="utf-8"))["_object"]
    study = read_pandapipes(file, "nikuradse", steady_state)
    scenario = loaded(study)
    back = saved_table(net, "res_compressor").get("mdot_from_kg_per_s", pd.Series()).astype(float) < 0
    if (state := steady_state(scenario)) is None:
        return Outcome(FAULT, float("nan"), back.any())
    expected = saved_table(net, "res_junction")["p_bar"] + air(saved_table(net, "junction")["height_m"])
    mbar = 1000 * max(abs(state.bara[f"junction_{k}"] - bara) for k, bara in expected.dropna().items())
    told, unreal = any("will differ" in note for note in study.notes), _has_unreal_control(net)
    if told or unreal:
        verdict = TOLD if told and unreal else FAULT
    elif mbar <= ALLOWED_MBAR:
        verdict = AGREES
    else:
        turned = [k for k, is_back in back.items() if is_back != (state.kg_per_s[f"compressor_{k}"] < -1e-6)]
        lawful = all(_obeys_pandapipes(one, state) for one in scenario.network.compressors)
        warned = any("either state" in note for note in study.notes)
        verdict = OTHER_STATE if turned and lawful and warned else FAULT
    return Outcome(verdict, mbar, back.any())


def _has_unreal_control(net: dict) -> bool:
    """Whether, in pandapipes' solution, an active control raises the pressure or passes gas backwards."""
    for name in ("press_control", "flow_control"):
        if len(controls := saved_table(net, name)):
            found = saved_table(net, f"res_{name}")[controls["control_active"]].astype(float)
            if ((found["mdot_from_kg_per_s"] < -1e-6) | (found["p_to_bar"] > found["p_from_bar"] + 1e-3)).any():
                return True
    return False


def _obeys_pandapipes(compressor, state) -> bool:
    """It has its ratio forwards, and none backwards."""
    mode, ratio = compressor.control
    flow, inlet, outlet = (
        state.kg_per_s[compressor.id],
        *map(state.bara.get, (compressor.from_node, compressor.to_node)),
    )
    if mode == "closed":
        return True
    if flow < -1e-6:
        return abs(outlet - inlet) < 1e-3
    return mode == "ratio" and abs(outlet - ratio * inlet) < 1e-3


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the first network")
    parser.add_argument("--count", type=int, default=200, metavar="N")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save the networks here")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = asked.keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        builder = Path(__file__).with_name("pandapipes_nets.py")
        subprocess.run([peer_python(), "-I", builder, folder, str(asked.seed), str(asked.count)], check=True)
        rows = [
            {"seed": seed, "saved": when, **compared(file, solved)._asdict()}
            for seed in range(asked.seed, asked.seed + asked.count)
            if (solved := folder / f"{seed}.solved.json").exists()
            for when, file in (("before", folder / f"{seed}.json"), ("after", solved))
        ]
    table = pd.DataFrame(rows)
    print(f"pandapipes solved {len(table) // 2} of {asked.count} networks.")
    summary = table.groupby(["saved", "verdict"]).agg(
        networks=("seed", "size"), flow_back=("flows_back", "sum"), median=("mbar", "median"), most=("mbar", "max")
    )
    print(summary.round(3).to_string())
    if len(faults := table[table["verdict"] == FAULT]):
        print(faults.to_string(index=False))
    return int(len(faults) > 0)


if __name__ == "__main__":
    raise SystemExit(main())
