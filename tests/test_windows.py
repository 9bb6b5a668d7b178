"""What differs on Windows, imitated from Python's documentation. The imitations run on any system."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numba
import psutil
import pytest
from numba.core import config

import gasabm
from gasabm.flow import caching
from gasabm.formats.files.folder import replacing
from gasabm.report.destination import UnusableFolder, require_usable


def test_results_are_not_written_in_a_folder_for_the_owner_alone(tmp_path, monkeypatch):
    """Windows gives a folder of mode 0o700 such an access list, and its files take that along when they are moved."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: modes.append(mode) or mkdir(path, mode))
    with replacing(tmp_path / "out") as new:
        (new / "summary.json").touch()
    assert set(modes) == {0o777}
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["summary.json"]


@pytest.fixture
def denied(monkeypatch):
    """Folders whose access list refuses new files, which `os.access` does not see. Each may be tried three times."""
    tries, os_open = {}, os.open

    def refusing(path, *rest, **keys):
        for folder in tries.keys() & {Path(path), *Path(path).parents}:
            tries[folder] += 1
            assert tries[folder] <= 3, "it is tried again and again"
            raise PermissionError(13, "Access is denied")
        return os_open(path, *rest, **keys)

    class Nt:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    monkeypatch.setattr(os, "open", refusing)
    monkeypatch.setattr(tempfile, "_os", Nt())
    return lambda *folders: tries.update(dict.fromkeys(folders, 0))


def test_a_folder_that_denies_writing_is_refused_at_once(tmp_path, denied):
    scenario = gasabm.load("small-town")
    denied(tmp_path)
    with pytest.raises(UnusableFolder, match="Access is denied"):
        require_usable(tmp_path / "out", scenario)


@pytest.mark.parametrize(
    ("chosen", "closed", "used"),
    [
        ("", [], "package"),
        ("chosen", [], "chosen"),
        ("", ["package"], "user"),
        ("chosen", ["chosen"], "package"),
        ("chosen", ["chosen", "package"], "user"),
        ("chosen", ["chosen", "package", "user"], None),
    ],
)
def test_numba_is_led_past_caches_that_deny_writing(tmp_path, monkeypatch, denied, chosen, closed, used):
    module = tmp_path / "package/__init__.py"
    module.parent.mkdir()
    module.write_text("def kernel():\n    return 1\n")
    monkeypatch.setattr(config, "CACHE_DIR", chosen and str(tmp_path / chosen))
    monkeypatch.setattr(caching.AppDirs, "user_cache_dir", str(tmp_path / "user"))
    denied(*(tmp_path / name for name in closed))
    assert caching.can_cache(module.parent) == bool(used)
    if used:
        defined = {"__name__": __name__}
        exec(compile(module.read_text(), module, "exec"), defined)
        assert Path(numba.njit(cache=True)(defined["kernel"]).stats.cache_path).is_relative_to(tmp_path / used)


WORKER = """
import os, sys, time
from gasabm.risk.workers import local
parent = int(sys.argv[1])
os.getppid = lambda: parent
local._begin(None, parent)
print("begun", flush=True)
print(input(), flush=True)
time.sleep(600)
"""


@pytest.mark.parametrize("reaped", [True, False])
def test_a_worker_leaves_with_its_parent_though_getppid_stays(reaped):
    parent = psutil.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    words = [sys.executable, "-c", WORKER, str(parent.pid)]
    with parent, subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as worker:
        try:
            assert worker.stdout.readline() == "begun\n"
            print("alive", file=worker.stdin, flush=True)
            assert worker.stdout.readline() == "alive\n"
            parent.kill()
            if reaped:
                parent.wait()
            assert worker.wait(60) == 1
        finally:
            worker.kill()
