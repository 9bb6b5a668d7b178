"""Shows that each property can fail: puts one fault into a copy of the package, and expects that test to go red.

usage: python -m analysis.break_the_code [part of a test's name ...]

Exits with 1 if a fault goes unnoticed, or if a test fails without its fault.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]


class Fault(NamedTuple):
    """A wrong edit of one file of the package, and the test that must notice it."""

    test: str
    """A pytest `-k` expression."""
    does: str
    file: str
    old: str
    new: str

    @property
    def is_stale(self) -> bool:
        """Whether the code has changed so that the edit has no one place to go."""
        return (ROOT / "gasabm" / self.file).read_text(encoding="utf-8").count(self.old) != 1


# None is in a compiled file, so the copy can use the checkout's numba cache.
FAULTS = (
    Fault("mass_is_conserved and transient", "forgets the gas of a ruptured pipe", "flow/hydraulic/core.py",
          "flows.vented[0] += lost", "pass"),
    Fault("mass_is_conserved and fair", "counts a thousandth too much supply", "flow/core.py",
          "supplied=self.source_flow * span", "supplied=self.source_flow * span * 1.001"),
    Fault("every_node_balances and fair", "drops the flow against a link's direction", "flow/fair/core.py",
          "(flow[0::2] - flow[1::2])", "flow[0::2]"),
    Fault("stocks_stay and fair", "lets a store deliver to the end of the step", "flow/quasi_steady.py",
          "span, stopped = min(span, first),", "span, stopped = span,"),
    Fault("stocks_stay and transient", "lets anybody draw the strategic stock", "flow/settings.py",
          'each("strategic_stock", 0.0)', 'each("strategic_stock", 0.0) * 0'),
    Fault("nobody_gets_more and transient", "lets exits take a thousandth too much", "flow/hydraulic/controls.py",
          "np.minimum(asked, passes)", "np.minimum(1.001 * asked, passes)"),
    Fault("nobody_gets_more and fair", "serves demand that was given up", "flow/fair/core.py",
          "stocks), effects.asked(demand)", "stocks), demand"),
    Fault("pressures_are_positive and transient", "reports gauge pressures as absolute", "flow/hydraulic/solver.py",
          "BAR, out=record.p)", "BAR, out=record.p) - 101325"),
    Fault("no_non_market and transient", "allows non-market measures at any level", "crisis/model.py",
          "self.authority_of(item.state).permits(item.measure)", "True"),
    Fault("no_non_market and fair", "sheds load during an alert", "crisis/agents/authority.py",
          "return self.level == EMERGENCY\n", "return self.level >= 2\n"),
    Fault("the_audit_finds_nothing and fair", "lets no solidarity gas flow", "crisis/agents/solidarity.py",
          'return self.phase == "flowing"', "return False"),
    Fault("the_audit_finds_nothing and fair", "ranks protected customers like the others", "flow/network_index.py",
          " * ~self.protected, return_inverse", " * 0, return_inverse"),
    Fault("payments_sum_to_zero and fair", "charges each buyer for the whole of a measure", "crisis/market/accounts.py",
          "share * kg * purchase.price", "kg * purchase.price"),
    Fault("order_and_names and fair", "serves exits as they are listed", "flow/fair/core.py",
          "claims, wants, tier, tiny)", "claims, wants, np.arange(len(tier)), tiny)"),
    Fault("order_and_names and transient", "takes a pipe's slope from the nodes' order", "flow/hydraulic/grid.py",
          "rise = GRAVITY * climb", "rise = (1 if last > first else -1) * GRAVITY * climb"),
    Fault("a_paused_run and transient", "splits a step at a pause", "crisis/run_control.py",
          "last_tick = float(system.timeline.ticks[system.timeline.piece(until)])", "last_tick = until"),
    Fault("its_fork_pickle and fair", "lets a fork share its arrays", "crisis/forking.py",
          'obj.copy(order="K") if kind is np.ndarray else obj', "obj"),
    Fault("its_fork_pickle and fair", "wakes a fork or a pickle a minute late", "crisis/schedule.py",
          "self._enter(wake_up, wake_up.time)", "self._enter(wake_up, wake_up.time + 60)"),
    Fault("its_fork_pickle and fair", "repeats a saved order too early", "crisis/saved_run.py",
          "model.advance(time)", "model.advance(max(time - 60, model.control.paused_at))"),
    Fault("a_silenced_log and fair", "sets no level while the log is empty", "crisis/model.py",
          "authority.set_level()", "self.log.entries and authority.set_level()"),
    Fault("skipping_reviews and fair", "skips all reviews between events", "crisis/operations/idle_reviews.py",
          "return min(\n", "return math.inf or min(\n"),
    Fault("capacities_and_directions", "ignores reverse_capacity", "flow/fair/core.py",
          "forward if link.reverse_capacity is None else link.reverse_capacity", "forward"),
    Fault("capacities_hold_through", "lets a source keep its supply in an outage", "flow/settings.py",
          "from_open * network.intact,", "from_open,"),
    Fault("no_tier_is_cut", "puts all customers into one tier", "flow/fair/core.py",
          "claims, wants, tier, tiny)", "claims, wants, 0 * tier, tiny)"),
    Fault("each_tier_is_proportionally_fair", "serves a tier's exits one after another", "flow/fair/core.py",
          "claims, wants, tier, tiny)", "claims, wants, tier * len(tier) + np.arange(len(tier)), tiny)"),
    Fault("entries_deliver_first", "draws on storage before LNG", "scenario/network/points.py",
          '"max_send_out", 2,', '"max_send_out", 4,'),
    Fault("no_gas_goes_round", "leaves circulations in", "flow/fair/core.py",
          "remove_circulations(self._graph, flow)", "pass"),
    Fault("none_carry_more_than_max_flow", "favours small paths under max_flow", "flow/fair/paths/rules.py",
          "-problem.cap / problem.cap.mean(),", "-np.ones(count),"),
    Fault("sum_of_proportional_changes", "gives all paths one weight", "flow/fair/paths/problem.py",
          "        weight[live],", "        np.ones(len(live)),"),
    Fault("only_full_limits_have_a_price", "prices every link of a series", "flow/fair/paths/problem.py",
          "prices[tight] = narrowest * (", "prices[tight] = ("),
    Fault("no_path_can_rise", "stops all paths at the first full link", "flow/fair/paths/rules.py",
          "lowest(1.0 - full) == 0", "lowest(1.0 - full) >= 0"),
    Fault("agrees_with_a_convex_solver", "weighs a path by what its exit can pass", "flow/fair/paths/dispatch.py",
          "part = np.divide(lacking,", "part = np.divide(admitted,"),
    Fault("test_measure_options", "gives back the cheapest offer first", "adequacy/measure_options.py",
          "for k in reversed(steps):", "for k in steps:"),
    Fault("test_curtailment_order", "cuts the first tier first", "adequacy/hydraulic/curtailment_order.py",
          "tolist()), reverse=True)", "tolist()))"),
    Fault("test_cut_allocation", "cuts nothing to spare", "adequacy/hydraulic/cut_allocation.py",
          "short, self.spare)", "short, 0.0)"),
    Fault("test_cut_sizing", "forgets what other orders cut", "adequacy/hydraulic/cut_sizing.py",
          "self.limits.others + np.minimum", "np.minimum"),
)  # fmt: skip


def outcome(copy: Path, test: str) -> str:
    """Is "green", "red" where an assertion failed, or "broken" for anything else."""
    report = copy / "report.xml"
    options = "-x", "--tb=line", "--hypothesis-profile=unshrunk", "-k", test, f"--junitxml={report}"
    command = [sys.executable, "-m", "pytest", "tests/properties", "tests/adequacy", *options]
    # Python's own cache goes by the second, and would miss a fault of the same length.
    environment = os.environ | {"PYTHONPATH": str(copy), "PYTHONDONTWRITEBYTECODE": "1"}
    status = subprocess.run(command, cwd=copy, env=environment, capture_output=True, check=False).returncode
    if status != 1:
        return "broken" if status else "green"
    failure = ElementTree.parse(report).find(".//failure")
    return "red" if failure is not None and failure.get("message", "").lower().startswith("assert") else "broken"


def with_fault(copy: Path, fault: Fault) -> str:
    if fault.is_stale:
        return "stale"
    path = copy / "gasabm" / fault.file
    sound = path.read_text(encoding="utf-8")
    path.write_text(sound.replace(fault.old, fault.new), encoding="utf-8")
    try:
        return outcome(copy, fault.test)
    finally:
        path.write_text(sound, encoding="utf-8")


def main(names: list[str]) -> int:
    faults = [fault for fault in FAULTS if not names or any(name in fault.test for name in names)]
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for part in ("gasabm", "tests"):
            shutil.copytree(ROOT / part, copy / part, ignore=shutil.ignore_patterns("*.pyc"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        if not faults or outcome(copy, " or ".join(f"({fault.test})" for fault in faults)) != "green":
            print("These tests do not exist, or do not pass as the code stands.")
            return 1
        noticed = 0
        for fault in faults:
            result = with_fault(copy, fault)
            noticed += result == "red"
            print(f"{result:7}{fault.test:40}when the code {fault.does}", flush=True)
    print(f"{noticed} of {len(faults)} faults were noticed.")
    return int(noticed < len(faults))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
