import pickle
from datetime import UTC, datetime, timedelta

import pytest

import gasabm
from gasabm.scenario.keys.seasons import Season
from gasabm.scenario.quantities.dates import read_calendar
from tests.studies import logged, one_node

HOUR = 3600


@pytest.mark.parametrize(
    "written",
    [
        "2009-01-13 15:30", "2009-01-13T15:30:00", "2009/1/13 15:30", "2009. 01. 13. 15:30", "2009‑01‑13 15.30",
        "13.01.2009 15:30", "13. 1. 2009 15:30", "13.01.2009 г. 15:30", "13/01/2009 15h30", "1/13/2009 3:30 PM",
        "13-Jan-2009 15:30", "Tuesday, 13th January 2009, 15:30", "Jan 13, 2009 3:30 p.m.",
    ],
)  # fmt: skip
def test_a_date_with_one_meaning_is_read(written):
    assert read_calendar(written) == datetime(2009, 1, 13, 15, 30)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2009-01-12 24:00", datetime(2009, 1, 13)),
        ("2009-01-13 12:05 AM", datetime(2009, 1, 13, 0, 5)),
        ("2009-01-13 02:00+02:00", datetime(2009, 1, 13, tzinfo=UTC)),
        ("2009-01-13 02:00 UTC+2", datetime(2009, 1, 13, tzinfo=UTC)),
        ("2009-01-13T00:00Z", datetime(2009, 1, 13, tzinfo=UTC)),
        ("2009-07-13 03:00 europe/athens", datetime(2009, 7, 13, tzinfo=UTC)),
    ],
)
def test_midnight_offsets_and_zones(written, meant):
    assert read_calendar(written) == meant


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("03/04/2009", "3 April or 4 March"),
        ("06.01.09", "year-month-day"),
        ("2009-02-30", "not in the calendar"),
        ("2009-01-06 25:00", "no such time of day"),
        ("2009-01-06+02:00", "not a calendar time"),
        ("2009-01-06 0330", "not a calendar time"),
        ("39819", "a spreadsheet's count of days"),
        ("2009-07-06 06:00 CET", "not a time zone"),
        ("2009-07-06 06:00 Sofia", 'Did you mean "Europe/Sofia"'),
        ("2009-07-06 06:00+02:00 Europe/Sofia", "the offset is not that of Europe/Sofia"),
    ],
)
def test_a_date_with_two_meanings_or_none_is_refused(written, words):
    with pytest.raises(ValueError, match=words):
        read_calendar(written)


def cut(start, at):
    return one_node(start=start, duration="2 d", events=[{"at": at, "target": "IN", "outage": 1}])


# In Sofia the clocks went from 03:00 to 04:00 on 29 March 2009, and from 04:00 to 03:00 on 25 October.
SPRING, AUTUMN = "2009-03-28 06:00 Europe/Sofia", "2009-10-24 06:00 Europe/Sofia"


@pytest.mark.parametrize(
    ("start", "at", "hours"),
    [
        (SPRING, "2009-03-29 06:00", 23),
        (SPRING, "2009-03-29 03:00 UTC", 23),
        (SPRING, "2009-03-29 05:00 Europe/Berlin", 23),
        (SPRING, "24 h", 24),
        (AUTUMN, "2009-10-25 06:00", 25),
        (AUTUMN, "2009-10-25 03:30+03:00", 21.5),
        (AUTUMN, "2009-10-25 03:30+02:00", 22.5),
        ("2009-03-28 06:00+02:00", "2009-03-29 06:00+03:00", 23),
        ("2009-03-28 06:00", "2009-03-29 06:00", 24),
    ],
)
def test_a_gas_day_across_a_change_of_the_clocks_has_23_or_25_hours(start, at, hours):
    assert cut(start, at).events[0].at == hours * HOUR


@pytest.mark.parametrize(
    ("start", "at", "words"),
    [
        (SPRING, "2009-03-29 03:30", "there is no 2009-03-29 03:30 in Europe/Sofia"),
        (AUTUMN, "2009-10-25 03:30", r'comes twice .* "2009-10-25 03:30\+03:00" or "2009-10-25 03:30\+02:00"'),
        ("2009-03-28 06:00+02:00", "2009-03-29 06:00", "give the start its time zone"),
    ],
)
def test_a_time_that_the_clocks_skip_or_repeat_is_refused(start, at, words):
    with pytest.raises(gasabm.ScenarioError, match=words):
        cut(start, at)


def test_results_and_report_show_the_time_on_the_clock(tmp_path):
    result = gasabm.run(cut(SPRING, "2009-03-29 06:00"))
    (outage,) = logged(result, "outage").itertuples()
    assert (outage.hour, outage.date.isoformat()) == (23, "2009-03-29T06:00:00+03:00")
    gasabm.save(result, tmp_path)
    assert "29 Mar at 06:00" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "2009-03-29 06:00" in (tmp_path / "log.csv").read_text(encoding="utf-8-sig")


def test_a_start_still_counts_elapsed_time_in_a_worker():
    start = pickle.loads(pickle.dumps(read_calendar(AUTUMN)))
    later = start + timedelta(hours=22.5)
    assert (later.isoformat(), later - start) == ("2009-10-25T03:30:00+02:00", timedelta(hours=22.5))


def test_a_season_begins_at_midnight_by_the_clock():
    season = Season.model_validate({"from": "30 Mar", "to": "30 Mar"})
    assert season.windows(read_calendar(SPRING), 100 * HOUR) == [(41 * HOUR, 65 * HOUR)]
