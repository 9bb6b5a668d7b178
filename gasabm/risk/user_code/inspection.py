"""Finds all that the user's classes depend on, so that it can be hashed, sent to workers and named in errors."""

import copyreg
import dis
import hashlib
import secrets
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

CodeKey = tuple[str, int]
"""A function's qualified name and first line. Unlike its file's name, these reach a worker unchanged."""
_NOT_USERS = {"gasabm", "mesa", *sys.stdlib_module_names} - {"__main__"}


def code_key(code: CodeType) -> CodeKey:
    return code.co_qualname, code.co_firstlineno


def is_users(module: str | None) -> bool:
    """Whether a module is neither ours nor Python's."""
    return str(module).partition(".")[0] not in _NOT_USERS


def is_installed(module: str | None) -> bool:
    file = getattr(sys.modules.get(str(module)), "__file__", None)
    return module != "__main__" and bool({"site-packages", "dist-packages"} & set(Path(file or "").parts))


class Inspection:
    """The code of some classes, with the functions, classes and values that it refers to.

    The hash leaves out comments, line numbers and the names of files, so a script and a plugin with the same classes
    have the same one. Other installed libraries count by their names alone.
    """

    def __init__(self, classes: Mapping[str, type]) -> None:
        self.files: dict[CodeKey, str] = {}
        """The file of each of the user's functions."""
        self.modules: set[str] = set()
        self._packages = {base.__module__.partition(".")[0] for each in classes.values() for base in each.__mro__}
        self._digests: dict[int, tuple[object, str]] = {}
        """By id. Each object is kept too, so that its id is not used again."""
        try:
            self.hash = self._digest(sorted(classes.items()))
        except RecursionError:
            self.hash = secrets.token_hex()  # what cannot be compared must not pass for the same

    def _follows(self, module: str | None) -> bool:
        name = str(module)
        if follows := is_users(name) and (name.partition(".")[0] in self._packages or not is_installed(name)):
            self.modules.add(name)
        return follows

    def _digest(self, item: object) -> str:
        if item is None or type(item) in (str, int, float, bool):
            return repr(item)
        if id(item) not in self._digests:
            self._digests[id(item)] = item, "a reference to itself"
            parts = [type(item).__name__, *map(self._digest, self._parts(item))]
            content = bytes(item) if isinstance(item, bytes | bytearray) else repr(parts).encode()
            self._digests[id(item)] = item, hashlib.sha256(content).hexdigest()
        return self._digests[id(item)][1]

    def _parts(self, item: Any) -> Iterable[object]:
        match item:
            case bytes() | bytearray():
                return ()
            case list() | tuple() if type(item) in (list, tuple):
                return item
            case dict() if type(item) is dict:
                return item.items()
            case set() | frozenset():
                return sorted(map(self._digest, item))
            case ModuleType():
                return _members(item) if self._follows(item.__name__) else [item.__name__]
            case type():
                own = [item.__bases__, *_members(item)] if self._follows(item.__module__) else [item.__module__]
                return [item.__name__, *own]
            case FunctionType():
                return self._function_parts(item)
            case CodeType():
                return item.co_code, item.co_consts, item.co_names, item.co_exceptiontable
            case property():
                return item.fget, item.fset
            case cached_property():
                return [item.func]
        with suppress(Exception):  # a lock or an open file has no value, and counts by its type
            if hasattr(item, "__wrapped__"):
                return [item.__wrapped__]
            reduce = copyreg.dispatch_table.get(type(item))
            reduced = reduce(item) if reduce else item.__reduce_ex__(4)
            return [list(part) if isinstance(part, Iterator) else part for part in reduced]
        return ()

    def _function_parts(self, function: FunctionType) -> Iterator[object]:
        yield vars(function)  # with `__wrapped__`, if a library has decorated it
        if not self._follows(function.__globals__.get("__name__")):
            yield function.__qualname__
            return
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # the variable has no value yet
                yield cell.cell_contents
        for code in _nested(function.__code__):
            self.files[code_key(code)] = code.co_filename
            names = (step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
            yield [function.__globals__.get(name) for name in names if not name.startswith("__")]


def _members(owner: object) -> list[tuple[str, object]]:
    """Without what Python notes there itself, such as the line on which a class begins."""
    members = sorted(vars(owner).items())
    return [(name, item) for name, item in members if not name.startswith("__") or isinstance(item, FunctionType)]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
