import copy
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gasabm import Scenario, ScenarioError
from tests.studies import nodes, pipe

DOCUMENT = {
    "start": "2009-01-06",
    "duration": "2 d",
    "gas": {"relative_density": 0.6, "calorific_value": "38 MJ/m3"},
    "network": {
        "nodes": nodes("A", "B", "C", zone="Z"),
        "pipes": [pipe("A", "B")],
        "compressors": [{"id": "CS", "from": "B", "to": "C", "control": {"ratio": 1.2}}],
        "entries": [{"id": "IN", "node": "A", "control": {"pressure": "60 barg"}, "max_flow": "9 kg/s"}],
        "storages": [{"id": "UGS", "node": "B", "capacity": "9 t", "inventory": "5 t"}],
        "exits": [{"id": "OUT", "node": "C", "demand": "5 kg/s", "profile": "day", "customers": {"household": 1}}],
    },
    "profiles": [{"id": "day", "times": ["0 h", "12 h"], "factors": [1, 2], "repeat": "24 h"}],
    "events": [
        {"id": "cut", "at": "1 h", "target": "IN", "outage": "50 %"},
        {"id": "rule", "when": "pressure(C) < 30 barg", "target": "CS", "set": {"control": "bypass"}},
    ],
    "priority": [["household"]],
    "plan": {
        "states": [{"id": "Z", "protected": ["household"], "delays": {"alert": "1 h"}}],
        "measures": [{"id": "M", "kind": "strategic_storage", "target": "UGS", "volume": "1 kg/s"}],
    },
}
BASE = Scenario(**DOCUMENT)


def row(table, name, **fields):
    return {"network": {table: [{"id": name, **fields}]}}


def test_a_scenario_built_in_python_is_in_si_units():
    assert (BASE.duration, BASE.network.pipes[0].length, BASE.events[0].outage) == (172_800, 50_000, 0.5)


def test_changes_merge_by_id_and_leave_the_original_alone():
    changed = BASE.with_changes(**row("pipes", "AB", length="7 km"))
    assert (changed.network.pipes[0].length, changed.network.pipes[0].diameter) == (7000, 0.5)
    assert BASE.with_changes().network.pipes[0].length == 50_000
    assert changed.input_hash != BASE.input_hash == Scenario(**DOCUMENT).input_hash


def test_a_row_with_an_id_is_added_to_rows_that_have_none():
    unnamed = BASE.with_changes(events=[{"at": "1 h", "target": "IN", "outage": 1}])
    both = unnamed.with_changes(events=[{"id": "more", "at": "2 h", "target": "UGS", "outage": 1}])
    assert [event.target.id for event in unnamed.events] == ["IN"]
    assert [event.target.id for event in both.events] == ["IN", "UGS"]


def test_a_new_control_replaces_the_old_one():
    changed = BASE.with_changes(**row("entries", "IN", control={"flow": "3 kg/s"}))
    assert changed.network.entries[0].control == ("flow", 3)


def test_a_condition_takes_the_place_of_a_time():
    assert BASE.with_changes(events=[{"id": "cut", "when": "time > 2 h"}]).events[0].at is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (row("compressors", "CS", control={"ratio": 0.9}), "compressor CS, control: .*1 or more"),
        (row("compressors", "CS", min_inlet_pressure="90 barg"), "compressor CS, .* is above max_outlet_pressure"),
        (row("compressors", "CS", efficiency=80), "compressor CS, efficiency: .*at most 100 %"),
        (row("entries", "IN", min_flow="10 kg/s"), "entry IN, min_flow: min_flow is above max_flow"),
        (row("entries", "IN", control={"ratio": 2}), "entry IN, control: .*not a control"),
        (row("storages", "UGS", inventory="10 t"), "storage UGS, inventory: inventory is above capacity"),
        (row("storages", "UGS", envelope=[{"fill": 1}, {"fill": 0}]), "storage UGS, envelope: .*out of order"),
        (row("pipes", "AB", to="A"), "pipe AB, to: both ends"),
        (row("pipes", "AB", lenght="1 km"), 'pipe AB, lenght: .*Did you mean "length"'),
        (row("exits", "OUT", demand="-1 kg/s"), "exit OUT, demand: .*zero or more"),
        (row("exits", "OUT", customers={"household": "60 %"}), "exit OUT, customers: .*add up to 60 %"),
        ({"network": {"nodes": nodes("D", "D")}}, '"D" is used twice'),
        ({"events": [{"id": "rule", "when": "flow(CSS) > 0"}]}, 'event rule, when: .*Did you mean "CS"'),
        ({"events": [{"id": "rule", "set": {"max_ratio": 0.5}}]}, "event rule, set.max_ratio: .*1 or more"),
        ({"events": [{"id": "cut", "at": "2009-01-05"}]}, "event cut, at: .*before the start"),
        ({"plan": {"measures": [{"id": "M", "target": "IN"}]}}, "measure M, target: .*must name one storage"),
        ({"plan": {"measures": [{"id": "M", "from_level": "alert"}]}}, "measure M, .*only in an emergency"),
        ({"profiles": [{"id": "day", "times": ["2 h", "1 h"]}]}, "profile day, times: they must rise"),
        ({"gas": {"relative_density": 0.07, "critical_temperature": "33 K"}}, "no natural gas. Give critical_pressure"),
        ({"core": "fair"}, "event rule, when: .*knows no pressure"),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_a_senseless_setting_is_refused_by_name(changes, words):
    with pytest.raises(ScenarioError, match=words):
        BASE.with_changes(**changes)


def places_in(value, path=()):
    children = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, child in children:
        yield (*path, key)
        yield from places_in(child, (*path, key))


WORDS = ["id", "A", "IN", "Z", "", "0", "-1 h", "1e308 d", "1e-320", "1e-320 kg/s", "flow", "a: b", "9999-12-31", "("]
JUNK = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(WORDS) | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(WORDS), inner, max_size=2),
    max_leaves=3,
)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.sampled_from(list(places_in(DOCUMENT))), JUNK)
def test_a_mangled_document_raises_nothing_but_a_scenario_error(path, junk):
    parent = document = copy.deepcopy(DOCUMENT)
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = junk
    for build in (Scenario, BASE.with_changes):
        with suppress(ScenarioError):
            assert isinstance(build(**document).warnings, tuple)


def test_a_missing_key_is_reported_beside_the_other_mistakes_of_its_row():
    network = {"nodes": [{"id": "A"}, {"id": "B"}], "pipes": [{"id": "P", "from": "A", "to": "C", "lenght": "5 km"}]}
    with pytest.raises(ScenarioError) as refused:
        Scenario(network=network)
    subjects = {mistake.subject for mistake in refused.value.mistakes}
    assert subjects == {"pipe P, to", "pipe P, lenght", "pipe P, diameter", "duration"}
