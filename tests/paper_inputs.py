"""Made-up inputs for the tests of the paper's methods."""

import random

import fairmatch as fm


def table(rows):
    return dict(zip(("left", "right", "weight", "group"), map(list, zip(*rows, strict=True)), strict=True))


def disjoint(groups, weights=None, **rule):
    """Pairs that share no id: one for each letter of `groups`."""
    rows = [(at, at, weights[at] if weights else 1, group) for at, group in enumerate(groups)]
    return fm.Problem(table(rows), rules=[fm.Rule("group", **rule)])


def two_colour_cycle(length):
    """Red and blue alternate round one cycle. With equal shares, the LP's only optimum is ½ everywhere."""
    rows = [(at, (at + step) % length, 1, "rb"[step]) for at in range(length) for step in (0, 1)]
    return fm.Problem(table(rows), rules=[fm.Rule("group", min_share=0.5)])


def skewed_rows(seed, lefts=14, rights=14, degree=4, groups=7):
    """Later groups are lighter, so that share rules bind and the LP is fractional."""
    rng = random.Random(seed)
    pairs = [(left, right) for left in range(lefts) for right in rng.sample(range(rights), degree)]
    return [
        (left, right, round(rng.uniform(0.1, 1) / (1 + at % groups), 4), f"g{at % groups}")
        for at, (left, right) in enumerate(rng.sample(pairs, len(pairs)))
    ]


def as_csv(rows):
    return "left,right,weight,group\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
