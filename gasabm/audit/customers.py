"""Protected customers come first, with the one exception of critical power plants."""

from collections.abc import Iterator

import numpy as np

from gasabm.audit.case import MATERIAL, Case
from gasabm.audit.history import INSTANT, authority, covering
from gasabm.audit.law import Breach


def protected_not_first(case: Case) -> Iterator[Breach]:
    territory, history = case.territory, case.history
    for state in case.states:
        own = territory.customers_of(state)
        protected, others = own & territory.protected, own & ~territory.protected & ~case.has_priority(state)
        ordered_off = protected & (case.columns["cut"] > MATERIAL)
        for episode in case.served_instead(np.ones(len(case.times), bool), ordered_off, others, 0.0):
            text = (
                f"protected customers in {state} were cut by order for {episode.lasted}, "
                f"while {case.load(episode)}, which could have relieved them"
            )
            yield Breach(episode.time, authority(state), state, text)
        sheddable, grace = case.sheddable(state)
        rows = history.rows_within(history.emergencies[state])
        for episode in case.served_instead(rows, protected & ~ordered_off, others & sheddable, grace):
            text = (
                f"protected customers in {state} were short for {episode.lasted} of the emergency, "
                f"while {case.load(episode)}, which could have been cut to relieve them"
            )
            yield Breach(episode.time, authority(state), state, text)


def priority_without_grounds(case: Case) -> Iterator[Breach]:
    history = case.history
    for state, rules in case.territory.states.items():
        for start, end in case.priorities(state):
            emergency = covering(history.emergencies[state], start)
            if not rules.critical_plants:
                yield Breach(start, authority(state), state, "power plants were put first, but the plan lists none")
            elif not emergency:
                text = f"critical plants were put first while {state} was in no emergency"
                yield Breach(start, authority(state), state, text)
            elif end > emergency.end + INSTANT:
                text = f"critical plants kept their priority after the emergency in {state} had ended"
                yield Breach(emergency.end, authority(state), state, text)
