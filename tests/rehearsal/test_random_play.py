"""Players who press any button that their page has, in random crises."""

import random
from contextlib import suppress

import pytest
from hypothesis import settings

import gasabm
from gasabm.rehearsal.actions import Refusal
from gasabm.rehearsal.debrief import Debrief, Played
from gasabm.rehearsal.replay import Spares
from tests.properties.crises import CORES, SEED, crisis
from tests.rehearsal.playing import assert_same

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


@pytest.mark.parametrize(("core", "seed"), CASES)
def test_whatever_is_played_the_books_balance_and_a_replay_gives_every_digit(core, seed, rehearsal):
    chance = random.Random(seed)
    played = rehearsal(gasabm.Scenario(**crisis(chance, core, plan=True)))
    roles, played.spares = list(played.game.roles), Spares(played.scenario, "si", spacing=0.05)
    rewinds = 2
    for role in chance.sample(roles, chance.randint(len(roles) // 2, len(roles))):
        played.do(role, "take")
    while not played.game.is_over:
        for role in chance.choices(roles, k=4):
            if choices := list(buttons(played.view(role), chance)):
                do, fields = chance.choice(choices)
                with suppress(Refusal):
                    played.do(role, do, **fields, **({"anyway": chance.random() < 0.7} if fields else {}))
        played.step(chance.choice([1, 3, chance.uniform(0, 9)]))
        assert not played.notice or "stopped for" in played.notice
        played.idle()
        if rewinds and chance.random() < 0.2:
            rewinds -= 1
            played.do(None, "rewind", to=f"{played.hour * chance.uniform(0.6, 0.99)} h")
    result = played.game.result()
    assert_same(played.replayed(), result)
    assert result.summary["mass_balance_error"] < 1e-8
    for offer in played.game.model.market.offers:
        assert offer.called <= offer.volume * (1 + 1e-9)
    bought = result.payments.loc[result.payments["purpose"].isin(["measure", "cargo", "standing"]), "amount [EUR]"]
    assert bought.sum() == pytest.approx(result.summary["cost"], rel=1e-6, abs=1)
    assert len(Debrief(Played.of(played.game, played.course)).page().findings) >= 4
