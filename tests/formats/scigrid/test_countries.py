"""Country codes against positions, at real places."""

import pytest

from gasabm.formats.scigrid.countries import check_countries
from gasabm.formats.scigrid.geography import Position
from gasabm.formats.scigrid.grid import Grid
from gasabm.formats.scigrid.inputs.files import Node, read_files
from gasabm.formats.scigrid.inputs.places import Town, read_places
from gasabm.scenario.mistakes import Place
from tests.studies import SHARED, needs_shared

TOWNS = {
    "Berlin": ("DE", 52.52, 13.40), "Emden": ("DE", 53.37, 7.21), "Stuttgart": ("DE", 48.78, 9.18),
    "Freiburg": ("DE", 48.00, 7.85), "Basel": ("CH", 47.56, 7.59), "Schaffhausen": ("CH", 47.70, 8.63),
    "Metz": ("FR", 49.12, 6.18), "Brussels": ("BE", 50.85, 4.35), "Minsk": ("BY", 53.90, 27.57),
    "Maribor": ("SI", 46.55, 15.65), "Nitra": ("SK", 48.31, 18.09), "Košice": ("SK", 48.72, 21.26),
    "Uzhhorod": ("UA", 48.62, 22.30), "Kyiv": ("UA", 50.45, 30.52), "Simferopol": ("RU", 44.95, 34.10),
    "Moscow": ("RU", 55.76, 37.62), "Stavanger": ("NO", 58.97, 5.73), "Vilnius": ("LT", 54.69, 25.28),
    "Panevėžys": ("LT", 55.73, 24.36), "Kaunas": ("LT", 54.90, 23.90), "Riga": ("LV", 56.95, 24.11),
}  # fmt: skip
ELSEWHERE = {
    "Kapušany": (48.55, 22.12), "Weil": (47.59, 7.62), "Büsingen": (47.70, 8.69), "Saarlouis": (49.31, 6.75),
    "Karlsruhe": (49.01, 8.40), "Platform": (54.0, 6.8), "Dzyarzhynsk": (53.68, 27.14), "Bauska": (56.41, 24.19),
}  # fmt: skip


def check(pipes=(), **codes):
    towns = [Town(name, country, Position(lat, lon), 1) for name, (country, lat, lon) in TOWNS.items()]
    at = {town.name: town.position for town in towns} | {name: Position(*point) for name, point in ELSEWHERE.items()}
    return check_countries([Node(name, at[name], code, Place("")) for name, code in codes.items()], pipes, towns)


def test_a_code_that_is_taken_for_another_is_mended_up_to_the_border():
    found = check(Maribor="SI", Nitra="SI", Košice="SI", Kapušany="SI", Uzhhorod="UA")
    assert found.changed == {"Nitra": "SK", "Košice": "SK", "Kapušany": "SK"}


def test_single_nodes_are_mended_in_a_town_or_by_their_pipes():
    found = check([("Minsk", "Dzyarzhynsk")], Brussels="BE", Minsk="BY", Dzyarzhynsk="BE", Berlin="BE", Emden="DE")
    assert found.changed == {"Dzyarzhynsk": "BY", "Berlin": "DE"}


@pytest.mark.parametrize("code", ["LV", "LI"])
def test_a_country_without_nodes_is_found_under_a_neighbour_s_code_or_one_without_places(code):
    found = check(Riga="LV", Bauska="LV", Panevėžys=code, Kaunas=code, Vilnius=code)
    assert found.changed == dict.fromkeys(["Panevėžys", "Kaunas", "Vilnius"], "LT")


@pytest.mark.parametrize(
    ("pipes", "codes"),
    [
        ([], {"Freiburg": "DE", "Weil": "DE", "Büsingen": "DE"}),
        ([("Karlsruhe", "Saarlouis"), ("Saarlouis", "Metz")], {"Karlsruhe": "DE", "Saarlouis": "DE", "Metz": "FR"}),
        ([], {"Kyiv": "UA", "Simferopol": "UA", "Moscow": "RU"}),
    ],
    ids=["beside two foreign towns", "far from its own", "Crimea"],
)
def test_nodes_near_a_border_keep_their_code(pipes, codes):
    assert check(pipes, **codes).changed == {}


def test_a_platform_off_a_foreign_coast_keeps_its_code_and_is_named():
    found = check([("Platform", "Emden")], Stavanger="NO", Platform="NO", Emden="DE")
    assert (found.changed, found.doubtful) == ({}, {"Platform": "DE"})


def test_a_code_without_places_is_named_as_unchecked():
    assert check(Berlin="DE", Bauska="EE") == ({}, {}, ["EE"])


@needs_shared
@pytest.mark.parametrize(("folder", "wrong"), [("scigrid", []), ("scigrid/other-releases", ["BY", *["SK"] * 7])])
def test_the_real_releases_have_only_their_wrong_codes_changed(folder, wrong):
    """Natural Earth's outlines have these nodes in these countries."""
    data = SHARED / "data/europe"
    grid = Grid(read_files(data / folder), read_places(data / "ne_10m_populated_places.csv"), 2011)
    assert sorted(grid.countries.changed.values()) == wrong
