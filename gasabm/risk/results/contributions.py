"""Each hazard's part in the risk."""

from dataclasses import replace

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.risk.draws.strata import NO_HAZARD
from gasabm.risk.estimates import Estimate
from gasabm.risk.monte_carlo.sampling import Study


def attributed(study: Study) -> dict[str, Estimate]:
    """The mean unserved gas, split among the causes and "no hazard". The intervals take the split as given.

    What would go unserved without any hazard counts for no cause. A stratum's excess over that is split among each
    run's causes in proportion to the excess that each makes alone, or equally if none makes any.
    """
    runs, strata = study.variants[0], study.strata.rows
    sample, values = runs.sample, runs.column("unserved")
    means = np.nan_to_num(sample.means(values))
    by_causes = {row.causes: float(mean) for row, mean in zip(strata, means, strict=True)}
    no_hazard = by_causes.get((), 0.0)
    names = [*study.job.samplers[0].listed, *study.job.chances]
    alone = {name: max(by_causes.get((name,), 0.0) - no_hazard, 0.0) for name in names}
    excess = np.divide(means - no_hazard, means, np.zeros(len(means)), where=means > no_hazard)[sample.stratum]
    splits = {causes: _split(causes, alone) for causes in {key.causes for key in study.keys}}

    def estimate(shares: Array, where: list[bool]) -> Estimate:
        only = replace(sample, probability=sample.probability * where)
        return only.estimate(values * shares, runs.most(), otherwise=sample.typical(values))

    parts = {
        name: estimate(
            excess * [splits[key.causes].get(name, 0.0) for key in study.keys],
            [name in row.causes if row.causes is not None else _may_occur(study, name) for row in strata],
        )
        for name in names
    }
    if () in by_causes and (no_hazard or not sample.exact[0]):
        parts[NO_HAZARD] = estimate(1 - excess, [bool(no_hazard) or row.causes == () for row in strata])
    return parts


def _split(causes: tuple[str, ...], alone: dict[str, float]) -> dict[str, float]:
    whole = sum(alone[name] for name in causes)
    return {name: alone[name] / whole if whole else 1 / len(causes) for name in causes}


def _may_occur(study: Study, name: str) -> bool:
    return bool(study.job.chances.get(name) or study.job.samplers[0].listed.get(name))
