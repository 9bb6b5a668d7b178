"""Each hazard's part in the risk."""

from dataclasses import replace

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.risk.draws.strata import NO_HAZARD
from gasabm.risk.estimates import Estimate
from gasabm.risk.monte_carlo.sampling import Study


def attributed(study: Study) -> dict[str, Estimate]:
    """The mean unserved gas, split among the causes and "no hazard". The intervals take the split as given.

    What would go unserved without any hazard is nobody's fault. A stratum's excess over that is split among each run's
    causes in proportion to the excess that each makes alone, or equally if none makes any.
    """
    runs, strata = study.variants[0], study.strata.rows
    sample, values = runs.sample, runs.column("unserved")
    means = np.nan_to_num(sample.means(values))
    by_causes = {row.causes: float(mean) for row, mean in zip(strata, means, strict=True)}
    calm = by_causes.get((), 0.0)
    names = [*study.lottery.urns[0].listed, *study.lottery.chances]
    alone = {name: max(by_causes.get((name,), 0.0) - calm, 0.0) for name in names}
    excess = np.divide(means - calm, means, np.zeros(len(means)), where=means > calm)[sample.stratum]
    splits = {causes: _split(causes, alone) for causes in {ticket.causes for ticket in study.tickets}}

    def estimate(shares: Array, where: list[bool]) -> Estimate:
        only = replace(sample, probability=sample.probability * where)
        return only.estimate(values * shares, runs.most(), otherwise=sample.typical(values))

    parts = {
        name: estimate(
            excess * [splits[ticket.causes].get(name, 0.0) for ticket in study.tickets],
            [name in row.causes if row.causes is not None else _may_occur(study, name) for row in strata],
        )
        for name in names
    }
    if () in by_causes and (calm or not sample.exact[0]):
        parts[NO_HAZARD] = estimate(1 - excess, [bool(calm) or row.causes == () for row in strata])
    return parts


def _split(causes: tuple[str, ...], alone: dict[str, float]) -> dict[str, float]:
    whole = sum(alone[name] for name in causes)
    return {name: alone[name] / whole if whole else 1 / len(causes) for name in causes}


def _may_occur(study: Study, name: str) -> bool:
    return bool(study.lottery.chances.get(name) or study.lottery.urns[0].listed.get(name))
