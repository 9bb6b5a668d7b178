"""What must not change a result: the order and the names of the elements, and pausing."""

import re
from datetime import timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gasabm
from tests.properties.crises import HOURS, crises, randoms, simulate
from tests.studies import wide


def disguised(document, random):
    """The same study with its network shuffled and renamed, and the old name for each new one."""
    old = [row["id"] for table in document["network"].values() for row in table]
    new = dict(zip(old, (f"X{k}" for k in random.sample(range(1000), len(old))), strict=True))

    def renamed(part):
        if isinstance(part, dict):
            return {key: renamed(item) for key, item in part.items()}
        if isinstance(part, list):
            return [renamed(item) for item in part]
        return re.sub(r"\w+", lambda word: new.get(word[0], word[0]), part) if isinstance(part, str) else part

    twin = renamed(document)
    for table in twin["network"].values():
        random.shuffle(table)
    return twin, {name: before for before, name in new.items()}


@pytest.mark.parametrize("plan", [False, True])
@pytest.mark.parametrize("core", ["transient", "fair", "steady"])
@given(data=st.data())
def test_order_and_names_change_no_delivery_or_pressure(core, plan, data):
    document = data.draw(crises(core, plan))
    twin, old_names = disguised(document, data.draw(randoms))
    first, second = simulate(document), simulate(twin)
    # The hydraulic solver stops within 1e-4 bar, which is worth about a gram a second.
    tolerance = 1e-6 if core == "fair" else 1e-3
    for table, column in (("points", "flow"), ("nodes", "pressure")):
        expected = wide(getattr(first, table), column)
        found = wide(getattr(second, table), column).rename(columns=old_names)[expected.columns]
        assert found.to_numpy() == pytest.approx(expected.to_numpy(), abs=tolerance, nan_ok=True)


@pytest.mark.parametrize("core", ["transient", "fair", "steady"])
@given(data=st.data())
def test_a_paused_run_gives_the_unbroken_results_exactly(core, data):
    scenario, random = gasabm.Scenario(**data.draw(crises(core))), data.draw(randoms)
    simulation = gasabm.Simulation(scenario)
    for hour in sorted(random.choice([random.randint, random.uniform])(0, HOURS) for _ in range(6)):
        simulation.run_until(timedelta(hours=hour))
        simulation.result()
    paused, unbroken = simulation.run(), gasabm.run(scenario)
    for table in ("nodes", "links", "points", "zones", "log"):
        pd.testing.assert_frame_equal(getattr(paused, table), getattr(unbroken, table), check_exact=True)
    assert paused.summary == unbroken.summary
