"""What must not change a result: the order and the names of the elements, the log, and the reviews that are skipped."""

import re
from random import Random
from unittest.mock import patch

import pandas as pd
import pytest

import gasabm
from gasabm.crisis.log import Log
from tests.properties.crises import CORES, has_plan, holds_on, simulate
from tests.studies import differing, wide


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


@holds_on(*CORES, times=0.5)
def test_order_and_names_change_no_delivery_or_pressure(document):
    twin, old_names = disguised(document, Random(str(document)))
    first, second = simulate(document), simulate(twin)
    # The hydraulic solver stops within 1e-4 bar, which is worth about a gram a second.
    tolerance = 1e-6 if document["core"] == "fair" else 1e-3
    for table, column in (("points", "flow"), ("nodes", "pressure")):
        expected = wide(getattr(first, table), column)
        found = wide(getattr(second, table), column).rename(columns=old_names)[expected.columns]
        assert found.to_numpy() == pytest.approx(expected.to_numpy(), abs=tolerance, nan_ok=True)


@holds_on(*CORES, times=0.2, premise=has_plan)
def test_a_silenced_log_changes_no_other_table(document):
    """The audit reads the log, so its findings may differ."""
    with patch.object(Log, "add", lambda *_, **__: None):
        silent = gasabm.run(gasabm.Scenario(**document), units="si")
    assert silent.log.empty
    assert set(differing(silent, simulate(document))) <= {"log", "audit", "audit_findings"}


@holds_on(*CORES, times=0.2, premise=has_plan)
def test_skipping_reviews_changes_no_decision(document):
    with (
        patch("gasabm.crisis.operations.reviews.quiet_until", lambda *_: 0.0),
        patch("gasabm.crisis.operations.linepack_horizon.LinepackHorizon.covers", lambda *_: False),
        patch("gasabm.adequacy.hydraulic.linepack._FURTHEST", 0.0),
    ):
        at_every_review = gasabm.run(gasabm.Scenario(**document), units="si")
    pd.testing.assert_frame_equal(at_every_review.log, simulate(document).log)
