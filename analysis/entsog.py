"""Border capacities from ENTSOG's Transmission Capacity Map 2019, and what is assumed of them for 2011."""

from collections import defaultdict
from pathlib import Path

import openpyxl

Borders = dict[tuple[str, str], float]
"""In GWh/d, from one country to another."""

FILE = "entsog-capacity-map-2019.xlsx"
_STORAGES = ("Epe", "Etzel", "Nüttermoor", "Jemgum", "Dolni Bojanovice", "Láb", "Haiming", "Haidach")
"""These points join a storage to the grid of another country, and carry nothing from grid to grid."""
_LATER_POINTS = ("Budince", "Balassagyarmat", "Mallnow DE", "Brandov-OPAL", "Ruse", "Ungheni")
_LATER_DIRECTIONS = ("CH DE", "CH FR", "IT CH", "FR BE", "GR BG", "RO HU", "HR SI", "DE DK")
_SHARE_IN_2011 = {("RU", "DE"): 1 / 2, ("CZ", "SK"): 1 / 3}
"""Nord Stream had one of its two lines, and the reverse flow at Lanžhot was enlarged later."""


def _points(path: Path) -> list[tuple[str, str, str, float]]:
    """The name, the two countries and the capacity of each direction of each border point."""
    sheet, name, found = openpyxl.load_workbook(path, data_only=True)["Capacity Map"], "", []
    for row in sheet.iter_rows(values_only=True):
        name = (row[4] or name).split("\n")[0]  # A continuation row has no name.
        start, end = ({"UK": "GB"}.get(code, code) for code in (row[14], row[19]))
        is_border = start and end and start != end and len(start) == len(end) == 2
        if is_border and row[9] not in (None, "") and not name.startswith(_STORAGES):
            found.append((name, start, end, float(row[9])))
    return found


def borders_2011(path: Path) -> Borders:
    """The map without the points and directions that are taken to be later. No map of 2011 was at hand."""
    total: Borders = defaultdict(float)
    for name, start, end, capacity in _points(path):
        if not f"{name} {start}".startswith(_LATER_POINTS) and f"{start} {end}" not in _LATER_DIRECTIONS:
            total[start, end] += capacity * _SHARE_IN_2011.get((start, end), 1)
    return {pair: round(capacity, 1) for pair, capacity in sorted(total.items()) if capacity >= 1}
