"""A terminal that sends out before other sources, so that a ship can unload."""

import pytest

from tests.crisis.plans import HOUR, entry, flow, hours, on_every_core, store, town


def port(core, **keys):
    """The imports come first, and leave the tank full. A ship at 40 h needs the room of 10 kg/s until then."""
    tank = store("LNG", 600 * HOUR, capacity="2160 t", supply="30 kg/s", control={"pressure": "50 bara"})
    imports = entry("IMPORT", 60, control={"pressure": "70 bara"})
    ship = {"at": "40 h", "target": "LNG", "ship": f"{400 * HOUR} kg"}
    return town(core, entries=[imports], lng_terminals=[tank], events=[ship], duration="48 h", **keys)


@on_every_core
def test_it_sends_out_evenly_until_the_ship_fits(core):
    result = port(core)
    assert [flow(result, "LNG", hour) for hour in (5, 39, 48)] == pytest.approx([10, 10, 0], abs=0.01)
    assert (hours(result, "make_room"), hours(result, "queue_ship")) == ([0], [])
    assert hours(result, "unload") == [40] and result.summary["unserved"] == 0
