"""A compressor is warned of where its gas goes round in a loop, and only there."""

import pytest

import gasabm
from tests.studies import nodes, pipe, series, study

ACROSS, BACK = {"id": "X", "from": "A", "to": "B"}, {"id": "X", "from": "B", "to": "A"}
BYPASS, CLOSED = {"control": "bypass"}, {"control": "closed"}
VALVE = {"valves": [ACROSS]}
SHUT_VALVE = {"valves": [ACROSS | CLOSED]}
OPENED = {"at": "1 h", "target": "X", "set": {"control": "open"}}


def station(own, core="steady", **keys):
    """20 kg/s pass compressor C, from A to B."""
    compressor = {"id": "C", "from": "A", "to": "B", "control": {"ratio": 1.3}} | own
    return study(
        core,
        duration="3 h",
        nodes=nodes("S", "A", "M", "B", "T"),
        pipes=[pipe("S", "A"), pipe("B", "T"), pipe("T", "M")],
        entries=[{"id": "IN", "node": "S", "control": {"pressure": "50 bara"}}],
        exits=[{"id": "OUT", "node": "T", "demand": "20 kg/s"}],
        compressors=[compressor, *keys.pop("compressors", [])],
        **keys,
    )


def most_flow(scenario):
    return series(gasabm.run(scenario, units="si").links, "C", "flow").max()


@pytest.mark.parametrize(
    ("own", "keys", "words"),
    [
        ({}, VALVE, "through valve X."),
        ({"control": "open"}, VALVE, "through valve X."),
        ({"control": {"shaft_power": "1 MW"}}, VALVE, "through valve X."),
        ({"max_flow": "30 kg/s", "constraint_level": {"max_flow": "warning"}}, VALVE, "valve X."),
        ({}, {"compressors": [ACROSS | BYPASS]}, "through compressor X."),
        ({}, {"resistors": [ACROSS | BYPASS | {"pressure_loss": "1 bar"}]}, "through resistor X."),
        ({}, {"regulators": [BACK]}, "through regulator X."),
        ({}, {"regulators": [ACROSS | {"reverse": "bypass"}]}, "through regulator X."),
        (
            {},
            {"valves": [ACROSS | {"to": "M"}], "regulators": [{"id": "R", "from": "M", "to": "B"} | BYPASS]},
            "through regulator R, valve X.",
        ),
        ({}, SHUT_VALVE | {"events": [OPENED]}, "after the events at 1 h"),
        (BYPASS, VALVE | {"events": [OPENED | {"target": "C"}]}, "after the events at 1 h"),
    ],
)
def test_a_loop_without_a_loss_is_named(own, keys, words):
    scenario = station(own, **keys)
    (warning,) = map(str, scenario.warnings)
    assert warning.startswith("compressor C: ") and words in warning
    assert most_flow(scenario) > 1000


@pytest.mark.parametrize(
    ("own", "keys"),
    [
        ({}, {}),
        (BYPASS, VALVE),
        ({"control": {"ratio": 1}}, VALVE),
        ({"control": {"flow": "30 kg/s"}}, VALVE),
        ({"max_flow": "30 kg/s"}, VALVE),
        ({"max_volume_flow": "1 m3/s"}, VALVE),
        ({"reverse": "bypass"}, {}),
        ({}, SHUT_VALVE),
        ({}, {"valves": [ACROSS | {"diameter": "300 mm"}]}),
        ({}, {"valves": [ACROSS | {"max_flow": "30 kg/s"}]}),
        ({}, {"regulators": [ACROSS]}),
        ({}, {"compressors": [ACROSS | {"control": {"ratio": 1.3}}]}),
        ({}, SHUT_VALVE | {"events": [OPENED, OPENED | {"target": "C", "set": BYPASS}]}),
        ({}, VALVE | {"core": "fair"}),
    ],
)
def test_a_station_that_cannot_run_away_is_not(own, keys):
    scenario = station(own, **keys)
    assert scenario.warnings == ()
    assert most_flow(scenario) < 200
