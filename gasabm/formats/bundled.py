"""The studies that come with gasabm."""

from pathlib import Path

SCENARIO_FILE = "scenario.yaml"
SCENARIO_WORKBOOK = "scenario.xlsx"
TABLE_FOLDER = "network"
"""Where a study that gasabm writes has the CSV files of its network."""


def bundled_studies() -> dict[str, Path]:
    """The scenario file of each, by name."""
    package = Path(__file__).resolve().parents[1]
    # A wheel has them inside the package, and a checkout beside it.
    folder = package / "scenarios" if (package / "scenarios").is_dir() else package.parent / "scenarios"
    return {file.parent.name: file for file in sorted(folder.glob(f"*/{SCENARIO_FILE}"))}


def bundled_variants() -> dict[str, Path]:
    """The other files in those folders that extend a study, by names such as "petrich-outage/normal-days"."""
    return {
        f"{name}/{file.stem}": file
        for name, main in bundled_studies().items()
        for file in sorted(main.parent.glob("*.yaml"))
        if file != main and b"\nextends:" in file.read_bytes()
    }
