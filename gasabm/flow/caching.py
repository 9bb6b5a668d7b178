"""Whether compiled code can be kept for the next run.

numba tries NUMBA_CACHE_DIR, the package's folder and the user's cache, in that order. It does so with `tempfile`, which
on Windows can take hours over a folder that may not be written to. So they are tried here first, and numba is led past
those that refuse.
"""

from pathlib import Path

from numba.core import config
from numba.core.caching import UserProvidedCacheLocator
from numba.misc.appdirs import AppDirs

from gasabm.writable import try_writing


def can_cache(package: Path) -> bool:
    """For the kernels in this package. Sets numba's CACHE_DIR only if its own first choice cannot be written to."""
    modules = sorted(package.rglob("__init__.py"))
    chosen: str = vars(config)["CACHE_DIR"]
    for root in dict.fromkeys([chosen, "", AppDirs(appname="numba", appauthor=False).user_cache_dir]):
        if all(_is_writable(_cache_of(module, root)) for module in modules):
            vars(config)["CACHE_DIR"] = root
            return True
    return False


def _cache_of(module: Path, root: str) -> Path:
    """Without a root, numba keeps the code beside its source."""
    if not root:
        return module.with_name("__pycache__")
    return Path(root, UserProvidedCacheLocator.get_suitable_cache_subpath(str(module)))


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing(folder)
    except OSError:
        return False
    return True


CAN_CACHE = can_cache(Path(__file__).parent)
