"""Whom a solution sheds, and how far, once its offers are sized."""

from dataclasses import replace

import numpy as np

from gasabm.adequacy.hydraulic.borders import throttle
from gasabm.adequacy.hydraulic.curtailment_order import CurtailmentOrder
from gasabm.adequacy.hydraulic.trial_state import TrialCase, TrialState
from gasabm.flow.hydraulic.solver import Solver
from gasabm.flow.network_index import Array
from gasabm.flow.ranking import Ranking
from gasabm.flow.settings import Rates

USELESS = 0.02
"""The relief below which a measure is not used."""
SHED_AT = 0.5
"""A customer is shed only if that relieves at least this share of what shedding the best placed one does."""


class CutAllocation:
    """Spreads a cut over the customers whose shedding relieves the exits that are short, by rank."""

    def __init__(self, solver: Solver, ranking: Ranking, spare: float) -> None:
        """`spare` is the kg/s by which it overshoots."""
        self.solver, self.mesh, self._ranking, self.spare = solver, solver.mesh, ranking, spare
        index = self.index = solver.index
        self.at = self.mesh.exit_points
        self.last_exports = index.export & (index.tier > index.tier[~index.export].max(initial=-1))

    def curtailment(self, case: TrialCase, use: Array, sheddable: Array) -> CurtailmentOrder:
        problem, effects = case.problem, case.effects(use, np.zeros(len(sheddable)))
        withdrawal = Rates.of(problem.network, effects, problem.stocks).withdrawal
        return CurtailmentOrder(
            self._ranking, problem.rights, effects.asked(problem.forecast.mean), withdrawal, sheddable
        )

    def fill(self, trial: TrialState, case: TrialCase, use: Array, sheddable: Array) -> Array:
        """The fair core's procedure, with relief in the place of the minimum cut."""
        index, curtailment, kept = self.index, self.curtailment(case, use, sheddable), np.zeros(len(sheddable))
        size = case.effects(use, kept).asked(case.problem.forecast.mean) * (curtailment.most > 0)
        point, beyond_help = self.at[index.claim_exit], np.zeros(len(self.at))
        for _ in range(10):
            shed, named = kept, np.ones(len(size), bool)
            area: Array | None = None
            for _ in range(30):
                trial.shortfall(case, case.effects(use, shed))
                if not (starving := trial.starving & case.held).any():
                    break
                lack, before, joined, area = (trial.want - trial.taken) * starving, shed, area, trial.areas()
                if joined is not None:
                    # A station that has reached its limit has parted these from the shortage, so they gave too much.
                    parted = np.isin(joined, joined[self.at[starving]]) & ~np.isin(area, area[self.at[starving]])
                    named &= ~parted[point]
                gain, throttled = trial.relief(starving)[: len(area)], False
                relief, foreign = gain[point] * (size > 0), np.maximum(curtailment.foreign - before, 0.0) * size
                # Areas that share no gas are sized apart, or one's shortfall would be shed in another.
                for label in np.unique(area[self.at[starving]]).tolist():
                    here, inside = area[self.at] == label, area[point] == label
                    best = relief[inside & (before < curtailment.most - 1e-12)].max(initial=0)
                    short = (lack - beyond_help)[here].sum()
                    if short > 1e-6 and self._hold_back(
                        trial, case, foreign, (gain >= USELESS) & (area == label), area == label
                    ):
                        throttled = True
                    elif best < USELESS:
                        beyond_help[here] = lack[here]
                    elif short > 1e-6:
                        # What leaves a state that is short goes first, however little that helps.
                        leaves = self.last_exports
                        if case.problem.rights.national:
                            elsewhere = ~np.isin(index.claim_state, index.node_state[index.exit_node[here & starving]])
                            leaves = leaves | (elsewhere & (before < curtailment.foreign))
                        least = np.where(leaves, USELESS, max(SHED_AT * best, USELESS))
                        named = np.where(inside, relief >= least, named)
                        shed = curtailment.raised(shed, relief * size * named * inside, short, self.spare)
                if shed is before and not throttled:
                    break
            # What the worst place needs is kept, and the others are tried afresh.
            kept = np.where(named, shed, kept)
            if (kept == shed).all():
                break
        return shed

    def _hold_back(self, trial: TrialState, case: TrialCase, foreign: Array, helps: Array, area: Array) -> bool:
        """Before a state sheds its own, it throttles what leaves it for load that rests on its gas.

        `foreign` is that load by claim, in kg/s. `helps` marks the points of the `area` at which gas would help it.
        """
        index, lack = self.index, (trial.want - trial.taken) * trial.starving
        if case.gates is None or (foreign * helps[self.at[index.claim_exit]]).any():
            return False
        exit_state, starving = index.node_state[index.exit_node], trial.starving & case.held & area[self.at]
        givers = helps[self.mesh.probes.node_point] & np.isin(index.node_state, exit_state[starving])
        room = index.by_state(foreign - lack[index.claim_exit] * index.claim_share)
        takers = room > self.spare
        amount = float(min(lack[starving].sum() + self.spare, room @ takers))
        return throttle(trial, case.gates, givers, takers, amount)

    def within_exit_limits(self, case: TrialCase, use: Array, shed: Array, sheddable: Array) -> Array:
        """The classes behind an exit's `max_flow` share it pro rata, so the others must make room for the protected.

        No line pack lies behind it, so that is sized for the peak.
        """
        index, problem = self.index, case.problem
        passes = self.solver.controls.standing(problem.network).passes
        if (index.by_exit(problem.forecast.peak) <= passes).all():
            return shed
        peak = case.effects(use, np.zeros(len(shed))).asked(problem.forecast.peak)
        excess = index.by_exit(peak * (1 - shed)) - passes
        full = (excess > 1e-6) & (passes > 0) & (index.by_exit(peak * index.protected) > 0)
        alone = replace(problem, rights=problem.rights._replace(national=False))
        curtailment = self.curtailment(case._replace(problem=alone), use, sheddable)
        for k in np.flatnonzero(full).tolist():
            shed = curtailment.raised(shed, peak * (index.claim_exit == k), excess[k], 0.0)
        return shed
