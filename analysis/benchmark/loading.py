"""Loading GasLib-4197, and ten copies of it side by side, in each format

Each load is a fresh process, timed in CPU seconds after its imports; the least of three counts. Memory is the growth
of its peak resident size. The baseline only splits the same files into values, with the library that the reader uses.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import gasabm
from analysis.benchmark.timing import heading, row
from analysis.networks import files_of
from gasabm.formats.conversion import write_scenario

COPIES, TRIES = 10, 3
MEASURE = """
import csv, json, pathlib, re, sys, time, xml.etree.ElementTree, openpyxl, yaml, gasabm.formats.workbook.reading
gasabm.load("small-town")
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000
path, before, began = pathlib.Path(sys.argv[1]), peak(), time.process_time()
{}
print(json.dumps([time.process_time() - began, peak() - before]))
"""
BASELINES = {
    "gaslib.yaml": "xml.etree.ElementTree.parse(path.with_name('a.net'))",
    "csv": "[list(csv.reader(open(file, encoding='utf-8'))) for file in path.glob('*/*.csv')]",
    "inline.yaml": "yaml.load(path.read_text(encoding='utf-8'), yaml.CBaseLoader)",
    "a.xlsx": "[list(page.values) for page in openpyxl.load_workbook(path, read_only=True)]",
}


def measured(code: str, path: Path, tries: int) -> list[float]:
    words = [sys.executable, "-c", MEASURE.format(code), path]
    return min(json.loads(subprocess.run(words, capture_output=True, check=True).stdout) for _ in range(tries))


def write_copies(count: int, folder: Path) -> None:
    def copied(part: re.Match[str]) -> str:
        copies = (re.sub(r'\b(id|from|to)="', rf'\1="{k}', part[3]) for k in range(count))
        return f"{part[1]}{''.join(copies)}{part[4]}"

    text = files_of("GasLib-4197")[0].read_text(encoding="utf-8")
    folder.mkdir()
    sections = r"(?s)(<framework:(nodes|connections)>)(.*?)(</framework:\2>)"
    (folder / "a.net").write_text(re.sub(sections, copied, text), encoding="utf-8")
    (folder / "gaslib.yaml").write_text("gasabm: 1\ncore: steady\nnetwork: a.net\n")
    scenario = gasabm.load(folder / "gaslib.yaml")
    assert len(scenario.network.nodes) == 4197 * count
    for name in list(BASELINES)[1:]:
        write_scenario(scenario, folder / name)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        one, many = Path(folder, "one"), Path(folder, "many")
        write_copies(1, one)
        write_copies(COPIES, many)
        heading("Format", "Baseline", "GasLib-4197", f"{COPIES} copies", "Times the time", "Times the memory")
        for name, baseline in BASELINES.items():
            least = measured(baseline, one / name, TRIES)[0]
            (seconds, mb), (longer, more) = (measured("gasabm.load(path)", at / name, TRIES) for at in (one, many))
            sizes = f"{seconds:.2f} s, {mb:.0f} MB", f"{longer:.1f} s, {more:.0f} MB"
            row(name, f"{least:.2f} s", *sizes, f"{longer / seconds:.1f}", f"{more / mb:.1f}")
