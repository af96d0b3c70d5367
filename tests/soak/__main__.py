"""Run many trials in worker processes, and tally them."""

import sys
from argparse import ArgumentParser
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import count, islice
from multiprocessing import get_context

from .cases import WEIGHTS, make_case
from .trial import run_trial, warm_up

_SIZES = ((50, 100), (101, 350), (351, 1000), (1001, 3000))
_PROGRESS_EVERY = 250


def main():
    parser = ArgumentParser(prog="python -m soak", description="Hunt for false proofs on seeded problems.")
    add = parser.add_argument
    add("--count", type=int, default=5000, help="how many problems (default: %(default)s)")
    add("--first", type=int, default=0, help="the first seed; with --count 1, reruns one problem")
    add("--workers", type=int, default=1, help="how many processes (default: %(default)s)")
    add("--patience", type=float, default=1.0, help="multiplies the limits on each run's time and work")
    add("--weights", nargs="+", choices=WEIGHTS, help="pass over the seeds with other kinds of weights")
    options = parser.parse_args()
    if min(options.count, options.workers, options.patience) <= 0:
        parser.error("--count, --workers and --patience must be above 0")

    wanted = (
        seed
        for seed in count(options.first)
        if not options.weights or make_case(seed).weights in options.weights
    )
    seeds, verdicts = islice(wanted, options.count), []
    with ProcessPoolExecutor(options.workers, get_context("spawn"), initializer=warm_up) as pool:
        for verdict in pool.map(partial(run_trial, patience=options.patience), seeds):
            verdicts.append(verdict)
            for disagreement in verdict.disagreements:
                print(f"{verdict.case}: {disagreement}", flush=True)
            if len(verdicts) % _PROGRESS_EVERY == 0:
                print(f"{len(verdicts):,} of {options.count:,}", file=sys.stderr)
    _print_tally(verdicts)
    return int(any(verdict.disagreements for verdict in verdicts))


def _print_tally(verdicts):
    parts = {
        f"{low:,} to {high:,} pairs": [v for v in verdicts if low <= v.pairs <= high] for low, high in _SIZES
    }
    print(f"\n{'':22}{'problems':>9}{'CP-SAT decided':>16}{'disagree':>10}")
    for name, part in {**parts, "all": verdicts}.items():
        decided, wrong = sum(v.decided for v in part), sum(bool(v.disagreements) for v in part)
        print(f"{name:22}{len(part):9,}{decided:16,}{wrong:10,}")
    tallies = {
        "Kinds": Counter(verdict.kind for verdict in verdicts),
        "Runs": Counter(status for verdict in verdicts for status in verdict.statuses),
    }
    for title, tally in tallies.items():
        print(f"{title}: {', '.join(f'{count:,} {name}' for name, count in tally.most_common())}")


if __name__ == "__main__":
    sys.exit(main())
