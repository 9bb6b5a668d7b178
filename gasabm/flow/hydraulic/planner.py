"""How the operator plans under hydraulics: steady states at the coming day's mean demand. See docs/crisis.md."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gasabm.flow.core import Need, Outlook, Situation
from gasabm.flow.hydraulic.arrays import Setting, State
from gasabm.flow.hydraulic.borders import gates_for, throttle
from gasabm.flow.hydraulic.ladder import Ladder
from gasabm.flow.hydraulic.probe import Probe, Question
from gasabm.flow.hydraulic.solver import Solver
from gasabm.flow.layout import NO_STATE, Array
from gasabm.flow.levers import Lever, Precision, give_back, relief_of, size_levers
from gasabm.flow.ranking import Ranking
from gasabm.flow.settings import Plant, Rates, Relief, Stocks
from gasabm.model.catalogue import Target
from gasabm.model.units import BAR

MARGIN = 1.0
"""Bar above an exit's minimum pressure."""
SPARE = 1e-3
"""The share of demand by which a plan overshoots, so that line pack recovers."""
USELESS = 0.02
"""The relief below which a lever is not used."""
SHED_AT = 0.5
"""A customer is shed only if that relieves at least this share of what shedding the best placed one does."""
SUCTION_SPARE = 3.0
"""The bar that a compressor leaves to the exits on its inlet side."""
_EMPTY = 1.5
"""The bar at which pipes have nothing left to give."""
_BEYOND_LINEPACK = 3.0
"""A swing that takes an exit this many bar below its minimum, whatever its floor, is more than the pipes can hold."""
_SWING_ATTEMPTS = 4
_CHECKING_STEPS = 4
"""One implicit step understates a fall in pressure. That will do for a first estimate, but not for its check."""


class Planned(NamedTuple):
    """The steady state that a plan leads to."""

    setting: Setting
    state: State
    floor: Array
    held: Array


class Planner:
    def __init__(self, solver: Solver, ranking: Ranking) -> None:
        self.solver, self.layout, self.mesh = solver, solver.layout, solver.mesh
        self.spare = SPARE * max(Plant.of(self.layout).demand[~self.layout.export].sum(), 1e-3)
        self.precision = Precision(self.spare / 2, USELESS)
        self.at = self.mesh.device_tail[self.mesh.exit_devices]
        """Each exit's point."""
        self._probe: Probe | None = None
        layout = self.layout
        self._last_exports = layout.export & (layout.tier > layout.tier[~layout.export].max(initial=-1))
        self._ranking = ranking
        self._short_in: tuple[object, ...] = ()
        self._governed = layout.node_state[layout.exit_node] != NO_STATE

    def _begin(self, situation: Situation) -> Probe:
        """The first plan's demand, on the network's own settings, is what counts as calm."""
        if self._probe is None:
            solver, plant = self.solver, Plant.of(self.layout)
            setting = solver.controls.setting(plant, Relief.none(self.layout), Stocks.of(self.layout))
            factor = np.divide(
                situation.outlook.mean,
                situation.plant.demand,
                out=np.ones(len(plant.demand)),
                where=situation.plant.demand > 0,
            )
            setting.devices["hi"][solver.controls.varying] = solver.controls.takes(
                plant, self.layout.by_exit(plant.demand * factor)
            )
            self._calm_setting, calm = setting, solver.steady(setting, solver.initial)
            self.calm, self._probe = calm.p.copy(), Probe(solver, setting, calm, max(plant.demand.sum(), 1e-3))
        return self._probe

    def _least(self, plant: Plant) -> Array:
        least: Array = self.solver.controls.standing(plant).setting.devices["min_in"][self.mesh.exit_devices]
        return np.maximum(least, 1.0)

    def floors(self, plant: Plant, dip: Array | float = 0.0) -> Array:
        """By exit: its minimum, a margin, and the fall in p² from the day's swing. A calm day meets them all."""
        least = self._least(plant)
        floor: Array = np.minimum(np.sqrt((least + MARGIN) ** 2 + dip), np.maximum(self.calm[self.at] - 0.1, least))
        return floor

    def plan(self, situation: Situation, levers: Sequence[Lever], sizes: Array, sheddable: Array) -> Need:
        need = self._plan(situation, levers, sizes, sheddable)
        # The probe knows only the sum of the gaps, and a state that keeps its gas orders nothing for the others.
        states = [lever.state for lever in levers]
        lavish = [k for k, state in enumerate(states) if need.use[k] and state != NO_STATE and not need.gap[state]]
        if not (situation.rights.national and need.gap.any() and lavish):
            return need

        def with_only(amounts: Array) -> Need:
            offered = need.use.copy()
            offered[lavish] = amounts
            return self._plan(situation, levers, offered, sheddable)

        own = [levers[k] for k in lavish]
        return with_only(give_back(own, need.use[lavish], lambda amounts: with_only(amounts).gap, self.precision))

    def _plan(self, situation: Situation, levers: Sequence[Lever], sizes: Array, sheddable: Array) -> Need:
        probe = self._begin(situation)
        held = self._governed & ~situation.plant.open_ended
        question = Question(
            situation, levers, self.floors(situation.plant), held, np.zeros(len(self.layout.sources), bool)
        )
        use, shed, asked = self._answer(probe, question, sizes, sheddable)
        if not (situation.outlook.peak > situation.outlook.mean).any():
            return self._need(probe, asked, use, shed, sheddable)
        # The fall in p² grows with the pressure that it starts from, so raised floors are tried again.
        least, floor = self._least(situation.plant), question.floor
        for attempt in range(_SWING_ATTEMPTS):
            before, live = probe.state.p[self.at], asked.held & (probe.want > 0)
            after = probe.after_swing(asked, self._relief(asked, use, shed), _CHECKING_STEPS if attempt else 1)
            if attempt and not (after < least + MARGIN / 2)[live].any():
                break
            floor = np.maximum(floor, self.floors(situation.plant, np.maximum(before**2 - after**2, 0)))
            if attempt == _SWING_ATTEMPTS - 1 or not (before < floor - 1e-3)[live].any():
                asked = asked._replace(floor=floor)
                break
            use, shed, asked = self._answer(probe, question._replace(floor=floor), sizes, sheddable)
        unbuffered = live & (after < np.maximum(least - _BEYOND_LINEPACK, _EMPTY)) & (before > after + MARGIN)
        # The estimate errs on the safe side, so it must not make a gap of a calm day.
        if unbuffered.any() and (use.any() or shed.any()):
            question = question._replace(situation=self._at_peak(situation, probe.areas()[self.at], unbuffered))
            use, shed, asked = self._answer(probe, question, sizes, sheddable)
        return self._need(probe, asked, use, shed, sheddable)

    def _at_peak(self, situation: Situation, area: Array, failing: Array) -> Situation:
        """Where the pipes cannot hold a day's swing, the peak must be met as it comes."""
        mean, peak, swing = situation.outlook
        unbuffered = np.isin(area, area[failing])[self.layout.claim_exit]
        return replace(situation, outlook=Outlook(np.where(unbuffered, peak, mean), peak, swing * ~unbuffered))

    def _relief(self, question: Question, use: Array, shed: Array) -> Relief:
        relief = relief_of(
            self.layout, question.levers, use, question.situation.outlook.mean, question.situation.rights
        )
        relief.shed[:], relief.suspended[:] = shed, question.suspended
        return relief if question.gates is None else replace(relief, gates=question.gates)

    def _answer(
        self, probe: Probe, question: Question, sizes: Array, sheddable: Array
    ) -> tuple[Array, Array, Question]:
        """The use of each lever and the share shed of each claim. The probe is left in that state."""
        use, shed = np.zeros(len(sizes)), np.zeros(len(sheddable))
        injects = question.situation.plant.injection.any()
        # Plans for several times of arrival all begin with this question.
        if self._short_in != (key := (question.situation, question.floor.tobytes())):
            if not probe.shortfall(question, self._relief(question, use, shed)):
                return use, shed, question
            self._short_in = () if injects else key
        if injects:
            at = self.mesh.device_head[self.mesh.source_devices]
            helps = (probe.relief(probe.starving)[at] >= USELESS) & (question.situation.plant.injection > 0)
            question = question._replace(
                suspended=helps & (self.layout.node_state[self.layout.source_node] != NO_STATE)
            )
        utmost = self._ladder(question, use, sheddable).most if question.situation.rights.national else sheddable * 1.0
        question = self._within_reach(probe, question, self._relief(question, sizes, utmost))
        # Exports that rank last are no part of the gap, so nothing is bought for them.
        no_exports = self._last_exports * sheddable * 1.0

        def gaps(trial: Array) -> Array:
            return np.array([probe.shortfall(question, self._relief(question, trial, no_exports))])

        def unsheddable(trial: Array) -> Array:
            return np.array([probe.shortfall(question, self._relief(question, trial, sheddable * 1.0))])

        rights = question.situation.rights
        shares = rights.solidarity or not rights.national
        use = size_levers(question.levers, sizes, gaps, unsheddable if shares else None, self.precision)
        use = np.where(use > 0, np.minimum(use + self.spare, sizes), 0.0)
        if rights.national:
            question = question._replace(gates=np.full((len(self.mesh.gates), 2), np.inf))
        return use, self._fill(probe, question, use, sheddable), question

    def _within_reach(self, probe: Probe, question: Question, utmost: Relief) -> Question:
        """Gives up the floors that even the utmost relief cannot reach although there is gas to spare.

        Such an exit lacks pressure, not gas. Holding its floor would shed everybody else for nothing.
        """
        probe.shortfall(question._replace(held=np.zeros_like(question.held)), utmost)
        least, p = probe.setting.devices["min_in"][self.mesh.exit_devices], probe.state.p[self.at]
        low = question.held & (p < question.floor) & (probe.taken >= probe.want - 1e-9) | (p < least - 1e-3)
        if not low.any():
            return question
        sources, area = self.mesh.source_devices, probe.areas()
        spare = probe.state.q[self.mesh.cell_count + sources] < probe.setting.devices["hi"][sources] - 1e-6
        low &= np.isin(area[self.at], area[self.mesh.device_head[sources[spare]]])
        # Behind an exit that is short, pressure is low for want of gas, and that is what shedding is for.
        drawn_down = np.isin(area[self.at], area[self.at[(probe.taken > 1e-9) & (probe.taken < probe.want - 1e-9)]])
        low &= ~drawn_down
        return question._replace(floor=np.where(low, least, question.floor), held=question.held & ~(low & (p < least)))

    def _ladder(self, question: Question, use: Array, sheddable: Array) -> Ladder:
        situation, relief = question.situation, self._relief(question, use, np.zeros(len(sheddable)))
        withdrawal = Rates.of(situation.plant, relief, situation.stocks).withdrawal
        return Ladder(self._ranking, situation.rights, relief.asked(situation.outlook.mean), withdrawal, sheddable)

    def _fill(self, probe: Probe, question: Question, use: Array, sheddable: Array) -> Array:
        """The fair core's procedure, with relief in the place of the minimum cut."""
        layout, ladder, kept = self.layout, self._ladder(question, use, sheddable), np.zeros(len(sheddable))
        size = self._relief(question, use, kept).asked(question.situation.outlook.mean) * (ladder.most > 0)
        point, beyond_help = self.at[layout.claim_exit], np.zeros(len(self.at))
        for _ in range(10):
            shed, named = kept, np.ones(len(size), bool)
            area: Array | None = None
            for _ in range(30):
                probe.shortfall(question, self._relief(question, use, shed))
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
                        leaves = self._last_exports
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

    def _need(self, probe: Probe, question: Question, use: Array, shed: Array, sheddable: Array) -> Need:
        layout, mean, relief = self.layout, question.situation.outlook.mean, self._relief(question, use, shed)
        planned = probe.remember(question)
        if probe.starving.any():
            probe.shortfall(question, relief, inject=False)
        load, left = mean * (1 - relief.reduced), relief.asked(mean)
        wanted = layout.by_exit(left)
        missing = np.divide(wanted - probe.taken, wanted, out=np.zeros(len(wanted)), where=wanted > probe.taken + 1e-6)
        short, gates = load * shed + left * missing[layout.claim_exit], None
        if question.situation.rights.national and short.any():
            importers = layout.by_state(self._ladder(question, use, sheddable).foreign) > 0
            gates = gates_for(probe, question, importers & (layout.by_state(short) > 0), self.spare)
        ordered = self._within_exit_limits(question, use, np.minimum(shed, sheddable), sheddable)
        return Need(use, ordered, load, layout.by_state(short), short, question.suspended, gates, Planned(*planned))

    def _within_exit_limits(self, question: Question, use: Array, shed: Array, sheddable: Array) -> Array:
        """The classes behind an exit's `max_flow` share it pro rata, so the others must make room for the protected.

        No line pack lies behind it, so that is sized for the peak.
        """
        layout, situation = self.layout, question.situation
        passes = self.solver.controls.standing(situation.plant).passes
        if (layout.by_exit(situation.outlook.peak) <= passes).all():
            return shed
        peak = self._relief(question, use, np.zeros(len(shed))).asked(situation.outlook.peak)
        excess = layout.by_exit(peak * (1 - shed)) - passes
        full = (excess > 1e-6) & (passes > 0) & (layout.by_exit(peak * layout.protected) > 0)
        alone = replace(situation, rights=situation.rights._replace(national=False))
        ladder = self._ladder(question._replace(situation=alone), use, sheddable)
        for k in np.flatnonzero(full).tolist():
            shed = ladder.raised(shed, peak * (layout.claim_exit == k), excess[k], 0.0)
        return shed

    def suction_limits(self) -> dict[Target, float]:
        """Otherwise a station would drain one region to feed another."""
        mesh, layout = self.mesh, self.layout
        devices, scale = self._calm_setting.devices, self._calm_setting.scale
        compressors = mesh.station_devices[: len(layout.network.compressors)]
        section, limits = mesh.sections(scale, devices), {}
        spare = self.calm[self.at] - devices["min_in"][mesh.exit_devices]
        customers = layout.by_exit(layout.domestic * 1.0) > 0
        for target, k in zip(layout.link_targets[layout.compressors], compressors.tolist(), strict=True):
            inlet, outlet = mesh.device_tail[k], mesh.device_head[k]
            behind = customers & (section[self.at] == section[inlet]) & (spare > 0)
            if devices["compresses"][k] and behind.any() and section[inlet] != section[outlet]:
                limit = self.calm[inlet] - max(spare[behind].min() - SUCTION_SPARE, 0.5)
                if limit > devices["min_in"][k]:
                    limits[target] = float(limit) * BAR
        return limits
