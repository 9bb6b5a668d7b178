"""The properties are seeded and short. With GASABM_SEARCH=500 each is tried on that many fresh cases instead."""

import os
import signal

import pytest
from hypothesis import HealthCheck, Phase, settings

from gasabm.scenario.plan.measures import MEASURE_KINDS

_search = int(os.environ.get("GASABM_SEARCH", "0"))
settings.register_profile(
    "gasabm",
    max_examples=_search or 30,
    derandomize=not _search,
    database=None,
    deadline=None,
    phases=[Phase.explicit, Phase.generate, Phase.shrink],
    suppress_health_check=[HealthCheck.too_slow],
    report_multiple_bugs=False,
)
# For --hypothesis-profile, where it is enough to know that a property fails. Shrinking a crisis takes minutes.
settings.register_profile("unshrunk", settings.get_profile("gasabm"), phases=[Phase.explicit, Phase.generate])
settings.load_profile("gasabm")
# A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def own_kinds():
    """Forgets the kinds of measure that a test defines."""
    known = dict(MEASURE_KINDS)
    yield
    MEASURE_KINDS.clear()
    MEASURE_KINDS.update(known)
