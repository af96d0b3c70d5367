"""Numba's cache may be damaged, full or unwritable, and a run may be too short to fill it."""

import errno
import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

import fairmatch as fm
from fairmatch._engine import jit, kernel_cache


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Define a kernel afresh, as a new process would. Gives its answer, and whether it was cached."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(kernel_cache, "backlog", kernel_cache._Backlog())

    def run(answer="42"):
        source, text = tmp_path / "tiny.py", f"def answer():\n    return {answer}\n"
        if not source.exists() or source.read_text() != text:
            source.write_text(text)
        kernel = jit.kernel(runpy.run_path(str(source), run_name="__main__")["answer"])
        return kernel(), bool(kernel.compiled.stats.cache_hits)

    return run


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-40], lambda data: data[:90] + bytes(90) + data[180:]],
    ids=["empty", "cut", "hole"],
)
def test_a_damaged_file_is_replaced(load, tmp_path, ending, damage):
    load()
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert [load(), load()] == [(42, False), (42, True)]


def test_a_full_disk_is_not_fatal_and_does_not_revive_older_code(load, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    load()
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert [load("4300"), load("4300")] == [(4300, False), (4300, False)]


@pytest.mark.parametrize("numba_has_changed", [False, True])
def test_loading_spares_the_compiler_unless_numba_has_changed(load, monkeypatch, numba_has_changed):
    load()
    refreshes = []
    monkeypatch.setattr("numba.core.base.BaseContext.refresh", lambda context: refreshes.append(context))
    if numba_has_changed:
        monkeypatch.delattr("numba.core.runtime.rtsys")
    assert load() == (42, True)
    assert bool(refreshes) == numba_has_changed


# They stand in for the engine's kernels, which take a minute to compile.
TINY_KERNELS = """
from .jit import kernel

@kernel
def met():
    return 1

@kernel
def not_yet_met():
    return 2
"""
# Ctrl-C comes as soon as there is anything to compile, and the compiling outlasts the run.
SHORT_RUN = """
import os, signal, time
from fairmatch._cli.main import run
from fairmatch._engine import jit, strategy, tiny

def announce_and_stop(self, event, announce=jit._Announcer.on_start):
    announce(self, event)
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(100)

def auto(self, search, usual=strategy.Strategy._auto):
    with jit.announcing_compilation(search.clock):
        tiny.met(), tiny.not_yet_met()
    usual(self, search)

jit._Announcer.on_start, strategy.Strategy._auto = announce_and_stop, auto
run()
"""
SAMPLES_THEN_A_TABLE = """
from fairmatch._api import precompile
from fairmatch._cli.main import main
from fairmatch._engine.kernel_cache import KernelCache

def load(self, *arguments, usual=KernelCache.load_overload):
    missed.append(self._kernel)
    return usual(self, *arguments)

precompile._solve_samples()
missed, KernelCache.load_overload = [], load
assert main(["solve", "pairs.csv", "--min-share", "45%"]) == 0
assert not missed, missed
"""


def test_one_short_run_fills_the_cache_even_where_no_usual_folder_is_writable(tmp_path):
    """Files in the way of the folders stand in for permissions, which root ignores."""
    fcntl = pytest.importorskip("fcntl")
    package = tmp_path / "site" / "fairmatch"
    shutil.copytree(Path(fm.__file__).parent, package)
    shutil.rmtree(package / "_engine" / "__pycache__", ignore_errors=True)
    (package / "_engine" / "__pycache__").touch()
    (tmp_path / "home").touch()
    (package / "_engine" / "tiny.py").write_text(TINY_KERNELS)
    successor = package / "_api" / "precompile.py"
    before, _, after = successor.read_text().rpartition("_solve_samples()")
    successor.write_text(f'{before}import_module("fairmatch._engine.tiny").not_yet_met(){after}')
    (tmp_path / "pairs.csv").write_text("left,right,weight\na,x,3\na,y,2\nb,x,2\n")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("NUMBA", "XDG"))}
    environment |= {
        "PYTHONPATH": str(package.parent),
        "HOME": str(tmp_path / "home"),
        "TMPDIR": str(tmp_path),
    }

    def short_run():
        command = [sys.executable, "-c", SHORT_RUN, "solve", "pairs.csv", "--json"]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    first = short_run()
    assert "compiling" in first.stderr and "Stopped by Ctrl-C" in first.stdout
    (lock,) = tmp_path.glob(f"fairmatch-*/*/{kernel_cache.LOCK_NAME}")
    with lock.open() as file:
        fcntl.flock(file, fcntl.LOCK_EX)  # free once the compiling is done

    second = short_run()
    assert json.loads(second.stdout)["status"] == "optimal"
    assert "compiling" not in second.stderr


def test_the_samples_that_fill_the_cache_meet_every_kernel_of_a_usual_table(tmp_path):
    rows = "".join(f"{i % 700},{i % 701},{i % 13 + i % 2 * 9},{i % 2}\n" for i in range(2000))
    (tmp_path / "pairs.csv").write_text(f"left,right,weight,group\n{rows}")
    command = [sys.executable, "-c", SAMPLES_THEN_A_TABLE]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
