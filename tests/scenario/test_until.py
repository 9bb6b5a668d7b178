"""A time may stand alone where a condition is taken."""

from datetime import date, datetime

import pytest

import gasabm
from gasabm.formats.conversion import convert
from tests.formats.saving import TABLES, as_csv, as_workbook
from tests.studies import logged, one_node, series

HOUR = 3600


def outage(**event):
    events = [{"target": "IN", "outage": "100 %", **event}]
    return one_node(start="2024-03-30 00:00 Europe/Helsinki", duration="4 d", step="5 h", events=events)


@pytest.mark.parametrize(
    "until",
    ["2024-04-01", "1 April 2024", "01.04.2024", "20240401", "2024-03-31T21:00Z", "47 h", date(2024, 4, 1)],
)
def test_an_event_ends_at_its_time(until):
    """The clocks go forward on 31 March."""
    result, spanned = (gasabm.run(outage(at="6 h", **end)) for end in ({"until": until}, {"for": "41 h"}))
    assert logged(result, "restore")["hour"].tolist() == [47]
    assert series(result.points, "OUT", "flow").tolist() == series(spanned.points, "OUT", "flow").tolist()


def test_a_rule_may_begin_and_end_on_dates():
    result = gasabm.run(outage(when="2024-03-31", until="2024-04-02"))
    assert [logged(result, action)["hour"].tolist() for action in ("outage", "restore")] == [[24], [71]]


@pytest.mark.parametrize(
    ("event", "said"),
    [
        ({"at": "3 d", "until": "2 d"}, '"2 d" is not after the event begins'),
        ({"when": "2024-03-31 06:00", "until": "2024-03-31"}, "is not after the event begins"),
        ({"at": "1 h", "for": "2024-04-01"}, 'is a date, but a span .* "until"'),
        ({"at": "1 h", "until": "01/04/2024"}, "could be 1 April or 4 January"),
    ],
)
def test_a_time_that_cannot_be_meant_is_refused(event, said):
    with pytest.raises(gasabm.ScenarioError, match=said):
        outage(**event)


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("until", datetime(2024, 4, 22), 48),
        ("until [UTC]", datetime(2024, 4, 22), 51),
        ("until [d]", 1.5, 36),
        ("until", "22/04/2024", 48),
        ("until [d]", "time > 5 h", 5),
    ],
)
def test_a_workbook_gives_the_time_in_any_form(tmp_path, header, cell, hours):
    events = [["at [h]", header, "target", "outage [%]"], [1, cell, "true", 50]]
    settings = [["start", datetime(2024, 4, 20), "Europe/Helsinki"], ["duration", 3, "d"]]
    convert(as_workbook(tmp_path, TABLES | {"events": events}, settings), tmp_path / "again.xlsx")
    assert gasabm.load(tmp_path / "again.xlsx").events[0].until.other.si == hours * HOUR


def test_the_order_of_day_and_month_holds_for_it(tmp_path):
    keys = "date_order: day_first\nstart: 2024-04-01\nevents: [{at: 1 h, until: 03/04/2024, target: 1e3, outage: 1}]"
    assert gasabm.load(as_csv(tmp_path, keys=keys)).events[0].until.other.si == 48 * HOUR
