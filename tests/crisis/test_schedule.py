"""Wake-ups and procedures, and their copies."""

import pickle
from functools import partial

import pytest

from gasabm.crisis.agents.crisis_levels import CrisisLevel
from gasabm.crisis.schedule import Procedure, Schedule
from tests.crisis.plans import HOUR, town_study


class Bell(Procedure):
    def __init__(self, schedule, name, time, rung, turn=None):
        super().__init__(schedule)
        self.name, self.rung, self.due = name, rung, schedule.wake_at(time, name, turn)
        schedule.start(self)

    def run(self):
        yield self.due
        self.rung.append(self.name)


def go_to(schedule, time):
    schedule.resume()
    schedule.move_to(time)
    schedule.settle()


def test_a_copy_keeps_the_times_and_the_order_of_ties():
    schedule, rung = Schedule(), []
    for name, time in (("late", 0.7), ("second", 0.3), ("third", 0.3), ("first", 0.1)):
        Bell(schedule, name, time, rung)
    go_to(schedule, 0.1)
    copy, rung_in_copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps((schedule, rung)))))
    assert [(wake_up.time, wake_up.why) for wake_up in copy.wake_ups] == [
        (0.7, "late"),
        (0.3, "second"),
        (0.3, "third"),
    ]
    go_to(copy, 0.7)
    assert (rung, rung_in_copy) == (["first"], ["first", "second", "third", "late"])


def test_a_wake_up_with_a_turn_makes_its_instant_and_waits_for_that_turn():
    schedule, rung, mine = Schedule(), [], object()
    Bell(schedule, "mine", 5.0, rung, mine)
    schedule.settle()
    assert schedule.next_instant == 5.0
    go_to(schedule, 5.0)
    schedule.give_turn(object())
    assert rung == []
    schedule.give_turn(mine)
    assert rung == ["mine"]


@pytest.mark.parametrize(
    ("holds", "declared"),
    [
        ("0111111000000", "0000111111100"),
        ("0111011110000", "0000000011111"),  # the condition fails in the very instant in which the delay ends
        ("1111001000000", "0001111111100"),  # it returns, and the stand-down begins anew
    ],
)
def test_a_level_follows_its_condition_after_the_delay_and_the_stand_down(holds, declared):
    (rules,) = town_study(state={"delays": {"alert": "3 h"}, "stand_down": "4 h"}).plan.states
    level, seen = CrisisLevel(Schedule(), rules, 2, "authority"), ""
    for hour, condition in enumerate(holds):
        level = pickle.loads(pickle.dumps(level))
        go_to(level.schedule, hour * HOUR)
        level.observe(condition=condition == "1")
        level.schedule.give_turn(level.turn)
        seen += str(int(level.declared))
    assert seen == declared


def test_a_procedure_that_was_called_off_makes_no_instant_in_a_copy():
    schedule, rung = Schedule(), []
    bell = Bell(schedule, "called off", 5.0, rung)
    go_to(schedule, 1.0)
    bell.run = partial(iter, ())
    copy = pickle.loads(pickle.dumps(schedule))
    copy.resume()
    assert copy.next_instant == schedule.next_instant == 5.0
