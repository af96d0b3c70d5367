"""What a ten-step trade-off costs, in solves of the problem as asked. The target is at most four.

    python benchmarks/tradeoff_cost.py [--pairs 1e5] [--seed 1] [FAMILY ...]

It is measured twice: between whole commands, which also start Python and read a Parquet file, and between
library calls on a problem in memory. Both use their default gap. Times are CPU seconds, the least of
--runs, with the kernels already compiled.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import families

import fairmatch as fm

TARGET = 4


def problem_of(made):
    return fm.Problem(
        {column: getattr(made, column) for column in ("left", "right", "weight", "group")},
        rules=[fm.Rule("group", min_share=made.min_share, max_share=made.max_share)],
        left_capacity=made.left_capacity,
        right_capacity=made.right_capacity,
    )


def run_command(name, path, made):
    keys = ("min_share", "max_share", "left_capacity", "right_capacity")
    options = [f"--{key.replace('_', '-')}={getattr(made, key)}" for key in keys]
    subprocess.run([sys.executable, "-m", "fairmatch", name, path, *options], check=True, capture_output=True)


def cpu_seconds():
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def timed(call, runs):
    seconds = []
    for _ in range(runs):
        started = cpu_seconds()
        answer = call()
        seconds.append(cpu_seconds() - started)
    return min(seconds), answer


def compared(one, ten):
    return f"{ten:.2f} / {one:.2f} = {ten / one:.1f}{' (missed)' if ten > TARGET * one else ''}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", default=list(families.FAMILIES))
    parser.add_argument("--pairs", type=float, default=1e5)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    fm.solve(problem_of(families.make("market", 20_000, options.seed)))
    print("| Family | Commands: trade-off / solve | Library calls | Steps with a matching | Largest gap |")
    print("|---|---|---|---|---|")
    for family in options.families:
        made = families.make(family, int(options.pairs), options.seed)
        with tempfile.TemporaryDirectory() as folder:
            families.write(made, path := str(Path(folder, "pairs.parquet")))
            commands = [
                timed(partial(run_command, name, path, made), options.runs)[0]
                for name in ("solve", "tradeoff")
            ]
        problem = problem_of(made)
        one, _ = timed(partial(fm.solve, problem), options.runs)
        ten, curve = timed(partial(fm.tradeoff, problem), options.runs)
        gaps = [step.result.gap for step in curve.steps if step.result.ok]
        cells = [compared(*commands), compared(one, ten), f"{len(gaps)} of {len(curve.steps)}"]
        print(f"| `{family}` | {' | '.join(cells)} | {max(gaps):.1e} |", flush=True)


if __name__ == "__main__":
    main()
