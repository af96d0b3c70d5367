"""The command's contract: streams, exit codes, options, stopping, and what it loads."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import cases
import pytest
from contenders import problem_of

import fairmatch as fm
from fairmatch._base.clock import Clock
from fairmatch._engine import strategy

FILES = {"pairs.csv": "left,right,weight,group\ns1,p1,9,g\ns2,p2,8,g\ns3,p3,2,h\n"}


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True, **options)


def test_help_shows_an_example_and_loads_nothing_heavy():
    run = python(
        "import sys, contextlib\nfrom fairmatch._cli.main import main\n"
        "with contextlib.suppress(SystemExit): main(['--help'])\n"
        "print(sorted({'numpy', 'polars', 'rich'} & set(sys.modules)))"
    )
    assert "fairmatch solve pairs.csv" in run.stdout
    assert run.stdout.endswith("[]\n")


def test_a_small_problem_needs_no_compiler_and_no_dask(tmp_path):
    (tmp_path / "pairs.csv").write_text(FILES["pairs.csv"])
    run = python(
        "import sys\nfrom fairmatch._cli.main import main\nmain('solve pairs.csv --min-share 0.5'.split())\n"
        "print(sorted({'numba', 'scipy', 'dask', 'pandas', 'matplotlib'} & set(sys.modules)))",
        cwd=tmp_path,
    )
    assert run.stdout.endswith("[]\n")


def test_version():
    run = subprocess.run([sys.executable, "-m", "fairmatch", "--version"], capture_output=True, text=True)
    assert run.stdout == f"fairmatch {fm.__version__}\n"


def test_the_json_summary(cli):
    group = {"column": "group", "share": 0.5, "count": 1, "min_share": 0.5, "max_share": None}
    group |= {"min_count": None, "max_count": None, "none_or_at_least": None, "per": None, "ok": True}
    assert cli("solve pairs.csv --min-share 50% --json", FILES).json == {
        **{"format": 1, "status": "optimal", "method": "auto", "seed": 0, "size": 2},
        **{"weight": 11.0, "bound": 11.0, "gap": 0.0},
        "groups": [{**group, "group": "g", "weight": 9.0}, {**group, "group": "h", "weight": 2.0}],
        **{
            "violations": [],
            "reason": None,
            "suggestions": [],
            "guarantee": None,
            "notices": [],
            "aims": [],
        },
    }


def test_rows_on_stdout_leave_the_summary_to_stderr(cli):
    run = cli("solve pairs.csv --min-share 0.5 --out - --unmatched left-out.csv", FILES)
    assert run.out.splitlines() == ["left,right,weight,group", "s1,p1,9,g", "s3,p3,2,h"]
    assert "11" in run.err
    assert Path("left-out.csv").read_text().splitlines()[1:] == ["left,s2,0,1,1", "right,p2,0,1,1"]


def test_a_later_option_overrides_an_earlier_one(cli):
    assert cli("solve pairs.csv --min-share h=0.9 --min-share h=0.1 --json", FILES).json["weight"] == 19


@pytest.mark.parametrize(
    "options",
    [
        *(
            "--gap -1",
            "--gap nan",
            "--time-limit 0",
            "--seed -1",
            "--method fastest",
            "--tries 0",
            "--nonsense",
        ),
        *("--json --out -", "--out pairs.csv", "--out nowhere/out.csv", "--out out.exe", "--report out.txt"),
        *("--size 0", "--left-capacity -1", "--min-share 45", "--min 0.5"),
    ],
)
def test_bad_options_get_one_line_and_no_file(cli, options):
    run = cli(f"solve pairs.csv {options}", FILES)
    assert (run.code, run.out, len(run.err.splitlines())) == (2, "", 1)
    assert os.listdir() == ["pairs.csv"]
    assert Path("pairs.csv").read_text() == FILES["pairs.csv"]


def test_a_time_limit_that_has_passed_still_gives_a_fair_matching():
    case = cases.load("market", 10**5, seed=1)
    result = fm.solve(problem_of(case), time_limit=1e-9)
    assert result.status == "feasible"
    assert cases.is_fair(case, result.rows)
    assert result.bound >= fm.solve(problem_of(case)).weight > result.weight > 0
    assert "time limit" in result.notices[-1]


def test_ctrl_c_returns_the_best_so_far_even_from_a_solver_that_is_stuck(monkeypatch):
    release = threading.Event()

    def stuck_after_a_first_answer(self, search):
        self._fast_path(search)
        os.kill(os.getpid(), signal.SIGINT)
        release.wait(60)

    monkeypatch.setattr(strategy.Strategy, "_exact", stuck_after_a_first_answer)
    monkeypatch.setattr("fairmatch._base.clock._GRACE_SECONDS", 0.1)
    monkeypatch.setattr(strategy.Strategy, "_persevere", lambda *_: None)
    case = cases.load("many", 3000, seed=1)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    result = fm.solve(problem_of(case), method="exact", gap=0)
    signal.signal(signal.SIGINT, handler)
    still_stuck = any(thread.name == "fairmatch" for thread in threading.enumerate())
    release.set()
    assert still_stuck
    assert cases.is_fair(case, result.rows)
    assert "Ctrl-C" in result.notices[-1]


def test_progress_reports_a_shrinking_gap():
    from fairmatch._solve.fairly import solve_fairly
    from fairmatch._solve.settings import Settings

    gaps = []
    instance = problem_of(cases.load("market", 10**4, seed=3))._instance
    solve_fairly(instance, Settings(), Clock(progress=lambda stage, gap: gaps.append(gap)))
    known = [gap for gap in gaps if gap is not None]
    assert known == sorted(known, reverse=True)
    assert known[-1] < known[0]


def test_problems_and_results_travel_between_processes():
    import pickle

    import pandas as pd

    columns = {"left": [1, 1, 2], "right": ["x", "y", "x"], "weight": [3, 2, 2]}
    for problem in (
        fm.Problem(columns),
        fm.Problem(pd.DataFrame(columns)),
        fm.Problem.from_matrix([[3, 2], [2, 0]]),
    ):
        result = pickle.loads(pickle.dumps(fm.solve(pickle.loads(pickle.dumps(problem)))))
        assert result.weight == 4
        assert type(result.pairs) is type(fm.solve(problem).pairs)
