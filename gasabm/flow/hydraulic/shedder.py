"""Whom a plan sheds, and how far, once its offers are sized."""

from dataclasses import replace

import numpy as np

from gasabm.flow.hydraulic.borders import throttle
from gasabm.flow.hydraulic.ladder import Ladder
from gasabm.flow.hydraulic.probe import Probe, Question
from gasabm.flow.hydraulic.solver import Solver
from gasabm.flow.layout import Array
from gasabm.flow.ranking import Ranking
from gasabm.flow.settings import Rates

USELESS = 0.02
"""The relief below which a lever is not used."""
SHED_AT = 0.5
"""A customer is shed only if that relieves at least this share of what shedding the best placed one does."""


class Shedder:
    def __init__(self, solver: Solver, ranking: Ranking, spare: float) -> None:
        """`spare` is the kg/s by which it overshoots."""
        self.solver, self.mesh, self._ranking, self.spare = solver, solver.mesh, ranking, spare
        layout = self.layout = solver.layout
        self.at = self.mesh.exit_points
        self.last_exports = layout.export & (layout.tier > layout.tier[~layout.export].max(initial=-1))

    def ladder(self, question: Question, use: Array, sheddable: Array) -> Ladder:
        situation, relief = question.situation, question.relief(use, np.zeros(len(sheddable)))
        withdrawal = Rates.of(situation.plant, relief, situation.stocks).withdrawal
        return Ladder(self._ranking, situation.rights, relief.asked(situation.outlook.mean), withdrawal, sheddable)

    def fill(self, probe: Probe, question: Question, use: Array, sheddable: Array) -> Array:
        """The fair core's procedure, with relief in the place of the minimum cut."""
        layout, ladder, kept = self.layout, self.ladder(question, use, sheddable), np.zeros(len(sheddable))
        size = question.relief(use, kept).asked(question.situation.outlook.mean) * (ladder.most > 0)
        point, beyond_help = self.at[layout.claim_exit], np.zeros(len(self.at))
        for _ in range(10):
            shed, named = kept, np.ones(len(size), bool)
            area: Array | None = None
            for _ in range(30):
                probe.shortfall(question, question.relief(use, shed))
                if not (starving := probe.starving & question.held).any():
                    break
                lack, before, joined, area = (probe.want - probe.taken) * starving, shed, area, probe.areas()
                if joined is not None:
                    # A station that has reached its limit has parted these from the shortage, so they gave too much.
                    parted = np.isin(joined, joined[self.at[starving]]) & ~np.isin(area, area[self.at[starving]])
                    named &= ~parted[point]
                gain, throttled = probe.relief(starving)[: len(area)], False
                relief, foreign = gain[point] * (size > 0), np.maximum(ladder.foreign - before, 0.0) * size
                # Areas that share no gas are sized apart, or one's shortfall would be shed in another.
                for label in np.unique(area[self.at[starving]]).tolist():
                    here, inside = area[self.at] == label, area[point] == label
                    best, short = (
                        relief[inside & (before < ladder.most - 1e-12)].max(initial=0),
                        (lack - beyond_help)[here].sum(),
                    )
                    if short > 1e-6 and self._hold_back(
                        probe, question, foreign, (gain >= USELESS) & (area == label), area == label
                    ):
                        throttled = True
                    elif best < USELESS:
                        beyond_help[here] = lack[here]
                    elif short > 1e-6:
                        # What leaves a state that is short goes first, however little that helps.
                        leaves = self.last_exports
                        if question.situation.rights.national:
                            elsewhere = ~np.isin(
                                layout.claim_state, layout.node_state[layout.exit_node[here & starving]]
                            )
                            leaves = leaves | (elsewhere & (before < ladder.foreign))
                        least = np.where(leaves, USELESS, max(SHED_AT * best, USELESS))
                        named = np.where(inside, relief >= least, named)
                        shed = ladder.raised(shed, relief * size * named * inside, short, self.spare)
                if shed is before and not throttled:
                    break
            # What the worst place needs is kept, and the others are tried afresh.
            kept = np.where(named, shed, kept)
            if (kept == shed).all():
                break
        return shed

    def _hold_back(self, probe: Probe, question: Question, foreign: Array, helps: Array, area: Array) -> bool:
        """Before a state sheds its own, it throttles what leaves it for load that rests on its gas.

        `foreign` is that load by claim, in kg/s. `helps` marks the points of the `area` at which gas would help it.
        """
        layout, lack = self.layout, (probe.want - probe.taken) * probe.starving
        if question.gates is None or (foreign * helps[self.at[layout.claim_exit]]).any():
            return False
        exit_state, starving = layout.node_state[layout.exit_node], probe.starving & question.held & area[self.at]
        givers = helps[self.mesh.probes.node_point] & np.isin(layout.node_state, exit_state[starving])
        room = layout.by_state(foreign - lack[layout.claim_exit] * layout.claim_share)
        takers = room > self.spare
        amount = float(min(lack[starving].sum() + self.spare, room @ takers))
        return throttle(probe, question.gates, givers, takers, amount)

    def within_exit_limits(self, question: Question, use: Array, shed: Array, sheddable: Array) -> Array:
        """The classes behind an exit's `max_flow` share it pro rata, so the others must make room for the protected.

        No line pack lies behind it, so that is sized for the peak.
        """
        layout, situation = self.layout, question.situation
        passes = self.solver.controls.standing(situation.plant).passes
        if (layout.by_exit(situation.outlook.peak) <= passes).all():
            return shed
        peak = question.relief(use, np.zeros(len(shed))).asked(situation.outlook.peak)
        excess = layout.by_exit(peak * (1 - shed)) - passes
        full = (excess > 1e-6) & (passes > 0) & (layout.by_exit(peak * layout.protected) > 0)
        alone = replace(situation, rights=situation.rights._replace(national=False))
        ladder = self.ladder(question._replace(situation=alone), use, sheddable)
        for k in np.flatnonzero(full).tolist():
            shed = ladder.raised(shed, peak * (layout.claim_exit == k), excess[k], 0.0)
        return shed
