"""Lotteries against the linear program that limits them, and against sortition-algorithms.

FAIRMATCH_POOLS names a folder of pools. Each is a folder such as 250_20, after its pool's and its panel's
size, with pool.csv and quotas.csv. FAIRMATCH_SORTITION names the peer's command, which runs on those pools.
It is under the GPL, so it gets an environment of its own; `GETTING_THE_PEER` says how.
"""

import csv
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import everyday
import numpy as np
import recount
from general_solvers import integer_program
from measuring import yardstick
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from tables import gap_text, held, missed, table, within

TICKETS, CAP = 1000, 0.5
CHANCE_TARGET, TOTAL_TARGET = 0.002, 1e-3
LARGE_POOL = 1000  # from here on a pool is allowed 15 F, not 3 F
CAPPED = (("committee", 200, TICKETS, 3), ("experts", 300, TICKETS, 3), ("committee", 1000, 100, 10))
# Shapes whose relaxation is slow, or promises what no tickets can keep. An odd number cannot all pair up.
AWKWARD = (("neighbours", 1001, None), ("neighbours", 200, CAP), ("clubs", 3000, None), ("genres", 300, CAP))
AWKWARD_TIME = 5  # in F
PEER_SECONDS = 600
PEER_CHANCE = r"^\W*p\d+\W+([\d.]+)%"  # a row of its table of people
GETTING_THE_PEER = (
    "To run the peer on the pools: `python3 -m venv build/peer && build/peer/bin/pip install "
    "'sortition-algorithms[cli,mip]'`, and set FAIRMATCH_SORTITION=build/peer/bin/sortition."
)
# CBC is the quicker of its two free solvers, by its own benchmarks.
PEER_SETTINGS = """
id_column = "id"
columns_to_keep = []
check_same_address = false
check_same_address_columns = []
selection_algorithm = "maximin"
solver_backend = "mip-cbc"
random_number_seed = 1
"""


def _rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def _pool(folder):
    """In the form that `everyday.make` gives."""
    people, size = _rows(folder / "pool.csv"), int(folder.name.partition("_")[2])
    count = len(people)
    pairs = {"left": np.arange(count), "right": np.zeros(count, int), "weight": np.ones(count)}
    pairs |= {trait: np.array([person[trait] for person in people]) for trait in people[0]}
    rules = {}
    for quota in _rows(folder / "quotas.csv"):
        trait = quota["category"]
        rule = rules.setdefault(trait, {"group": trait, "min_count": {}, "max_count": {}})
        for end in ("min", "max"):
            rule[f"{end}_count"][quota["feature"]] = int(quota[end])
    return {"pairs": pairs, "rules": list(rules.values()), "right_capacity": size, "size": size}


def _ours(made, **options):
    """The lottery, its seconds, and each pair's chance as counted here; None unless every ticket is fair."""
    import fairmatch as fm

    count = made["pairs"]["weight"].size
    keywords = {"pairs": made["pairs"] | {"row": np.arange(count)}}
    started = time.perf_counter()
    problem = fm.Problem(**made | keywords | {"rules": [fm.Rule(**rule) for rule in made["rules"]]})
    found = fm.lottery(problem, **options)
    rows, numbers = found.pairs["row"], found.pairs["ticket"]
    seconds = time.perf_counter() - started
    tickets = np.split(rows, np.flatnonzero(np.diff(numbers)) + 1)
    different = {ticket.tobytes(): ticket for ticket in tickets}.values()
    fair = len(tickets) == options["tickets"] and all(recount.is_fair(made, one) for one in different)
    return found, seconds, np.bincount(rows, minlength=count) / len(tickets) if fair else None


def _best_lowest_chance(made):
    """Of the relaxation, for a pool: each pair is a person."""
    matrix, lower, upper, most = integer_program(made)
    people = made["pairs"]["weight"].size
    with_level = sparse.block_array(
        [[matrix, None], [sparse.eye_array(people, most.size), -np.ones((people, 1))]]
    )
    rows = LinearConstraint(with_level, np.append(lower, np.zeros(people)), np.append(upper, np.ones(people)))
    return -milp(
        np.append(np.zeros(most.size), -1), constraints=rows, bounds=Bounds(0, np.append(most, 1))
    ).fun


def _best_capped_total(made):
    matrix, lower, upper, most = integer_program(made)
    weight = made["pairs"]["weight"]
    cost, most = (
        np.pad(-weight, (0, most.size - weight.size)),
        np.append(np.full(weight.size, CAP), most[weight.size :]),
    )
    return -milp(cost, constraints=LinearConstraint(matrix, lower, upper), bounds=Bounds(0, most)).fun


def sortition(command, folder):
    """The peer's finished process for a pool under maximin."""
    people = _rows(folder / "pool.csv")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        with open(scratch / "people.csv", "w", newline="") as file:
            csv.writer(file).writerows(
                [["id", *people[0]], *([f"p{at}", *one.values()] for at, one in enumerate(people))]
            )
        quotas = (folder / "quotas.csv").read_text().partition("\n")[2]
        (scratch / "features.csv").write_text(f"feature,value,min,max\n{quotas}")
        (scratch / "settings.toml").write_text(PEER_SETTINGS)
        options = ["--settings", "settings.toml", "--number-wanted", folder.name.partition("_")[2]]
        for kind in ("features", "people", "selected", "remaining"):
            options += [f"--{kind}-csv", f"{kind}.csv"]
        return subprocess.run(
            [command, "csv", *options, "--verbose", "--no-progress"],
            cwd=scratch,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=PEER_SECONDS,
        )


def _children_cpu():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _peer_cell(folder):
    """The command draws a single panel, so its lowest chance is that before any rounding to tickets."""
    if folder is None or not (named := os.environ.get("FAIRMATCH_SORTITION")):
        return "not run"
    if (command := shutil.which(named)) is None:
        return missed(f"no command `{named}`")
    started, cpu = time.perf_counter(), _children_cpu()
    try:
        run = sortition(os.path.abspath(command), folder)
    except subprocess.TimeoutExpired:
        return f"timed out after {PEER_SECONDS} s ({_children_cpu() - cpu:.0f} s of CPU)"
    seconds, cpu = time.perf_counter() - started, _children_cpu() - cpu
    chances = [float(percent) / 100 for percent in re.findall(PEER_CHANCE, run.stdout, re.MULTILINE)]
    if run.returncode or not chances:
        print(run.stdout[-1000:], file=sys.stderr)
        return missed("failed")
    lowest = (
        min(chances) if len(chances) == len(_rows(folder / "pool.csv")) else 0
    )  # the rest are on no panel
    return f"{lowest:.4f} in {seconds:.0f} s ({cpu:.0f} s of CPU)"


def _time_cell(seconds, seed, allowed):
    return f"{seconds:.1f} s, {within(seconds / yardstick(seed), allowed, '{:.2f} F')}"


def _pool_row(name, made, seed, folder=None):
    (_, seconds, chances), limit = _ours(made, tickets=TICKETS), _best_lowest_chance(made)
    lowest = (
        missed("unfair")
        if chances is None
        else held(f"{chances.min():.3f}", chances.min() >= limit - CHANCE_TARGET)
    )
    allowed = 15 if made["pairs"]["weight"].size >= LARGE_POOL else 3
    return name, f"{limit:.5f}", lowest, _time_cell(seconds, seed, allowed), _peer_cell(folder)


def _pool_rows(seeds):
    pools = os.environ.get("FAIRMATCH_POOLS")
    for folder in (
        sorted(Path(pools).glob("*_*"), key=lambda one: int(one.name.partition("_")[0])) if pools else ()
    ):
        yield _pool_row(f"`{folder.name}`", _pool(folder), seeds[0], folder)
    for seed in seeds:
        yield _pool_row(f"`panel`, 400 people, seed {seed}", everyday.make("panel", 400, seed), seed)


def _capped_row(name, size, tickets, allowed, seed):
    made = everyday.make(name, size, seed)
    (_, seconds, chances), limit = _ours(made, tickets=tickets, max_chance=CAP), _best_capped_total(made)
    if chances is None or chances.max() > CAP:
        below = missed("unfair" if chances is None else "over the cap")
    else:
        short = max(round(1 - chances @ made["pairs"]["weight"] / limit, 9), 0)
        below = held(gap_text(short), short <= TOTAL_TARGET)
    return f"`{name}`", f"{size:,}", f"{tickets:,}", str(seed), below, _time_cell(seconds, seed, allowed)


def _awkward_row(name, size, cap, seed):
    found, seconds, chances = _ours(everyday.make(name, size, seed), tickets=TICKETS, max_chance=cap)
    reached = found.mean_weight if cap else found.lowest_chance
    figures = (missed("unfair"), "") if chances is None else (f"{reached:,.6g}", f"{found.bound:,.6g}")
    aim = f"Mean total, cap {cap}" if cap else "Lowest chance"
    return f"`{name}`", f"{size:,}", aim, *figures, _time_cell(seconds, seed, AWKWARD_TIME)


def lotteries(seeds):
    _ours(everyday.make("committee", 60, 0), tickets=2, max_chance=CAP)  # loads the kernels
    _ours(everyday.make("neighbours", 81, 0), tickets=2)
    header = ("Pool", "The linear program", "Lowest chance", "Time", "sortition-algorithms, maximin")
    hints = {
        "FAIRMATCH_POOLS": "Set FAIRMATCH_POOLS to add the pools.",
        "FAIRMATCH_SORTITION": GETTING_THE_PEER,
    }
    note = " ".join(hint for name, hint in hints.items() if not os.environ.get(name))
    table(f"Lotteries of {TICKETS:,} tickets", header, _pool_rows(seeds), note)
    header = ("Shape", "Papers", "Tickets", "Seed", "Below the linear program", "Time")
    table(
        f"Lotteries with a cap of {CAP}",
        header,
        (_capped_row(*case, seed) for case in CAPPED for seed in seeds),
    )
    header = ("Shape", "Left ids", "Aim", "Reached", "Bound", "Time")
    table(f"Awkward lotteries, seed {seeds[0]}", header, (_awkward_row(*case, seeds[0]) for case in AWKWARD))
