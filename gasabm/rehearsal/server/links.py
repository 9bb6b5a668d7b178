"""The links of a rehearsal. Their tokens are kept in `links.json`, apart from the log, so that it can be handed on."""

import json
import os
import secrets
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from gasabm.rehearsal.journal import FORMAT, Unresumable, sync_folder

LINKS = "links.json"


class Links(NamedTuple):
    """The port, the facilitator's token, and each role's token."""

    port: int
    facilitator: str
    roles: dict[str, str]

    @classmethod
    def kept_in(cls, folder: Path) -> "Links | None":
        try:
            kept = json.loads((folder / LINKS).read_bytes())
            links = cls(kept["port"], kept["facilitator"], dict(kept["roles"]))
            tokens = (links.facilitator, *links.roles.values())
            if kept["format"] == FORMAT and 0 < links.port < 2**16 and all(map(_is_token, tokens)):
                return links
        except FileNotFoundError:
            return None
        except (KeyError, TypeError, ValueError):
            pass
        raise Unresumable(folder / LINKS, "cannot be read; without it the rehearsal would go on with new links")

    @classmethod
    def issued(cls, roles: Iterable[str], port: int, kept: "Links | None") -> "Links":
        old = kept or cls(port, _token(), {})
        return cls(port, old.facilitator, {role: old.roles.get(role) or _token() for role in roles})

    def keep_in(self, folder: Path) -> None:
        """Only the file's owner can read it."""
        new = folder / f"{LINKS}.new"
        with open(new, "w", encoding="utf-8", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            json.dump({"format": FORMAT, **self._asdict()}, file, indent=2)
            file.flush()
            os.fsync(file.fileno())
        new.replace(folder / LINKS)
        sync_folder(folder)


def _token() -> str:
    """128 bits, in characters that no mail program takes for the end of a link."""
    return secrets.token_hex(16)


def _is_token(text: object) -> bool:
    """Long enough to hold 128 bits, at six to a character."""
    return isinstance(text, str) and len(text) >= 22
