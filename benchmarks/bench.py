"""The benchmark: fairmatch beside a plain flow, HiGHS, CP-SAT and the paper's algorithm.

    python benchmarks/bench.py [--quick] [PART ...]

Prints Markdown tables, with MISSED beside any figure that is off its target, and exits 1 if there is one.
The measurements and a plot go to benchmarks/results/. Run nothing else meanwhile.
"""

import argparse
import json
import math
import subprocess
import sys
from functools import cache
from pathlib import Path
from statistics import geometric_mean, median

import cases
from cliffs import CLIFFS
from families import FAMILIES
from gap_plot import draw_gaps

HERE = Path(__file__).parent
RESULTS = HERE / "results"
GAP_TARGETS = {10**4: (1.5e-3, 1.2e-2), 10**5: (2e-4, 5e-3), 10**6: (1e-4, 1e-3)}  # others, `many`
FLOW_TARGETS = {10**5: 3.0, 10**6: 1.0}
PEERS = {"highs": "HiGHS", "cpsat": "CP-SAT"}
PEER_SECONDS = {10**4: 10, 10**5: 20, 10**6: 30}
FLOW_SECONDS = 60
WPI_OPTIMA = {"wpi-none": 1900.4395, "wpi-gender": 1793.0375, "wpi-major": 1654.957, "wpi-centres": 1896.7015}
SCRIPTS = ("commands.py", "csv_overhead.py", "draws.py", "tradeoff_cost.py")
misses = []


@cache
def measure(contender, case, pairs, seed, limit=1e-4):
    """A peer that is still running well past its time limit is ended, and has no answer."""
    patience = {"flow": FLOW_SECONDS, **dict.fromkeys(PEERS, 1.5 * limit + 20)}.get(contender)
    command = [sys.executable, HERE / "contenders.py", *map(str, (contender, case, pairs, seed, limit))]
    try:
        found = json.loads(
            subprocess.run(command, stdout=subprocess.PIPE, timeout=patience, check=True).stdout
        )
    except subprocess.TimeoutExpired:
        found = {"seconds": patience, "ended": True}
    if contender == "fairmatch" and not found.get("fair"):
        sys.exit(f"No fair matching for {case} at {pairs} pairs, seed {seed}: {found}")
    with open(RESULTS / "measurements.jsonl", "a") as log:
        print(
            json.dumps({"contender": contender, "case": case, "pairs": pairs, "seed": seed} | found), file=log
        )
    return found


def over_seeds(contender, case, pairs, seeds, key, combine=median):
    return combine(measure(contender, case, pairs, seed)[key] for seed in seeds)


def within(value, target, form):
    if value <= target:
        return form.format(value)
    misses.append(value)
    return f"{form.format(value)} MISSED"


def table(title, header, rows):
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def power(pairs):
    return f"10{'⁰¹²³⁴⁵⁶⁷⁸⁹'[round(math.log10(pairs))]}"


def family_rows(sizes, seeds):
    for pairs in sizes:
        ratios = []
        for family in FAMILIES:
            ours, flow = (over_seeds(who, family, pairs, seeds, "seconds") for who in ("fairmatch", "flow"))
            gap, memory = (
                over_seeds("fairmatch", family, pairs, seeds, key, max) for key in ("gap", "megabytes")
            )
            ratios.append(ours / max(flow, 1e-3))
            yield (
                *(power(pairs), f"`{family}`", within(ours, 2 if pairs == 10**4 else math.inf, "{:.2f} s")),
                *(f"{flow:.3f} s", within(ratios[-1], 4 if pairs == 10**6 else math.inf, "{:.2f}")),
                within(gap, GAP_TARGETS[pairs][family == "many"], "{:.1e}"),
                within(memory, 600, "{:.0f} MB"),
            )
        mean = within(geometric_mean(ratios), FLOW_TARGETS.get(pairs, math.inf), "**{:.2f}**")
        yield power(pairs), "geometric mean", "", "", mean, "", ""


def against_the_flow(sizes, seeds):
    header = ("Pairs", "Family", "fairmatch", "Flow, no rules", "Ratio", "Proven gap", "Peak memory")
    table("Against a matching with no rules", header, family_rows(sizes, seeds))


def peer_cell(peer, ours):
    """When the peer reached our weight, or else how far below the bound it stopped."""
    reached = [seconds for seconds, weight in peer.get("trace", ()) if weight >= ours["weight"] * (1 - 1e-9)]
    if reached and peer["fair"]:
        return reached[0], f"as heavy at {reached[0]:.1f} s"
    if not peer.get("fair"):
        return math.inf, f"nothing at {peer['seconds']:.0f} s"
    return math.inf, f"{1 - peer['weight'] / ours['bound']:.2%} below at {peer['seconds']:.1f} s"


def peer_rows(seeds):
    for pairs, limit in PEER_SECONDS.items():
        for family in FAMILIES if pairs < 10**6 else ("market", "reviews"):
            for seed in seeds if pairs == 10**4 else seeds[:1]:
                ours = measure("fairmatch", family, pairs, seed)
                times, cells = zip(
                    *(peer_cell(measure(p, family, pairs, seed, limit), ours) for p in PEERS), strict=True
                )
                # A peer that never got there needs more than its limit.
                needed = min(*times, limit)
                ours_cell = within(
                    ours["seconds"], needed / 10 if needed > 5 and pairs == 10**4 else math.inf, "{:.2f} s"
                )
                drawn = measure("ocrs", family, pairs, seed)
                drawn_cell = "not covered"
                if "weight" in drawn:
                    fair = "fair" if drawn["fair"] else "unfair"
                    drawn_cell = (
                        f"{1 - drawn['weight'] / ours['bound']:.0%} below, {fair}, {drawn['seconds']:.1f} s"
                    )
                yield (
                    power(pairs),
                    f"`{family}`",
                    str(seed),
                    f"{ours['gap']:.3%} below, {ours_cell}",
                    *cells,
                    drawn_cell,
                )


def against_peers(_, seeds):
    table(
        "Against general solvers",
        ("Pairs", "Family", "Seed", "fairmatch", *PEERS.values(), "`ocrs`"),
        peer_rows(seeds),
    )
    panels = {
        f"market, {power(pairs)} pairs": (
            [measure("fairmatch", "market", pairs, seeds[0], gap) for gap in (3e-3, 1e-3, 1e-4)],
            {name: measure(peer, "market", pairs, seeds[0], limit) for peer, name in PEERS.items()},
            measure("ocrs", "market", pairs, seeds[0]),
            measure("flow", "market", pairs, seeds[0]),
        )
        for pairs, limit in PEER_SECONDS.items()
    }
    draw_gaps(panels, RESULTS / "gap-against-time.png")


def scaling(_, seeds):
    def row(family):
        small, large = (
            [over_seeds("fairmatch", family, pairs, seeds, key) for key in ("seconds", "megabytes")]
            for pairs in (10**6, 10**7)
        )
        return (
            *(f"`{family}`", f"{large[0]:.1f} s", within(large[0] / small[0], 15, "{:.1f}")),
            *(f"{large[1]:,.0f} MB", within(large[1] / small[1], 10, "{:.1f}")),
            within(over_seeds("fairmatch", family, 10**7, seeds, "gap", max), 1e-4, "{:.1e}"),
        )

    header = ("Family", "Time", "Over 10⁶", "Peak memory", "Over 10⁶", "Proven gap")
    table("Ten million pairs", header, map(row, ("market", "rides")))


def cliffs(_, seeds):
    def row(shape):
        ours, flow = (measure(who, shape, 10**6, seeds[0]) for who in ("fairmatch", "flow"))
        seconds = within(ours["seconds"], max(10 * flow["seconds"], 2), "{:.2f} s")
        return (
            f"`{shape}`",
            seconds,
            f"{'over ' * ('ended' in flow)}{flow['seconds']:.2f} s",
            f"{ours['gap']:.1e}",
        )

    table("Awkward shapes", ("Shape", "fairmatch", "Flow, no rules", "Proven gap"), map(row, CLIFFS))


def rules(_, seeds):
    def row(case, most):
        ours, plain = (
            over_seeds("fairmatch", name, 10**6, seeds, "seconds") for name in (case, case.split("+")[0])
        )
        gap = over_seeds("fairmatch", case, 10**6, seeds, "gap", max)
        return f"`{case}`", f"{ours:.2f} s", within(ours / plain, most, "{:.1f}"), within(gap, 1e-3, "{:.1e}")

    targets = {"market+size-max": 3, "reviews+minimum-3": 3, "reviews+senior-each": 10}
    table(
        "Further rules",
        ("Case", "Time", "Over the plain run", "Proven gap"),
        map(row, targets, targets.values()),
    )


def general_graphs(_, seeds):
    def row(case, pairs):
        ours = measure("fairmatch", case, pairs, seeds[0])
        return f"`{case}`", power(pairs), f"{ours['seconds']:.2f} s", f"{ours['gap']:.1e}"

    rows = (row(case, 10**digits) for case in ("partners", "partners-nearby") for digits in (4, 5, 6))
    table("General graphs", ("Case", "Pairs", "Time", "Proven gap"), rows)


def wpi(_, __):
    def row(case):
        ours = measure("fairmatch", case, 0, 0)
        peers = [measure(peer, case, 0, 0, 30) for peer in PEERS]
        short = within(1 - ours["weight"] / WPI_OPTIMA[case], 3e-4 if case == "wpi-major" else 1e-4, "{:.1e}")
        seconds = within(ours["seconds"], peers[0]["seconds"], "{:.2f} s")
        cells = (f"{peer.get('weight', 0):.4f} in {peer['seconds']:.1f} s" for peer in peers)
        return f"`{case}`", f"{ours['weight']:.4f} in {seconds}", short, *cells

    if cases.wpi_folder() is None:
        print("\nSet FAIRMATCH_WPI to run the WPI cases.")
    else:
        table("Real data", ("Case", "fairmatch", "Below the optimum", *PEERS.values()), map(row, WPI_OPTIMA))


def scripts(_, __):
    for script in SCRIPTS:
        print(f"\n### {script}\n", flush=True)
        if subprocess.run([sys.executable, HERE / script]).returncode:
            misses.append(script)


PARTS = {
    "flow": against_the_flow,
    "scaling": scaling,
    "cliffs": cliffs,
    "rules": rules,
    "general": general_graphs,
    "wpi": wpi,
    "scripts": scripts,
    "peers": against_peers,
}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument(
        "--quick", action="store_true", help="the flow part on one seed, at 10^5 and 10^6 pairs"
    )
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / "measurements.jsonl").write_text("")
    sizes, seeds = (FLOW_TARGETS, options.seeds[:1]) if options.quick else (GAP_TARGETS, options.seeds)
    for part in options.parts or (["flow"] if options.quick else PARTS):
        PARTS[part](sizes, seeds)
    print(f"\nTargets missed: {len(misses)}")
    sys.exit(bool(misses))


if __name__ == "__main__":
    main()
