"""Whether a folder can be written to."""

import secrets
from pathlib import Path


def try_writing(folder: Path) -> None:
    """Makes a file in the folder and removes it. Raises OSError if that is refused.

    On Windows, `os.access` ignores access lists, and `tempfile` takes a refusal for a name that is in use and tries
    two thousand million others (python/cpython#66305).
    """
    probe = folder / f".probe-{secrets.token_hex(6)}"
    probe.touch(exist_ok=False)
    probe.unlink()
