"""What an import assumed, in sentences."""

from collections.abc import Iterator, Mapping

_MOST = 6
_ABOUT = {
    "renamed": "Names that repeat got their row's index: {}.",
    "out of service": (
        "What is out of service is closed. A pipe is shut by a valve of its own, and a sink has no demand: {}."
    ),
    "back in service": "As in pandapipes, junctions out of service stay in use where links in service reach them: {}.",
    "unreached": "pandapipes leaves out junctions that no external grid reaches. Here their flows count: {}.",
    "takes back": "An external grid can also take gas, so each has an export beside its entry: {}.",
    "temperature only": "External grids that hold only a temperature are no entries: {}.",
    "no flow": "As in pandapipes, a flow that is missing is 0: {}.",
    "storage": "A mass storage is a fixed flow, without its stock, as in pandapipes' steady state: {}.",
    "sections": "A loss coefficient counts once. pandapipes counts it in each section, and so loses more in: {}.",
    "resistor": (
        "A valve or an inactive control with a loss is a resistor, which takes the density at its inlet and not the "
        "mean: {}."
    ),
    "not level": "Only pipes feel the weight of the gas. These join junctions of different heights: {}.",
    "unknown": "Tables that are no components were not read: {}.",
}
_FOR_TABLES = {
    "compressors": "Compressors hold their ratio with electric drivers, and with limits that are out of reach.",
    "regulators": (
        "Pressure and flow controls are regulators. Unlike in pandapipes, they neither raise the pressure nor pass gas "
        "backwards. The mode in links.csv shows whether one holds its set point."
    ),
}


def notes_on(met: Mapping[str, list[str]], tables: Mapping[str, object]) -> Iterator[str]:
    yield from (note for table, note in _FOR_TABLES.items() if table in tables)
    for key, note in _ABOUT.items():
        if names := met.get(key):
            yield note.format(some_of(names))


def some_of(names: list[str]) -> str:
    return ", ".join(names[:_MOST]) + (f" and {len(names) - _MOST:,} more" if len(names) > _MOST else "")
