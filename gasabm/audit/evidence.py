"""What the audit is given: plain data, in SI units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy.typing as npt

from gasabm.scenario.scenario import Scenario

Array = npt.NDArray[Any]


class LoggedAction(NamedTuple):
    """An entry of the log."""

    time: float
    actor: str
    action: str
    target: str
    figures: Mapping[str, Any]


class Compensation(NamedTuple):
    """A payment for solidarity."""

    time: float
    payer: str
    payee: str
    gas: float
    amount: float


@dataclass(frozen=True, eq=False)
class Evidence:
    """The log and the tables of a run. The row at time t shows the end of the step before it, so the log at t follows.

    Links, sources and exits are in the network's order. A claim is one class at one exit, exit after exit.
    """

    scenario: Scenario
    log: Sequence[LoggedAction]
    times: Array
    columns: Mapping[str, Array]
    """By row: `demand`, `reduced`, `claim_flow` and `cut` by claim; `called` and `in_force` by measure; `level` by
    state; `pressure`, `link_flow`, `source_flow` and `inventory`; and `link_mode`, `source_mode` and `exit_mode`."""
    modes: Sequence[str]
    """The name of each mode's number."""
    measures: Sequence[str]
    """The ids of those that can act during the run."""
    used: Array
    """By row and measure, the kg so far."""
    unserved: Array
    """By row and claim, the kg so far."""
    compensation: Sequence[Compensation]
