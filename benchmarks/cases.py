"""What the benchmark solves, in one form for every contender, and its own audit of their answers."""

import csv
import os
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import families
import numpy as np
from cliffs import CLIFFS

SHAPES = families.FAMILIES | CLIFFS


@dataclass(frozen=True)
class Case:
    left: np.ndarray
    right: np.ndarray
    weight: np.ndarray
    group: np.ndarray
    min_share: float
    max_share: float
    left_capacity: int = 1
    right_capacity: int | np.ndarray = 1
    left_minimum: int = 0
    per_right: bool = False  # the shares hold at each right id
    each_left_needs: int | None = None  # a group
    size: str | None = None
    one_sided: bool = False


OPTIONS = {
    "size-max": {"size": "max"},
    "minimum-3": {"left_minimum": 3},
    "senior-each": {"left_minimum": 3, "each_left_needs": 2},
}
WPI = {
    "wpi-none": ("gender", 0, 1, {}),
    "wpi-gender": ("gender", 0.48, 0.52, {}),
    "wpi-major": ("major", 0, 0.12, {}),
    "wpi-centres": ("gender", 0.3, 0.7, {"per_right": True, "left_minimum": 1}),
}


def wpi_folder():
    folder = os.environ.get("FAIRMATCH_WPI")
    return Path(folder, "2019-2020") if folder else None


def load(name, pairs, seed):
    """`name` is a shape, a shape and an option joined by "+", a WPI case or a general graph."""
    if name in WPI:
        return _wpi(*WPI[name])
    if name.startswith("partners"):
        return _partners(np.random.default_rng(seed), pairs, nearby=name == "partners-nearby")
    shape, _, option = name.partition("+")
    made = SHAPES[shape](np.random.default_rng(seed), pairs)
    return replace(Case(**vars(made)), **OPTIONS.get(option, {}))


def _wpi(column, min_share, max_share, options):
    with open(wpi_folder() / "pairs.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    places = np.loadtxt(wpi_folder() / "project_capacity.csv", int, delimiter=",", skiprows=1)
    left, right = (np.array([int(row[name]) - 1 for row in rows]) for name in ("student", "centre"))
    group = np.unique([row[column] for row in rows], return_inverse=True)[1]
    weight = np.array([float(row["score"]) for row in rows])
    capacity = places[np.argsort(places[:, 0]), 1]
    return Case(left, right, weight, group, min_share, max_share, right_capacity=capacity, **options)


def _partners(rng, pairs, nearby):
    """One population. Neighbours in a plane form many triangles, which is the hard case."""
    people = pairs // 5
    left = np.repeat(np.arange(people), 9 if nearby else 5)
    if nearby:
        places = rng.random((people, 2))
        right = families.KDTree(places).query(places, k=10)[1][:, 1:].ravel()
    else:
        right = (left + rng.integers(1, people, left.size)) % people
    left, right = np.divmod(np.unique(np.minimum(left, right) * people + np.maximum(left, right)), people)
    group = rng.choice(3, left.size, p=[0.5, 0.3, 0.2])
    weight = (rng.random(left.size) * (1 - 0.15 * group)).round(6) + 1e-6
    return Case(left, right, weight, group, 0.3, 0.36, one_sided=True)


def is_fair(case, rows):
    """Shares no code with fairmatch."""
    left, right, group = case.left[rows], case.right[rows], case.group[rows]
    lefts, rights = case.left.max() + 1, case.right.max() + 1
    loads = np.bincount(np.append(left, right) if case.one_sided else left, minlength=lefts)
    checks = [
        0 < len(rows) == np.unique(rows).size,
        ((case.left_minimum <= loads) & (loads <= case.left_capacity)).all(),
        (np.bincount(right, minlength=rights) <= case.right_capacity).all(),
    ]
    if case.each_left_needs is not None:
        checks.append(np.unique(left[group == case.each_left_needs]).size == lefts)
    scope = right if case.per_right else np.zeros(len(rows), int)
    totals = np.bincount(scope)
    low, high = Fraction(str(case.min_share)), Fraction(str(case.max_share))
    for code in range(case.group.max() + 1):
        counts = np.bincount(scope[group == code], minlength=totals.size)
        checks.append((counts * low.denominator >= totals * low.numerator).all())
        checks.append((counts * high.denominator <= totals * high.numerator).all())
    return all(checks)
