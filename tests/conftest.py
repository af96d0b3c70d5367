import gc
import json
import os
import shlex
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest

from fairmatch._cli import main as command

# Each worker starts on half of the tests. The first compiles the kernels in the engine's room. The second
# starts where none is needed, and keeps the rooms with a browser or a cluster, so that each starts once.
FIRST, LAST = "engine", ("data", "io", "base", "report", "app", "cluster")

gc.set_threshold(command._OBJECTS_BETWEEN_COLLECTIONS)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the other core has a worker of its own
os.environ.pop("COLUMNS", None)  # readline sets it for the workers, and summaries would wrap
command._parser = cache(command._parser)  # building it is a quarter of a small command's time


def pytest_collection_modifyitems(items):
    place = {FIRST: -1} | {room: at for at, room in enumerate(LAST, 1)}
    # Real data needs kernels, in whichever room it is read.
    items.sort(key=lambda item: 0 if "wpi" in item.fixturenames else place.get(item.path.parent.name, 0))


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder, after saving `files` (name: text or bytes) there."""
    monkeypatch.chdir(tmp_path)

    def run(line, files=None):
        for name, content in (files or {}).items():
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        code = command.main(shlex.split(line) if isinstance(line, str) else line)
        return Run(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def wpi():
    folder = os.environ.get("FAIRMATCH_WPI")
    if not folder:
        pytest.skip("set FAIRMATCH_WPI to the folder of the WPI data")
    return Path(folder).resolve()
