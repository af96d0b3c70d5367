"""What a ten-step trade-off costs, in solves of the problem as asked. The target is at most four.

    python benchmarks/tradeoff_cost.py [--pairs 1e5] [--seed 1] [FAMILY ...]

Both use their default gap. Times are CPU seconds, the least of three runs, after the kernels have loaded.
"""

import argparse
import time

import families

import fairmatch as fm

TARGET = 4


def problem_of(family, pairs, seed):
    made = families.make(family, pairs, seed)
    return fm.Problem(
        {column: getattr(made, column) for column in ("left", "right", "weight", "group")},
        rules=[fm.Rule("group", min_share=made.min_share, max_share=made.max_share)],
        left_capacity=made.left_capacity,
        right_capacity=made.right_capacity,
    )


def timed(call, problem, runs):
    seconds = []
    for _ in range(runs):
        started = time.process_time()
        answer = call(problem)
        seconds.append(time.process_time() - started)
    return min(seconds), answer


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", default=list(families.FAMILIES))
    parser.add_argument("--pairs", type=float, default=1e5)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    fm.solve(problem_of("market", 20_000, options.seed))
    print("| family | solve, s | trade-off, s | ratio | steps with a matching | largest gap |")
    print("|---|---|---|---|---|---|")
    missed = []
    for family in options.families:
        problem = problem_of(family, int(options.pairs), options.seed)
        one, _ = timed(fm.solve, problem, options.runs)
        ten, curve = timed(fm.tradeoff, problem, options.runs)
        gaps = [step.result.gap for step in curve.steps if step.result.ok]
        solved = f"{len(gaps)} of {len(curve.steps)}"
        print(
            f"| {family} | {one:.2f} | {ten:.2f} | {ten / one:.1f} | {solved} | {max(gaps):.1e} |", flush=True
        )
        if ten > TARGET * one:
            missed.append(family)
    if missed:
        raise SystemExit(f"More than {TARGET} solves: {', '.join(missed)}")


if __name__ == "__main__":
    main()
