from contextlib import ExitStack
from itertools import count

import pytest

from gasabm.rehearsal.journal import opened
from tests.browser import browser  # noqa: F401
from tests.rehearsal.playing import Rehearsal


@pytest.fixture
def rehearsal(tmp_path):
    """Begins a rehearsal of a scenario, in SI units, with these roles taken."""
    with ExitStack() as stack:
        numbers = count()

        def begin(scenario, *roles, **options):
            journal = stack.enter_context(opened(tmp_path / f"rehearsal-{next(numbers)}", scenario))
            played = Rehearsal(scenario, journal, **options)
            for role in roles:
                played.do(role, "take")
            return played

        yield begin


@pytest.fixture
def checkpoint_at_every_step(monkeypatch):
    """Small studies take too little CPU time to get checkpoints otherwise."""
    monkeypatch.setattr("gasabm.rehearsal.replay._SPACING", 0.0)
