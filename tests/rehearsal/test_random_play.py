"""Players who press any button that their page has, in random crises."""

import copy
import random
from contextlib import suppress

import pytest
from hypothesis import settings

import gasabm
from gasabm.rehearsal.actions import Refusal
from gasabm.rehearsal.views.page import PageViews
from tests.properties.crises import CORES, crisis
from tests.properties.drawing import SEED
from tests.rehearsal.playing import assert_same, closures_in

CASES = [(core, SEED + k) for core in CORES for k in range(settings().max_examples // (30 if core == "steady" else 8))]


def buttons(view, chance):
    """All that the page offers, with figures that may be too large."""
    if not view["role"]["taken"]:
        yield "take", {}
        return
    yield from [("leave", {})] * (chance.random() < 0.2)
    for question in view["questions"] * 3:
        yield "answer", {"question": question["key"], "yes": chance.random() < 0.75}
    for row in view["measures"]:
        if "call" in row:
            amount = float(row["call"]["most"]) * chance.choice([0, 1, chance.uniform(0, 1.2)])
            yield "call", {"measure": row["id"], "amount": f"{amount} kg/s"}
        if "offer" in row:
            yield "offer", {"measure": row["id"], "on": not row["offer"]["on"]}
        if "shed" in row:
            percent = {each["name"]: chance.choice([0, 30, 100]) for each in row["shed"]}
            yield "shed", {"measure": row["id"], "percent": percent}
    if powers := view["powers"]:
        yield "declare", {"level": chance.choice(powers["levels"])["level"]}
        yield "prioritise", {"on": not powers["priority"]}
        yield "ask_solidarity", {"on": not powers["asking"]}
        for asker in powers["asked_by"]:
            yield "give_solidarity", {"state": asker["state"], "on": not asker["giving"]}


def assert_is_its_replay(played):
    """In the results, and in what each page shows, open questions included."""
    replayed = copy.copy(played)
    replayed.game = played.replayed()
    assert_same(played.game.result(), replayed.game.result())
    for role in (None, *played.game.roles):
        assert played.pages.view(role, facilitator=True) == PageViews(replayed).view(role, facilitator=True)


@pytest.mark.usefixtures("checkpoint_at_every_step")
@pytest.mark.parametrize(("core", "seed"), CASES)
def test_any_play_balances_gas_and_money_and_equals_its_replay_after_rewinds(core, seed, rehearsal, monkeypatch):
    chance = random.Random(seed)
    played = rehearsal(gasabm.Scenario(**crisis(chance, core, plan=True)))
    roles, rewinds = list(played.game.roles), 3
    for role in chance.sample(roles, chance.randint(len(roles) // 2, len(roles))):
        played.do(role, "take")
    while not played.game.is_over:
        for role in chance.choices(roles, k=4):
            if choices := list(buttons(played.view(role), chance)):
                do, fields = chance.choice(choices)
                with suppress(Refusal):
                    played.do(role, do, **fields, **({"anyway": chance.random() < 0.7} if fields else {}))
        if chance.random() < 0.1:
            source = chance.choice(played.game.model.index.source_targets)
            with suppress(Refusal):
                event = {"target": ".".join(source), "outage": "30 %", "for": "5 h"}
                played.do(None, "inject", after=chance.choice(["0 h", "2.5 h"]), event=event)
        played.step(chance.choice([1, 3, chance.uniform(0, 9)]))
        assert not played.notice or "stopped for" in played.notice
        assert closures_in(played.game) == []
        if rewinds and chance.random() < 0.25:
            rewinds -= 1
            if played.history.plays and chance.random() < 0.5:
                played.do(None, "rewind", before=chance.choice(played.history.plays[-6:]).number)
            else:
                played.do(None, "rewind", to=f"{played.hour * chance.uniform(0.6, 0.99)} h")
            assert_is_its_replay(played)
    assert_is_its_replay(played)
    result = played.game.result()
    assert result.summary["mass_balance_error"] < 1e-8
    for offer in played.game.model.market.offers:
        assert offer.called <= offer.volume * (1 + 1e-9)
    bought = result.payments.loc[result.payments["purpose"].isin(["measure", "cargo", "standing"]), "amount [EUR]"]
    assert bought.sum() == pytest.approx(result.summary["cost"], rel=1e-6, abs=1)
    monkeypatch.undo()  # a checkpoint at every step only slows the baselines
    assert len(played.debrief().page().findings) >= 4
