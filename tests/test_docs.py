"""Every sh and python example in the manual runs, and so does every docstring's."""

import doctest
import importlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fairmatch as fm
from fairmatch._cli.main import _parser

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUNNER = """
import json, subprocess, sys
names = {"__name__": "example"}
for language, code in json.load(open(sys.argv[1])):
    subprocess.run(["bash", "-ec", code], check=True) if language == "sh" else exec(code, names)
"""


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path):

    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "blocks.json").write_text(json.dumps(EXAMPLE.findall(page.read_text())))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, "-c", RUNNER, "blocks.json"]
    run = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert "Traceback" not in run.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_docstring_examples_run():
    source = Path(fm.__file__).parent
    runner, parser = doctest.DocTestRunner(), doctest.DocTestParser()
    for path in source.rglob("*.py"):
        if ">>>" in (text := path.read_text()):
            module = importlib.import_module(".".join(path.relative_to(source.parent).with_suffix("").parts))
            names = {name: getattr(fm, name) for name in fm.__all__} | vars(module)
            for docstring in re.findall(r'"""(.*?)"""', text, re.DOTALL):
                runner.run(parser.get_doctest(docstring, names, path.name, str(path), 0))
    assert runner.tries > 0
    assert runner.failures == 0


def test_the_references_name_every_option_and_public_name():
    commands = _parser()._subparsers._group_actions[0].choices.values()
    options = {
        flag for command in commands for flag in command._option_string_actions if flag.startswith("--")
    }
    command_page, python_page = ((ROOT / "docs" / name).read_text() for name in ("command.md", "python.md"))
    assert sorted(flag for flag in options if f"`{flag}" not in command_page) == []
    assert [name for name in fm.__all__ if name not in python_page] == []
