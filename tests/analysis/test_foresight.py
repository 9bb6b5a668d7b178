"""One state loses its import for 10 days. Homes ask for 1 kg/s and works for 4, and an offer gives 0.5."""

import numpy as np
import pytest
from pytest import approx

from analysis import foresight
from analysis.foresight import DAY, Outcome, Program, beats, played, with_cover
from tests.studies import nodes, study

OFFER, LOST_LOAD = 1.0, 10.0  # EUR/kg: 72 and 720 EUR/MWh


def outage(stock, **storage):
    """The store holds `stock` days of 1 kg/s."""
    return study(
        "fair",
        gas={"calorific_value": "50 MJ/kg"},
        duration="11 d",
        step="1 d",
        nodes=nodes("N", zone="A"),
        entries=[
            {"id": "IN", "node": "N", "max_flow": "5 kg/s"},
            {"id": "SPOT", "node": "N", "max_flow": "0.5 kg/s", "supply": 0},
        ],
        storages=[
            {"id": "UGS", "node": "N", "capacity": f"{stock * DAY} kg", "inventory": "100 %"}
            | {"max_withdrawal": "5 kg/s", **storage}
        ],
        exits=[
            {"id": "HOMES", "node": "N", "demand": "1 kg/s", "customers": "household"},
            {"id": "WORKS", "node": "N", "demand": "4 kg/s", "customers": "industry"},
        ],
        events=[{"at": "1 d", "for": "10 d", "target": "IN", "outage": "100 %"}],
        plan={
            "value_of_lost_load": "720 EUR/MWh",
            "states": [{"id": "A", "protected": ["household"]}],
            "measures": [
                {
                    "id": "BUY",
                    "kind": "import_flexibility",
                    "target": "SPOT",
                    "volume": "0.5 kg/s",
                    "price": "72 EUR/MWh",
                }
            ],
        },
    )


def outcome(protected, bought, unserved):
    """From days of 1 kg/s."""
    return Outcome(protected * DAY, bought * DAY * OFFER, unserved * DAY * LOST_LOAD)


@pytest.mark.parametrize(("stock", "expected"), [(20, (0, 5, 25)), (2, (3, 5, 43)), (48, (0, 2, 0))])
def test_foresight_buys_from_the_first_day_and_keeps_the_stock_for_the_homes(stock, expected):
    assert Program(outage(stock), {}).best() == approx(outcome(*expected), abs=0.1)


def test_the_program_follows_an_envelope_and_the_weather():
    """At a rate of a tenth of the stock at midday, each day leaves 0.95 / 1.05 of it."""
    envelope = [{"fill": "0 %", "withdrawal": "0 kg/s"}, {"fill": "100 %", "withdrawal": "2 kg/s"}]
    best = Program(outage(20, envelope=envelope), {"WORKS": np.full(11, 0.5)}).best()
    assert best.lost_load == approx(outcome(0, 5, 30 - 5 - 20 * (1 - (0.95 / 1.05) ** 10)).lost_load)


def test_the_agents_burn_the_stock_in_four_days_unless_they_have_cover():
    scenario = outage(20)
    program = Program(scenario, {})
    plain, covered = (played(each, program.demand) for each in (scenario, with_cover(scenario, "10 d")))
    assert plain == approx(outcome(3, 3, 27))
    assert covered.protected == approx(0, abs=0.1)
    assert not any(beats(agents, program.best(), program) for agents in (plain, covered))


@pytest.mark.parametrize("impossible", [(2.9, 5, 43), (3, 4.9, 43), (4, 5, 42.9)])
def test_an_outcome_that_is_too_good_is_found_out(impossible):
    program = Program(outage(2), {})
    assert beats(outcome(*impossible), program.best(), program)


def test_the_script_fails_if_the_agents_beat_the_program(monkeypatch, tmp_path):
    monkeypatch.setattr(foresight, "played", lambda *_: Outcome(0.0, -1e6, 0.0))
    with pytest.raises(SystemExit, match="Seed 0: the agents without cover"):
        foresight.main(foresight.three_states(tmp_path), range(1), "30 d")
