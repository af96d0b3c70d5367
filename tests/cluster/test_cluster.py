"""The command and the library on a real local cluster, with two worker processes."""

import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import polars as pl
import pytest
from cluster_inputs import market, write_shards

import fairmatch as fm
from fairmatch._cluster import entry, sources
from fairmatch._cluster.connection import local_cluster

pytest.importorskip("distributed")

BAND = "--min-share 30% --max-share 36% --gap 1e-3"
RULE = fm.Rule("group", min_share=0.3, max_share=0.36)
TABLE = market(1)


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as client:
        yield client


@pytest.fixture
def solve(cli, client):
    return lambda line, files=None: cli(f"solve {line} --scheduler {client.scheduler.address}", files)


@pytest.fixture
def closed_port():
    """Bound and never listening, so it is nobody else's and refuses every connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"


def assert_agrees(scanned, alone):
    assert scanned["status"] == "optimal"
    assert scanned["weight"] == pytest.approx(alone["weight"], rel=1e-3)
    assert scanned["bound"] >= alone["weight"]
    assert scanned.keys() == alone.keys()


def test_a_folder_agrees_with_one_machine(cli, solve, tmp_path):
    write_shards(TABLE, tmp_path / "pairs", 5)
    TABLE.write_parquet("all.parquet")
    run = solve(f"pairs {BAND} --json --out out.parquet --unmatched rest.csv --report page.html")
    assert_agrees(run.json, cli(f"solve all.parquet {BAND} --json").json)
    assert "Round 2, core of " in run.err and ", gap " in run.err
    out = pl.read_parquet("out.parquet")
    assert out.equals(TABLE.filter(pl.col("note").is_in(out["note"].to_list())))
    assert cli(f"check all.parquet out.parquet {BAND} --json").json["weight"] == run.json["weight"]
    assert pl.read_csv("rest.csv").height == 2 * (300 - out.height)
    assert "only part of a large table" in Path("page.html").read_text()


def test_a_file_a_glob_and_labelled_folders_give_one_answer(solve, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "_PIECE_ROWS", 7000)
    TABLE.write_parquet("all.parquet", row_group_size=5000)
    write_shards(TABLE.reverse(), tmp_path / "pairs", 3)
    for (group,), rows in TABLE.group_by("group"):
        (folder := tmp_path / "hive" / f"group={group}").mkdir(parents=True)
        rows.drop("group").write_parquet(folder / "0.parquet")
    (tmp_path / "hive" / "_SUCCESS").touch()
    answers = [solve(f"{name} {BAND} --gap 0.1 --json").json for name in ("all.parquet", "'pairs/*'", "hive")]
    assert answers[0]["size"] > 250
    assert answers[0] == answers[1] == answers[2]


def test_side_tables_loads_locks_and_several_rules(cli, solve):
    TABLE.write_parquet("all.parquet")
    lightest, heaviest = TABLE.sort("weight")[:1], TABLE.sort("weight")[-200:]
    files = {
        "drivers.csv": "id,seats,fleet\n"
        + "".join(f"driver {n},{n % 4},{'ab'[n % 5 > 0]}\n" for n in range(301)),
        "rules.toml": '[[rule]]\ngroup = "fleet"\nproportional = 0.01\n',
        "lock.csv": TABLE.filter(pl.col("right") == "driver 1")[:1].select("left", "right").write_csv(),
        "forbid.csv": pl.concat([lightest, heaviest]).select("left", "right").write_csv(),
    }
    line = f"all.parquet {BAND} --right-table drivers.csv --right-capacity seats --left-minimum 1 --json"
    line += " --rules rules.toml --lock lock.csv --forbid forbid.csv"
    scanned, alone = solve(line, files).json, cli(f"solve {line}").json
    assert_agrees(scanned, alone)
    assert [group["min_share"] for group in scanned["groups"]] == [g["min_share"] for g in alone["groups"]]


def test_repeated_options_and_invisible_spacing(cli, solve, tmp_path):
    odd = pl.int_range(pl.len()) % 2 == 1
    spaced = TABLE.with_columns(
        left=pl.when(odd).then(pl.col("left").str.replace(" ", "\xa0")).otherwise("left")
    )
    write_shards(spaced, tmp_path / "pairs", 3)
    TABLE.write_parquet("plain.parquet")
    best = TABLE.sort("weight", descending=True).select("left", "right")
    files = {"1.csv": best[:100].write_csv(), "2.csv": best[100:200].select("right", "left").write_csv()}
    line = f"--seed 2 --seed 1 {BAND} --forbid 1.csv --forbid 2.csv --json"
    scanned = solve(f"pairs {line} --out out.csv", files).json
    assert_agrees(scanned, cli(f"solve plain.parquet {line}").json)
    assert cli(f"check plain.parquet out.csv {line}").code == 0
    assert "--seed" in scanned["notices"][0]


def test_a_small_table_gets_the_very_same_answer_and_diagnosis(cli, solve):
    TABLE[:300].write_parquet("few.parquet")
    for rules in (BAND, "--min-share 40%"):
        assert solve(f"few.parquet {rules} --json").json == cli(f"solve few.parquet {rules} --json").json


def test_a_dask_frame_comes_back_as_pandas_with_the_current_client(client):
    frames = pytest.importorskip("dask.dataframe")
    table = TABLE.to_pandas().set_index("note")
    problem = fm.Problem(frames.from_pandas(table, npartitions=4, sort=False), rules=RULE)
    with client.as_current():
        result = fm.solve(problem, gap=1e-3)
    assert_agrees(result.to_dict(), fm.solve(fm.Problem(TABLE, rules=RULE), gap=1e-3).to_dict())
    assert result.pairs.index.tolist() == table.index[result.rows].tolist()
    assert result.pairs["weight"].tolist() == table["weight"].iloc[result.rows].tolist()
    assert client.status == "running"


def test_empty_partitions_are_passed_over(client):
    frames = pytest.importorskip("dask.dataframe")
    frame = frames.from_pandas(TABLE.sort("group").to_pandas(), npartitions=9)
    result = fm.solve(fm.Problem(frame[frame["group"] != "zone 1"]), gap=0.1, scheduler=client)
    assert result.status == "optimal"
    with pytest.raises(fm.InputError, match="has no rows"):
        fm.solve(fm.Problem(frame[frame["group"] == "none"]), scheduler=client)


def damage(path):
    data = bytearray(path.read_bytes())
    data[4:4000] = bytes(3996)
    path.write_bytes(data)


def rewritten(**columns):
    return lambda path: pl.read_parquet(path).with_columns(**columns).write_parquet(path)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-9]), " is damaged"),
        (damage, " is damaged"),
        (rewritten(weight=pl.col("weight").cast(pl.String)), ': column "weight" is String, but in'),
        (rewritten(extra=1), ': column "extra" is Int32, but in'),
        (rewritten(weight=pl.when(pl.int_range(pl.len()) != 6).then("weight")), ", row 7: the empty cell"),
        (rewritten(weight=pl.col("weight") / 0), ', row 1: "inf" in column "weight"'),
    ],
)
def test_a_bad_file_is_named(solve, tmp_path, spoil, message):
    spoil(write_shards(TABLE, tmp_path / "pairs", 3) / "part-1.parquet")
    run = solve("pairs --out out.csv")
    assert run.code == 2
    assert f"Error: {Path('pairs/part-1.parquet')}{message}" in run.err
    assert not Path("out.csv").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("pairs --per left --max-count 1", "(--per left) does not work on a cluster"),
        ("pairs --one-sided", "--one-sided does not work"),
        ("pairs --method ocrs", "--method ocrs does not work"),
        ("pairs --matrix", "--matrix does not work"),
        ("pairs --choices", "--choices does not work"),
        ("pairs --columns a", "--columns does not work"),
        ("pairs --score 1=2", "--score does not work"),
        ("pairs --teams 2", "--teams does not work"),
        ("pairs --unlisted 0", "--unlisted does not work"),
        ("pairs --join", "--join does not work"),
        ("pairs --weight 2*weight", "A sum of columns in --weight does not work"),
        ("pairs --weight score", 'no column "score"'),
        ("pairs --group grup", 'Did you mean "group"'),
        ("pairs --right-capacity seats", 'no column "seats"'),
        ("pairs --size many", '--size: "many"'),
        ("pairs --out pairs/part-1.parquet", "would overwrite an input"),
        ("'pairs/*.parquet' --unmatched pairs/part-0.parquet", "would overwrite an input"),
        ("nowhere", "matches no file or folder"),
        ("-", "reads Parquet files by their paths"),
    ],
)
def test_refusals_come_before_any_connection(cli, tmp_path, closed_port, options, message):
    write_shards(TABLE[:10], tmp_path / "pairs", 2)
    run = cli(f"solve {options} --scheduler {closed_port}")
    assert run.code == 2
    assert message in run.err


def test_an_unreachable_scheduler_is_an_error(cli, closed_port, monkeypatch):
    monkeypatch.setattr("fairmatch._cluster.connection._CONNECT_SECONDS", 0.3)
    TABLE[:10].write_parquet("few.parquet")
    run = cli(f"solve few.parquet --scheduler {closed_port}")
    assert run.code == 2
    assert f'no Dask scheduler answers at "{closed_port}"' in run.err


def test_without_dask_the_error_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install "fairmatch[cluster]"' in cli("solve pairs --scheduler local").err


def test_a_table_in_memory_takes_no_scheduler(client):
    with pytest.raises(fm.InputError, match="leave out scheduler"):
        fm.solve(fm.Problem(TABLE[:10]), scheduler=client)


def test_a_time_limit_before_the_first_scan_ends_unknown(solve):
    TABLE.write_parquet("all.parquet")
    run = solve("all.parquet --time-limit 1e-6 --report page.html")
    assert run.code == 1
    assert "stopped by the time limit" in run.out


def test_the_local_cluster_listens_on_loopback_only(client):
    psutil = pytest.importorskip("psutil")
    processes = map(psutil.Process, [os.getpid(), *client.run(os.getpid).values()])
    hosts = {own.laddr.ip for one in processes for own in one.net_connections() if own.status == "LISTEN"}
    assert hosts == {"127.0.0.1"}


def test_one_machine_loads_no_dask(tmp_path):
    code = "import sys; from fairmatch._cli.main import main; assert main(['solve', 'few.parquet']) == 0; "
    code += "assert not {'dask', 'distributed', 'fairmatch._cluster'} & set(sys.modules)"
    TABLE[:10].write_parquet(tmp_path / "few.parquet")
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, capture_output=True)


def test_a_killed_worker_changes_nothing(solve, client, tmp_path, monkeypatch):
    write_shards(TABLE, tmp_path / "pairs", 8)
    calm = solve(f"pairs {BAND} --gap 0.1 --json --out calm.csv")
    victim, submit, scans = min(client.run(os.getpid).values()), entry.Scanner._submit, []

    def submit_and_kill(scanner, job):
        scans.append(job)
        if len(scans) == 3:
            # Frozen, the worker is still given tasks, which then die with it.
            os.kill(victim, signal.SIGSTOP)
        future = submit(scanner, job)
        if len(scans) == 3:
            time.sleep(0.3)
            os.kill(victim, signal.SIGKILL)
        return future

    monkeypatch.setattr(entry.Scanner, "_submit", submit_and_kill)
    shaken = solve(f"pairs {BAND} --gap 0.1 --json --out shaken.csv")
    assert len(scans) > 3
    assert victim not in client.run(os.getpid).values()
    assert shaken.json == calm.json
    assert Path("shaken.csv").read_bytes() == Path("calm.csv").read_bytes()
