"""Orders to shed, as a player gives them: those that the agent advises, or a share of each class."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from gasabm.audit import Rule
from gasabm.crisis.agents.load_shedding import LoadShedding
from gasabm.crisis.agents.tso import cuts_by_class
from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.market.offers import SheddingOrder
from gasabm.crisis.schedule import SAME_TIME
from gasabm.flow.network_index import Array
from gasabm.rehearsal.actions import Refusal
from gasabm.rehearsal.players.buyer import BuyingPlayer
from gasabm.rehearsal.players.player import JUDGEMENT, NO_CHANGE, NOT_NOW, Choice, Move, Objection, Question


class AdvisedLoadShedding(LoadShedding):
    """A played authority's orders to shed. Advised ones cut as far as is needed, and a player's own shares in full."""

    def __init__(self, player: BuyingPlayer) -> None:
        super().__init__(player)
        self.player = player
        self._in_full: dict[SheddingOrder, bool] = {}
        """The orders with a player's own shares, and the `for_linepack` that the agent would give each."""

    @property
    def load(self) -> Array:
        """By claim, the firm load of the last clearing."""
        return self.model.market.firm_load

    def _resize(self, order: SheddingOrder) -> None:
        if order in self._in_full:
            order.for_linepack = self._in_full[order]
        with self.player.considering(order.measure.id):
            super()._resize(order)
        if self.player.taken and order in self._in_full:
            self._in_full[order], order.for_linepack = order.for_linepack, True
        else:
            self._in_full.pop(order, None)

    def _order(self, order: SheddingOrder, wanted: Array, load: Array, why: Reason) -> None:
        self._advise("order", order, wanted, why, partial(super()._order, order, wanted, load, why))

    def _ease(self, order: SheddingOrder, level: Array, load: Array, why: str = "no more is needed") -> None:
        self._advise("ease", order, level, because("{why}", why=why), partial(super()._ease, order, level, load, why))

    def _end(self, order: SheddingOrder) -> None:
        self.waiting.pop(order, None)
        if order.time_left <= SAME_TIME or not order.call.level.any():
            super()._end(order)
        else:
            why = because("it is not needed" if order.open else "there is no emergency")
            self._advise("end", order, np.zeros(len(order.covers)), why, partial(super()._end, order))

    def _advise(self, kind: str, order: SheddingOrder, level: Array, why: Reason, act: Callable[[], None]) -> None:
        if not self.player.taken:
            act()
            return
        move = partial(self._move, order, level, partial(self._follow_advice, order, act))
        size = float(level @ self.load) if kind == "order" else 0.0
        # An order that cuts only as far as is needed does no harm by being too large.
        urgent = kind != "ease" or order in self._in_full
        yes, said = Choice(kind.title(), move), self._in_words(order, level)
        self.player.ask(order.measure.id, Question(kind, said, why, yes, NOT_NOW, _lead(order, level), size, urgent))

    def _follow_advice(self, order: SheddingOrder, act: Callable[[], None]) -> None:
        order.for_linepack = self._in_full.pop(order, order.for_linepack)
        act()

    def shed(self, order: SheddingOrder, percent: Mapping[str, float]) -> Move:
        classes, level, volume = self.classes(order), np.zeros(len(order.covers)), order.measure.volume
        for name, share in percent.items():
            if name not in classes:
                raise Refusal(f'{order.measure.id} reaches no class "{name}".')
            level[classes[name]] = share / 100
        if level.any() and order.time_left <= SAME_TIME:
            raise Refusal(f"{order.measure.id} is spent.")
        if volume is not None and (cut := level @ self.load) > volume * (1 + 1e-9):
            raise Refusal(because("That is {cut:flow}, and this order can cut {most:flow}.", cut=cut, most=volume))
        if not level.any() and not order.call.level.any():
            raise Refusal(NO_CHANGE)
        return self._move(order, level, partial(self._give, order, level))

    def _give(self, order: SheddingOrder, level: Array) -> None:
        if (level > order.call.level).any():
            super()._order(order, level, self.load, because(JUDGEMENT))
        else:
            cuts = cuts_by_class(self.index, level, self.load)
            self.player.announce(
                "release", order.measure.id, "the cut is eased to {cuts}: {why}", cuts=cuts, why=JUDGEMENT
            )
            order.resize(level)
        self._in_full.setdefault(order, order.for_linepack)
        self.waiting.pop(order, None)

    def _move(self, order: SheddingOrder, level: Array, carry_out: Callable[[], None]) -> Move:
        more = (level > order.call.level).any()
        objections = (*(self.player.objections_to(order) if more else ()), *self._out_of_turn(order, level))
        return Move(self._in_words(order, level), carry_out, _lead(order, level), objections)

    def _out_of_turn(self, order: SheddingOrder, level: Array) -> Iterator[Objection]:
        cut = [name for name, claims in self.classes(order).items() if level[claims & ~order.covers].any()]
        spared = (level < 1) & order.covers & ~self.index.protected & (self.load > 0)
        if cut and spared.any():
            template = "protected customers ({names}) would be cut while others are still served"
            yield self.player.objection(Rule.PROTECTED_FIRST, template, names=joined(cut))
        elif cut:
            yield Objection("The plan", because("it never sheds protected customers ({names})", names=joined(cut)))

    def _in_words(self, order: SheddingOrder, level: Array) -> Reason:
        if not level.any():
            return because("end {what}", what=order.what)
        template = "cut {cuts}" if (level > order.call.level).any() else "ease the cut to {cuts}"
        return because(template, cuts=cuts_by_class(self.index, level, self.load))


def _lead(order: SheddingOrder, level: Array) -> float:
    """Until the last of the customers has had its notice."""
    return max((lead for lead, claims in order.leads if (level > order.call.level)[claims].any()), default=0.0)
