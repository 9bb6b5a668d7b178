"""Where a rehearsal listens, and under which names it answers."""

import errno
import ipaddress
import os
import socket
from typing import NamedTuple

LOOPBACK, USUAL_PORT = "127.0.0.1", 8642


class Unusable(Exception):
    """The error for an address at which nothing can listen."""


class Address(NamedTuple):
    """The host name and port of the links."""

    name: str
    port: int
    is_loopback: bool

    @classmethod
    def of(cls, listener: socket.socket, host: str, name: str | None) -> "Address":
        bound, port = listener.getsockname()[:2]
        address = ipaddress.ip_address(bound)
        return cls(name or (socket.gethostname() if address.is_unspecified else host), port, address.is_loopback)

    @property
    def hosts(self) -> set[str]:
        """A browser leaves out port 80."""
        names = map(_bracketed, {self.name, *(("localhost", LOOPBACK, "::1") if self.is_loopback else ())})
        return {name + port for name in names for port in (f":{self.port}", *[""] * (self.port == 80))}

    def link(self, token: str) -> str:
        return f"http://{_bracketed(self.name)}:{self.port}/{token}/"


def _bracketed(name: str) -> str:
    return f"[{name}]" if ":" in name else name


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError, TypeError) as error:
        number = getattr(error, "errno", None)
        if number == errno.EADDRINUSE:
            raise Unusable(
                f"Port {port} is busy, perhaps with another rehearsal. Stop that, or choose another with --port."
            ) from None
        why = os.strerror(number) if number and number > 0 else "there is no such address"
        raise Unusable(f'Nothing can listen on port {port} of "{host}": {why}. Check --host and --port.') from None
    # asyncio does this only for sockets of its own making. Without it, each answer can wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
