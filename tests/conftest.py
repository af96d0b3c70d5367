import json
import os
import shlex
from dataclasses import dataclass
from pathlib import Path

import pytest

from fairmatch._cli.main import main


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
        code = main(shlex.split(line) if isinstance(line, str) else line)
        return Run(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def wpi():
    folder = os.environ.get("FAIRMATCH_WPI")
    if not folder:
        pytest.skip("set FAIRMATCH_WPI to the folder of the WPI data")
    return Path(folder).resolve()
