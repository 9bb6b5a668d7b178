from datetime import datetime
from itertools import product

import pytest

from gasabm.scenario.conditions import read_condition
from gasabm.scenario.keys.catalogue import Catalogue

NAMES = {"nodes": {"A", "B", "C", "North and South"}, "states": {"BG"}, "pipes": {"X"}, "exits": {"X"}}
CATALOGUE = Catalogue(start=datetime(2009, 1, 6), names=NAMES)


def holds(text, **readings):
    return read_condition(text, CATALOGUE).holds(lambda gauge: readings[gauge.target.id or "time"])


@pytest.mark.parametrize(("a", "b", "c"), list(product([0, 1], repeat=3)))
def test_not_binds_tighter_than_and_and_that_tighter_than_or(a, b, c):
    first, second, third = (f"pressure({name}) > 0.5 Pa" for name in "ABC")
    assert holds(f"{first} or not {second} and {third}", A=a, B=b, C=c) == bool(a or (not b and c))
    assert holds(f"not ({first} or {second}) AND {third}", A=a, B=b, C=c) == bool(not (a or b) and c)


@pytest.mark.parametrize(
    ("text", "name", "inside", "outside"),
    [
        ("pressure(A) < 35 barg", "A", 36.01e5, 36.02e5),
        ("35 barg > pressure(A)", "A", 36.01e5, 36.02e5),
        ("pressure(North and South) ≥ 2 bara", "North and South", 2e5, 1.99e5),
        ("level(BG) >= alert", "BG", 2, 1),
        ("time >= 2009-01-07 06:00", "time", 108_000, 107_999),
        ("flow(pipes.X) < -2 kg/s", "X", -3, -1),
    ],
)
def test_a_comparison_turns_at_its_value(text, name, inside, outside):
    assert holds(text, **{name: inside})
    assert not holds(text, **{name: outside})


def test_a_condition_prints_as_a_sentence():
    condition = read_condition("pressure(A) < 35 barg and level(BG) = alert", CATALOGUE)
    assert str(condition) == "the pressure at A is below 35 barg and the crisis level of BG is alert"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("presure(A) < 3 barg", 'Did you mean "pressure"'),
        ("pressure(Q) < 3 barg", 'no node "Q"'),
        ("flow(X) > 0", '"pipes.X" or "exits.X"'),
        ("pressure(A) < gap(BG)", "cannot be compared"),
        ("pressure(A) == 3 barg", "hardly ever exactly"),
        ("(time > 1 h", "not closed"),
        ("1 h < time < 2 h", "Join comparisons"),
        ("__import__('os') > 1", "cannot be read"),
        ("(" * 5000, "too long"),
    ],
    ids=lambda text: text[:30],
)
def test_a_senseless_condition_is_refused(text, words):
    with pytest.raises(ValueError, match=words):
        read_condition(text, CATALOGUE)
