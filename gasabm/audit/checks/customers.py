"""Protected customers come first, with the one exception of critical power plants."""

from collections.abc import Iterator

import numpy as np

from gasabm.audit.audited_run import MATERIAL, AuditedRun
from gasabm.audit.history import INSTANT, authority, covering
from gasabm.audit.law import Breach


def protected_not_first(run: AuditedRun) -> Iterator[Breach]:
    territory, history = run.territory, run.history
    for state in run.states:
        own = territory.customers_of(state)
        protected, others = own & territory.protected, own & ~territory.protected & ~run.has_priority(state)
        ordered_off = protected & (run.columns["cut"] > MATERIAL)
        for episode in run.served_instead(np.ones(len(run.times), bool), ordered_off, others, 0.0):
            text = (
                f"protected customers in {state} were cut by order for {episode.lasted}, "
                f"while {run.load(episode)}, which could have relieved them"
            )
            yield Breach(episode.time, authority(state), state, text)
        sheddable, grace = run.sheddable(state)
        rows = history.rows_within(history.emergencies[state])
        for episode in run.served_instead(rows, protected & ~ordered_off, others & sheddable, grace):
            text = (
                f"protected customers in {state} were short for {episode.lasted} of the emergency, "
                f"while {run.load(episode)}, which could have been cut to relieve them"
            )
            yield Breach(episode.time, authority(state), state, text)


def priority_without_grounds(run: AuditedRun) -> Iterator[Breach]:
    history = run.history
    for state, rules in run.territory.states.items():
        for start, end in run.priorities(state):
            emergency = covering(history.emergencies[state], start)
            if not rules.critical_plants:
                yield Breach(start, authority(state), state, "power plants were put first, but the plan lists none")
            elif not emergency:
                text = f"critical plants were put first while {state} was in no emergency"
                yield Breach(start, authority(state), state, text)
            elif end > emergency.end + INSTANT:
                text = f"critical plants kept their priority after the emergency in {state} had ended"
                yield Breach(emergency.end, authority(state), state, text)
