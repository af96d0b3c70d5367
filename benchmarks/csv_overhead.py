"""What a CSV file with text ids costs over integer arrays, beside polars' own time to read it.

The pairs are made up. No solver runs: a fixed tenth of the rows stands in for the chosen ones.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl

import fairmatch as fm

RULE = fm.Rule("group", max_share=0.3)


def made_up_pairs(count: int, seed: int) -> dict[str, np.ndarray]:
    """Ten candidates for each left id, among as many right ids, in random order."""
    rng = np.random.default_rng(seed)
    ids = count // 10
    left, right = np.divmod(rng.choice(ids * ids, count, replace=False), ids)
    return {"left": left, "right": right, "weight": rng.random(count), "group": left % 5}


def fastest(work: Callable[[], object], repeats: int) -> tuple[float, float]:
    """The least wall time and the least CPU time."""
    runs = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        work()
        runs.append((time.perf_counter() - wall, time.process_time() - cpu))
    return min(wall for wall, _ in runs), min(cpu for _, cpu in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=10**6)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    arrays = made_up_pairs(options.pairs, options.seed)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pairs.csv")
        labels = {"left": "student-{}", "right": "project-{}", "group": "region {}"}
        pl.DataFrame(arrays).with_columns(
            **{column: pl.format(label, column) for column, label in labels.items()}
        ).write_csv(path)

        def through_csv() -> None:
            table = fm.Problem(fm.read(path), rules=RULE)._instance.table
            fm.write(table.take(np.arange(0, options.pairs, 10), "weight"), Path(folder, "out.csv"))

        times = {
            "polars.read_csv alone": fastest(lambda: pl.read_csv(path), options.repeats),
            "Problem from integer arrays": fastest(lambda: fm.Problem(arrays, rules=RULE), options.repeats),
            "read, Problem and write": fastest(through_csv, options.repeats),
        }
    for name, (wall, cpu) in times.items():
        print(f"{name:<30}{wall:7.2f} s wall{cpu:7.2f} s CPU")
    (alone, _), (from_arrays, _), (from_csv, _) = times.values()
    added = from_csv - from_arrays
    print(f"CSV adds {added:.2f} s at {options.pairs:,} pairs, {added / alone:.1f} times polars' own read.")


if __name__ == "__main__":
    main()
