"""At a terminal no gas is paid for twice, none goes out unpaid under an offer, and none idles while load is shed."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gasabm
from tests.crisis.market.test_lng import EUR, more, paid, ship, spot, tank
from tests.crisis.plans import HOUR, cut, offer, town_study
from tests.studies import series

PRICE = 45


@st.composite
def ports(draw, lead):
    """All gas has one price, and the terminal has no normal supply."""

    def whole(low, high):
        return draw(st.integers(low, high))

    measures = [spot(100 * whole(1, 10), whole(1, 40), whole(25, 40), PRICE)]
    measures += [more(whole(5, 30), draw(lead))] * whole(0, 1)
    measures += [offer("OPTION", "security_contracts", "LNG", whole(1, 10), PRICE)] * whole(0, 1)
    events = [cut(10 * whole(1, 5), whole(0, 50), whole(5, 90)) for _ in range(whole(1, 2))]
    events += [ship(whole(0, 60), 100 * whole(1, 9), every=f"{whole(20, 60)} h")] * whole(0, 1)
    hindrance = draw(st.sampled_from([{"delay_ships": "9 h"}, {"cancel_ships": True}]))
    events += [{"at": f"{whole(0, 60)} h", "for": f"{whole(1, 30)} h", "target": "LNG", **hindrance}] * whole(0, 1)
    terminal = tank(1000, 100 * whole(0, 10), **draw(st.sampled_from([{}, {"laytime": "6 h"}])))
    plan = {"review": draw(st.sampled_from(["1 h", "24 h"]))}
    return town_study("fair", measures, plan=plan, events=events, **terminal)


@given(ports(lead=st.integers(0, 4)))
def test_no_gas_is_paid_for_twice(study):
    """All that went out is paid for, and beyond that only the cargo that has not gone out."""
    result = gasabm.run(study, units="si")
    sent, landed = series(result.points, "LNG", "total") / HOUR, result._run.accounts.cargoes
    bought = result.summary["cost"] / PRICE / EUR
    # Rows are hours. Gas sent in the hour in which a cargo came may have gone before it or after it.
    least, most = (
        max([sent.iloc[-1], *(sent[row(time / HOUR)] + sum(kg for _, _, kg in landed[k:]) / HOUR
                              for k, (time, _, _) in enumerate(landed))])
        for row in (np.floor, np.ceil)
    )  # fmt: skip
    assert least - 1e-6 <= bought <= most + 1e-6
    assert paid(result) == approx(result.summary["cost"], abs=1)


@settings(max_examples=max(settings().max_examples // 2, 1))
@given(ports(lead=st.just(0)))
def test_nobody_goes_short_while_the_tank_has_gas(study):
    """The spot offer alone is as large as any gap, and nothing has a lead."""
    result = gasabm.run(study, units="si")
    has_gas = series(result.points, "LNG", "inventory") > 0
    short = series(result.points, "WORKS", "unserved") > 1e-6
    assert not (short & has_gas & has_gas.shift(1, fill_value=False)).any()
