"""A GasLib network and its nomination, as the parts of a scenario."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from gasabm.formats.gaslib.network_file import NetworkFile, read_network
from gasabm.formats.gaslib.nomination_file import Nomination, read_nomination
from gasabm.formats.gaslib.notes import notes_on
from gasabm.formats.gaslib.tables import Row, Tables
from gasabm.formats.tables.csv_writing import document_row
from gasabm.scenario.keys.document import Document, place_of
from gasabm.scenario.mistakes import Mistake, Place, ScenarioError
from gasabm.scenario.quantities.units import ATMOSPHERE, NORMAL_TEMPERATURE
from gasabm.scenario.scenario import Scenario

DESCRIPTION = (
    "GasLib gives no controls, so these are assumed: valves are open, and entries and stations hold the highest "
    "pressure allowed. The warnings list every assumption."
)


@dataclass(frozen=True)
class Study:
    """An imported GasLib network, with or without a nomination."""

    name: str
    gas: dict[str, str]
    tables: dict[str, list[Row]]
    """Ready for `table_text`. Each id remembers its line in the network file."""
    notes: tuple[str, ...]
    """What was assumed or ignored."""

    def document(self) -> Document:
        """The keys `description`, `gas` and `network`. Mistakes are reported at the lines of the network file."""
        network = {name: [document_row(row, _place(row["id"])) for row in rows] for name, rows in self.tables.items()}
        first_source = _place(self.tables["entries"][0]["id"])
        return {"description": DESCRIPTION, "gas": document_row(self.gas, first_source), "network": network}

    def warnings(self) -> tuple[Mistake, ...]:
        """The notes. They speak of the network as imported, over which a scenario may lay its own values."""
        file = Place(_place(self.tables["entries"][0]["id"]).file)
        return tuple(Mistake(note, "as imported", file) for note in self.notes)

    def scenario(self) -> Scenario:
        """The network at rest."""
        document = {"name": self.name, "core": "steady", **self.document()}
        return Scenario._from_document(document, assumed=self.warnings())


def _place(name: object) -> Place:
    return place_of(name) or Place("")


def read_gaslib(network: str | os.PathLike[str], nomination: str | os.PathLike[str] | None = None) -> Study:
    """Either file may be inside a zip archive. Raises ScenarioError with the mistakes of both."""
    paths = [Path(path) for path in (network, nomination) if path is not None]
    return _study(Tables(*_read_files(*paths)), paths)


def read_each_nomination(network: Path, nominations: Iterable[Path]) -> Iterator[Study]:
    """As `read_gaslib` for each nomination in turn, but the network is read once."""
    network_file, _ = _read_files(network)
    for path in nominations:
        nomination = read_nomination(path, network_file)
        if nomination.mistakes:
            raise ScenarioError(nomination.mistakes)
        yield _study(Tables(network_file, nomination), [network, path])


def _study(tables: Tables, paths: list[Path]) -> Study:
    name = ", nomination ".join(dict.fromkeys(path.stem for path in paths))
    return Study(name, _gas_keys(tables.gas), tables.all(), tuple(notes_on(tables)))


def _read_files(network_path: Path, nomination_path: Path | None = None) -> tuple[NetworkFile, Nomination | None]:
    network, nomination, mistakes = None, None, list[Mistake]()
    try:
        network = read_network(network_path)
        mistakes += network.mistakes
    except ScenarioError as error:
        mistakes += error.mistakes
    if nomination_path:
        try:
            nomination = read_nomination(nomination_path, network)
            mistakes += nomination.mistakes
        except ScenarioError as error:
            mistakes += error.mistakes
    if mistakes or network is None:
        raise ScenarioError(mistakes)
    return network, nomination


def _gas_keys(mean: Mapping[str, float]) -> dict[str, str]:
    """The scenario's `gas`."""
    return {
        # Our reference states are ideal, so this constant makes a normal cubic metre weigh what GasLib says.
        "gas_constant": f"{ATMOSPHERE / (mean['normDensity'] * NORMAL_TEMPERATURE):.10g} J/kg/K",
        "temperature": f"{mean['gasTemperature']:.10g} K",
        "calorific_value": f"{mean['calorificValue']:.10g} MJ/Nm3",
        "critical_pressure": f"{mean['pseudocriticalPressure']:.10g} bara",
        "critical_temperature": f"{mean['pseudocriticalTemperature']:.10g} K",
    }
