"""Loads the Python files that `--plugin` names, for their agents and kinds of measure."""

import os
import sys
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import FrameType, ModuleType
from typing import Annotated, Any

import typer

from gasabm.cli.common import warn
from gasabm.cli.errors import BAD_INPUT, FAILED, fail

Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin",
        metavar="FILE.py",
        help="Run this Python file first, for its agents and kinds of measure. May be repeated.",
        show_default=False,
    ),
]
_EXAMPLE = 'as in AGENTS = {"shipper": Hoarder}'


@contextmanager
def loaded(
    context: typer.Context, files: Sequence[Path] | None, *, takes_agents: bool = True
) -> Iterator[dict[str, Any]]:
    """Yields the plugins' agents, as `agents=` takes them. Their kinds of measure last until the command ends."""
    if not files:
        yield {}
        return
    from gasabm.risk.refused import Refused
    from gasabm.risk.user_code.errors import UserCodeError, located
    from gasabm.scenario.plan.measures import MEASURE_KINDS

    paths = {path.resolve(): path for path in (file.expanduser() for file in files)}
    agents: dict[str, Any] = {}

    def file_of(frame: FrameType) -> str | None:
        return frame.f_code.co_filename if Path(frame.f_code.co_filename) in paths.values() else None

    stack = context.with_resource(ExitStack())
    stack.callback(MEASURE_KINDS.update, dict(MEASURE_KINDS))
    stack.callback(MEASURE_KINDS.clear)
    for path in paths.values():
        known = len(MEASURE_KINDS)
        try:
            own = _agents_of(_run(path, stack), path)
        except typer.Exit:
            raise
        except (Exception, SystemExit) as error:
            fail(located(error, file_of) or f"{path}: {error}", BAD_INPUT)
        _require_effect(path, bool(own), len(MEASURE_KINDS) > known, takes_agents)
        if twice := [key for key in own if agents.get(key, own[key]) is not own[key]]:
            fail(f'{path}: an earlier plugin replaces "{twice[0]}" too. Leave one of them out.', BAD_INPUT)
        agents |= own
    try:
        yield agents
    except UserCodeError as error:
        fail(error, FAILED)
    except Refused as error:
        fail(error, BAD_INPUT)
    except (Exception, SystemExit) as error:
        if where := located(error, file_of):  # as when a measure prepares the network
            fail(where, FAILED)
        raise


def _run(path: Path, stack: ExitStack) -> ModuleType:
    """It can import the files beside it, as a script can. Its name hides no other module."""
    try:
        code = compile(path.read_bytes(), str(path), "exec", dont_inherit=True)
    except OSError as error:
        fail(f"{path}: this plugin cannot be read ({error.strerror}).", BAD_INPUT)
    except (SyntaxError, ValueError) as error:
        line = f":{error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
        fail(f"{path}{line}: this is not valid Python in UTF-8 ({type(error).__name__}: {error.args[0]}).", BAD_INPUT)
    module = ModuleType(f"plugin_{zlib.crc32(os.fsencode(path.resolve())):08x}")
    module.__file__ = str(path.absolute())
    sys.modules[module.__name__] = module
    stack.callback(sys.modules.pop, module.__name__)
    sys.path.append(folder := str(path.resolve().parent))
    stack.callback(sys.path.remove, folder)
    exec(code, vars(module))
    return module


def _agents_of(module: ModuleType, path: Path) -> dict[str, Any]:
    """Those that it names, or else those that it defines, each for its role."""
    from gasabm.crisis.agents.classes import ROLES

    for name in ("AGENTS", "agents"):
        named = getattr(module, name, module)
        if not isinstance(named, ModuleType):  # `from gasabm import agents` names none
            if not isinstance(named, Mapping):
                fail(f"{path}: {name} must be a dict of classes by role or name, {_EXAMPLE}.", BAD_INPUT)
            return dict(named)
    defined = [item for item in vars(module).values() if isinstance(item, type) and item.__module__ == module.__name__]
    agents: dict[str, type] = {}
    for role, ours in ROLES.items():
        for theirs in (each for each in defined if issubclass(each, ours)):
            if agents.setdefault(role, theirs) is not theirs:
                both = f"{agents[role].__name__} and {theirs.__name__}"
                fail(f'{path}: both {both} could be the "{role}". Say which, {_EXAMPLE}.', BAD_INPUT)
    return agents


def _require_effect(path: Path, has_agents: bool, has_measures: bool, takes_agents: bool) -> None:
    if not has_agents and not has_measures:
        mend = f"Derive a class from one in gasabm.agents or gasabm.measures, or name imported agents, {_EXAMPLE}."
        fail(f"{path}: this plugin has no agent and no kind of measure with a name. {mend}", BAD_INPUT)
    if has_agents and not takes_agents:
        if not has_measures:
            fail(f"{path}: this plugin has only agents, and this command takes only kinds of measure.", BAD_INPUT)
        warn([f"{path}: this command takes the plugin's kinds of measure, but not its agents."])
