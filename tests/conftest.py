"""The properties are seeded and short. GASABM_SEARCH=2000 tries that many fresh cases for each instead."""

import os

from hypothesis import HealthCheck, Phase, settings

_search = int(os.environ.get("GASABM_SEARCH", "0"))
settings.register_profile(
    "gasabm",
    max_examples=_search or 25,
    derandomize=not _search,
    database=None,
    deadline=None,
    # A case grows from a seed, and a smaller seed is no simpler.
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=[HealthCheck.too_slow],
    print_blob=True,
)
settings.load_profile("gasabm")
