"""`gasabm rehearse`"""

import socket
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gasabm.cli.common import Study, Units, UnitsOption, default_folder, warn
from gasabm.cli.errors import BAD_INPUT, FAILED, fail, plain_errors
from gasabm.cli.plugins import Plugins, loaded

if TYPE_CHECKING:
    from fastapi import FastAPI

    from gasabm.rehearsal.journal import Journal
    from gasabm.rehearsal.server.address import Address
    from gasabm.rehearsal.server.links import Links
    from gasabm.rehearsal.session import Session

Out = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="The folder for the log and the debrief; by default results/NAME-rehearsal. A log in it is resumed.",
        show_default=False,
    ),
]
Port = Annotated[
    int | None,
    typer.Option(
        min=0, max=65535, help="By default that of the last start, or 8642. 0 takes a free one.", show_default=False
    ),
]
Host = Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen. The default is this machine alone.")]
Name = Annotated[
    str | None,
    typer.Option(metavar="HOST", help="This machine's name in the links, if not the address.", show_default=False),
]


def rehearse(
    context: typer.Context,
    study: Study,
    out: Out = None,
    port: Port = None,
    host: Host = "127.0.0.1",
    name: Name = None,
    units: UnitsOption = Units.GAS,
    plugins: Plugins = None,
) -> None:
    """Play a study's crisis as a team, in the browser."""
    with ExitStack() as stack:
        with plain_errors():
            from gasabm import SimulationError, load
            from gasabm.cli.progress import progress_bar
            from gasabm.rehearsal.actions import Refusal
            from gasabm.rehearsal.game import require_playable
            from gasabm.rehearsal.journal import Unresumable, opened
            from gasabm.rehearsal.server.address import USUAL_PORT, Address, Unusable, listen
            from gasabm.rehearsal.server.app import application
            from gasabm.rehearsal.server.hub import SessionHub
            from gasabm.rehearsal.server.links import Links
            from gasabm.rehearsal.session import Session

            stack.enter_context(loaded(context, plugins, takes_agents=False))
            scenario = load(study)
            folder = (out or Path(f"{default_folder(study)}-rehearsal")).expanduser()
            warn(scenario.warnings)
            try:
                require_playable(scenario)
                kept = Links.kept_in(folder)
                listener = stack.enter_context(
                    listen(host, port if port is not None else kept.port if kept else USUAL_PORT)
                )
                journal = stack.enter_context(opened(folder, scenario))
                with progress_bar():
                    session = Session(scenario, units.value, journal)
            except (Refusal, Unresumable) as error:
                fail(error, BAD_INPUT)
            except (Unusable, SimulationError) as error:
                fail(error, FAILED)
            address = Address.of(listener, host, name)
            links = Links.issued(session.game.roles, address.port, kept)
            links.keep_in(folder)
            app = application(SessionHub(session, folder), links, address.hosts)
        _tell(session, journal, address, links)
        _serve(app, listener)
    print(f"Stopped at {session.game.say.time(session.history.time)}. The same command goes on from there.")


def _tell(session: "Session", journal: "Journal", address: "Address", links: "Links") -> None:
    from gasabm.version import __version__

    if journal.version != __version__:
        warn([f"gasabm {journal.version} began this rehearsal, and {__version__} may play it out differently."])
    if not address.is_loopback:
        warn(["Other machines can reach this rehearsal, and nothing is encrypted. Use a network that you trust."])
    game, rows = session.game, [("Facilitator", links.facilitator), *links.roles.items()]
    width = max(len(role) for role, _ in rows) + 2
    print(session.scenario.name)
    print(f"Resumed at {game.say.time(game.now)}, with the clock paused.\n" if journal.lines else "")
    print("\n".join(role.ljust(width) + address.link(token) for role, token in rows))
    print("\nOpen the first link, and give each player theirs. Agents play the roles that nobody takes.")
    print(f"Every action goes to {journal.path}. Stop with Ctrl-C.", flush=True)


def _serve(app: "FastAPI", listener: socket.socket) -> None:
    import uvicorn

    # No log of requests, since their paths hold the tokens.
    config = uvicorn.Config(app, log_level="warning", access_log=False, ws="none", timeout_graceful_shutdown=2)
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
