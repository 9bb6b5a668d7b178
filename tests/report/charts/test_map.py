import itertools
import math

import numpy as np
import pytest

from gasabm.report.charts.network_map import Dots, Lines, NetworkMap, round_edges
from gasabm.report.charts.positions import link_ends, positions
from gasabm.report.frame import Page, Section
from tests.studies import nodes, pipe, study


def network(rows, links=()):
    return study("fair", nodes=rows, pipes=[pipe(*ends) for ends in links]).network


def test_a_map_is_true_to_scale_at_its_latitude():
    # At 60° north a degree of longitude is half as long as one of latitude.
    places = {"W": (60, 10), "E": (60, 12), "S": (59.5, 11), "N": (60.5, 11)}
    placed = positions(network([{"id": name, "lat": lat, "lon": lon} for name, (lat, lon) in places.items()]))
    west, east, south, north = placed.xy
    assert placed.kind == "geographic"
    assert [*(east - west), *(north - south)] == pytest.approx([111.2, 0, 0, 111.2])


def test_a_node_without_coordinates_goes_between_its_neighbours_and_is_counted():
    rows = [{"id": "A", "x": 0, "y": 0}, {"id": "B"}, {"id": "C", "x": 100, "y": 0}, {"id": "LONE"}]
    placed = positions(network(rows, ["AB", "BC"]))
    assert (placed.kind, placed.guessed) == ("drawing", 2)
    assert placed.xy[1] == pytest.approx([50, 0], abs=2)
    assert np.isfinite(placed.xy).all()


@pytest.mark.parametrize("fields", [{}, {"lat": 0, "lon": 0}])
def test_a_schematic_keeps_all_nodes_apart_and_links_about_equally_long(fields):
    net = network(nodes(*"ABCDEFGHIJ", **fields), ["AB", "BC", "BD", "BE", "EF", "FA", "GH"])
    placed = positions(net)
    assert placed.kind == "schematic"
    assert min(itertools.starmap(math.dist, itertools.combinations(placed.xy, 2))) > 0.7
    assert [math.dist(*placed.xy[ends]) for ends in link_ends(net)] == pytest.approx([1] * 7, abs=0.3)


def test_the_schematic_of_a_large_grid_is_that_grid():
    cells = list(itertools.product(range(30), range(10)))
    links = [
        (f"{i},{j};", f"{i + a},{j + b};") for i, j in cells for a, b in ((1, 0), (0, 1)) if (i + a, j + b) in cells
    ]
    xy = positions(network(nodes(*(f"{i},{j};" for i, j in cells)), links)).xy
    assert abs(np.corrcoef(xy.T, np.array(cells).T)[[0, 1], [2, 3]]) == pytest.approx(1, abs=0.02)


def test_bands_lie_between_round_numbers():
    assert round_edges(0.3, 87, 5) == [0, 20, 40, 60, 80, 100]


def test_a_page_with_a_map_opens_and_shows_markup_as_text(browser, tmp_path):
    marks = [Lines("<b>New</b>", [("A", "C", "A to C")]), Dots("Towns", [("B", "B")])]
    chart = NetworkMap(network(nodes(*"ABC"), ["AB", "BC"])).chart("The network", marks)
    summary = {"version": "1", "format": 1, "input_hash": "0"}
    page = Page("Test", "<i>Title</i>", "", "", ["A finding."], [Section("Map", [chart])], summary)
    (tmp_path / "page.html").write_text(page.html(), encoding="utf-8")
    shown = browser.open(tmp_path / "page.html")
    shown.wait_for_selector(".legendtext")
    assert shown.locator(".legendtext").all_text_contents() == ["<b>New</b>", "Towns"]
    assert shown.inner_text("h1") == "<i>Title</i>"
    browser.assert_clean()


def test_the_browser_notices_an_error_and_a_request_for_another_file(browser, tmp_path):
    (tmp_path / "page.html").write_text('<script src="other.js"></script><script>missing()</script>')
    browser.open(tmp_path / "page.html")
    assert browser.outside == [(tmp_path / "other.js").as_uri()]
    assert any("missing" in error for error in browser.errors)
