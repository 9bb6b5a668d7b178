"""Pickles the user's classes for workers that have neither run their script nor imported their modules."""

import io
import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from functools import cached_property, lru_cache
from typing import Any

import cloudpickle

from gasabm.risk.user_code.inspection import is_installed, is_users

_CACHED_FUNCTION = type(lru_cache(print))


def pickled(classes: object, modules: Iterable[str]) -> bytes:
    """With the code of those `modules` that are not installed. Failing that, workers have to import them."""
    own = {name for name in modules if name in sys.modules and not is_installed(name)}
    with suppress(Exception), ExitStack() as stack:
        for name in own - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        _Pickler(file := io.BytesIO()).dump(classes)
        return file.getvalue()
    return bytes(cloudpickle.dumps(classes))


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Adds the caches of functools, which cloudpickle cannot send by value."""

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, cached_property):
            return cached_property, (item.func,), {"attrname": item.attrname}
        if isinstance(item, _CACHED_FUNCTION) and is_users(item.__module__):
            return _cached, (item.__wrapped__, item.cache_parameters())
        return super().reducer_override(item)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
