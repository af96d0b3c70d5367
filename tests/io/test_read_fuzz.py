"""Damaged and oversized input raises InputError and nothing else."""

import gzip
import io
import os
import random
import subprocess
import sys
import zipfile
from fractions import Fraction

import openpyxl
import polars as pl
import pytest
from effort import effort

import fairmatch as fm
from fairmatch._data.limits import MOST
from fairmatch._data.rules import parse_share

ROUNDS = effort(10, 300)
PAIRS = {
    "left": ["Zoë", "1", "2"],
    "right": ["x", "1", "x"],
    "weight": [1.5, 2, 3],
    "group": ["g", "h", None],
}
SCRAPS = [
    *(sign.encode() for sign in ",;\t|\"\n\r \0'%=[]{}.-:#é€"),
    *(
        b"\xff\xfe",
        b"\xef\xbb\xbf",
        b"\x81",
        b"1e999",
        b"nan",
        b"sep=",
        b"Total",
        b"left",
        b"null",
        b"\\ud800",
    ),
    *(b"1,234", b"\n\n", b'""', b"9" * 30, b"0", b"Z"),
]
READINGS = [
    {},
    {},
    {"no_header": True},
    {"matrix": True, "absent": 0},
    {"matrix": True, "no_header": True},
    {"decimal": ","},
]


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at, length = rng.randint(0, len(data)), rng.choice([0, 0, 0, 1, 1, 3, 20])
        data[at : at + length] = rng.choice(
            [rng.choice(SCRAPS), rng.choice(SCRAPS), rng.randbytes(length), b""]
        )
    return bytes(data[: rng.randint(0, len(data))] if rng.random() < 0.1 else data)


def damaged_inside(workbook, rng):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(buffer, "w") as new:
        victim = rng.choice(["xl/worksheets/sheet1.xml"] * 9 + old.namelist())
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == victim else old.read(name))
    return buffer.getvalue()


def accepted(call, *arguments, **keywords):
    try:
        call(*arguments, **keywords)
    except fm.InputError:
        return False
    return True


@pytest.mark.parametrize("kind", ["csv", "tsv", "grid.csv", "json", "jsonl", "csv.gz", "parquet", "xlsx"])
def test_damaged_tables(kind, tmp_path):
    rng, path = random.Random(kind), tmp_path / f"f.{kind}"
    fm.write({"id": ["a", "Total"], "x": [1, 1], "y": [0.5, None]} if "grid" in kind else PAIRS, path)
    sample = path.read_bytes()

    def use(how):
        frame = fm.read(path, **how)
        accepted(fm.Problem, PAIRS, forbid=frame)
        accepted(fm.Problem, PAIRS, lock=frame)
        accepted(fm.Problem, PAIRS, left_table=frame, left_capacity="weight")
        accepted(fm.Problem, frame, rules=fm.Rule("left", max_share=0.9))

    outcomes = {accepted(use, {})}
    for _ in range(ROUNDS):
        path.write_bytes((damaged_inside if kind == "xlsx" and rng.random() < 0.8 else damaged)(sample, rng))
        outcomes.add(accepted(use, rng.choice(READINGS)))
    assert outcomes == {True, False}


def test_damaged_rules_files(tmp_path):
    rng, path = random.Random(0), tmp_path / "rules.toml"
    sample = b'[[rule]]\ngroup = "group"\nper = "left"\nmin_share = { g = 0.25, h = "1/3" }\nmax_count = 2\n'
    outcomes = set()
    for _ in range(5 * ROUNDS):
        path.write_bytes(damaged(sample, rng))
        outcomes.add(accepted(lambda: fm.Problem(PAIRS, rules=fm.read_rules(path))))
    assert outcomes == {True, False}


def test_any_share_is_a_fraction_of_the_whole_or_refused():
    rng, shares = random.Random(0), []
    pieces = [*"0123456789..//%%eE-+ ,_=٣²", "nan", "inf", "e999", "e-999", "9" * 50]
    for _ in range(100 * ROUNDS):
        text = "".join(rng.choices(pieces, k=rng.randint(0, 6)))
        if accepted(parse_share, text, "--min-share"):
            shares.append(parse_share(text, "--min-share"))
    assert all(isinstance(share, Fraction) and 0 <= share <= 1 for share in shares)
    assert len(set(shares)) > 10


def test_odd_python_values():
    rng = random.Random(0)
    odd = [
        None,
        0,
        -1,
        1.5,
        float("nan"),
        True,
        "",
        "x",
        "left",
        "\ud800",
        b"x",
        [],
        [1],
        [(1, 2)],
        {},
        {1: 2},
        {"a": [1]},
    ]
    odd += [
        {None: 1},
        (1, 2),
        {1},
        object(),
        pl.DataFrame(),
        pl.Series([1]),
        pl.LazyFrame({"a": [1]}),
        1j,
        range(3),
    ]
    keywords = [*fm.Problem.__init__.__kwdefaults__]
    outcomes = set()
    for _ in range(5 * ROUNDS):
        key, value = rng.choice(keywords), rng.choice(odd)
        if key not in ("minimize", "one_sided"):
            outcomes.add(accepted(fm.Problem, PAIRS, **{key: value}))
        outcomes.add(
            accepted(fm.Problem, {**PAIRS, rng.choice(list(PAIRS)): rng.choices(odd, k=3)}, rules=fm.Rule())
        )
    for value in odd:
        for call in (fm.Problem, fm.Problem.from_matrix, fm.Problem.from_networkx, fm.Rule):
            outcomes.add(accepted(call, value))
        for key in ("min_share", "max_count", "per"):
            outcomes.add(accepted(lambda rule: fm.Problem(PAIRS, rules=fm.Rule(**rule)), {key: value}))
    assert outcomes == {True, False}


def test_too_many_groups():
    ids = range(MOST["groups"] + 1)
    with pytest.raises(fm.InputError, match="100,000 groups"):
        fm.Problem({"left": ids, "right": ids}, rules=fm.Rule("left"))


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is that of Linux")
def test_input_past_a_limit_is_refused_in_little_memory(tmp_path):
    files = {
        "bytes when unpacked": gzip.compress(bytes(1 << 24)) * 70,
        "rows": gzip.compress(b"a\n" * 10**6) * 51,
        "columns": b"a," * 30_000,
        "cells": b"a," * 10_000 + b"\nb" * 100_000,
        "characters in a cell": b"left,right\na," + b"x" * 200_000,
        "bytes": b"",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    os.truncate(tmp_path / "bytes", MOST["bytes"] + 1)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "cells in a sheet")
    script = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (800 << 20, 800 << 20))
import fairmatch as fm
for name in sys.argv[1:]:
    try:
        fm.read(name)
    except fm.InputError as refusal:
        print(refusal)
"""
    names = [*files, "cells in a sheet"]
    threads = dict.fromkeys(("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS"), "2")
    command = [sys.executable, "-c", script, *names]
    run = subprocess.run(command, cwd=tmp_path, env=os.environ | threads, capture_output=True, text=True)
    assert [line.partition("past the limit of ")[2] for line in run.stdout.splitlines()] == [
        f"{MOST[name]:,} {name}." for name in names
    ], run.stderr
