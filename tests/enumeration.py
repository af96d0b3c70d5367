"""Small random problems, and their optimum by trying every subset. Shares no code with the package."""

import random
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations

import fairmatch as fm

SHARES = ["1/5", "0.25", "1/3", "0.4", "0.5"]


@dataclass
class Small:
    rows: list  # dicts of left, right, weight, group and level
    rules: list = field(default_factory=list)  # keywords of fm.Rule
    options: dict = field(default_factory=dict)  # keywords of fm.Problem

    def problem(self):
        columns = {name: [row[name] for row in self.rows] for name in self.rows[0]}
        return fm.Problem(columns, rules=[fm.Rule(**rule) for rule in self.rules], **self.options)

    def optimum(self):
        """The best (weight, size), or None."""
        size, sign = self.options.get("size"), -1 if self.options.get("minimize") else 1
        largest_first = size == "max" or (size is None and sign < 0)
        sizes = [size] if isinstance(size, int) else range(1, len(self.rows) + 1)
        fair = [
            (sum(row["weight"] for row in subset), count)
            for count in sizes
            for subset in combinations(self.rows, count)
            if self.allows(subset)
        ]
        return max(fair, key=lambda found: (largest_first * found[1], sign * found[0]), default=None)

    def allows(self, subset):
        chosen = {(row["left"], row["right"]) for row in subset}
        if not chosen.issuperset(self.options.get("lock", ())) or chosen & set(
            self.options.get("forbid", ())
        ):
            return False
        for side in ["left"] if self.options.get("one_sided") else ["left", "right"]:
            loads = Counter(name for row in subset for name in self._ends(row, side))
            for name in self._ids(side):
                low, high = self._load(side, "minimum", name, 0), self._load(side, "capacity", name, 1)
                if not low <= loads[name] <= high:
                    return False
        return all(self._obeys(rule, subset) for rule in self.rules)

    def _ends(self, row, side):
        return (row["left"], row["right"]) if self.options.get("one_sided") else (row[side],)

    def _ids(self, side):
        return {name for row in self.rows for name in self._ends(row, side)}

    def _load(self, side, kind, name, default):
        load = self.options.get(f"{side}_{kind}", default)
        return load.get(name, default) if isinstance(load, dict) else load

    def _obeys(self, rule, subset):
        per, column = rule.get("per"), rule["group"]
        parts = (
            [subset]
            if not per
            else [[r for r in subset if name in self._ends(r, per)] for name in self._ids(per)]
        )
        for group in {row[column] for row in self.rows} - {None}:
            own = {key: bound.get(group) if isinstance(bound, dict) else bound for key, bound in rule.items()}
            low, high = Fraction(own.get("min_share") or 0), Fraction(own.get("max_share") or 1)
            if "proportional" in rule:
                due, tolerance = self._pool_share(column, group), Fraction(rule["proportional"])
                low, high = max(low, due - tolerance), min(high, due + tolerance)
            for part in parts:
                count = sum(row[column] == group for row in part)
                most = len(part) if own.get("max_count") is None else own["max_count"]
                if not (
                    low * len(part) <= count <= high * len(part)
                    and (own.get("min_count") or 0) <= count <= most
                ):
                    return False
        return True

    def _pool_share(self, column, group):
        pool = [row[column] for row in self.rows]
        for side in [] if self.options.get("one_sided") else ["right", "left"]:
            owned = {(row[side], row[column]) for row in self.rows}
            if len(owned) == len(self._ids(side)):
                pool = [value for _, value in owned]
        return Fraction(pool.count(group), len(pool))


def random_problem(seed, *, extras=True, one_sided=False):
    """Shares and capacities; with `extras`, a random mix of every other option too."""
    rng = random.Random(seed)
    if one_sided:
        every = list(combinations("abcdef", 2))
    else:
        every = [(f"s{i}", f"p{j}") for i in range(rng.randint(3, 6)) for j in range(rng.randint(2, 4))]
    pairs = rng.sample(every, min(len(every), rng.randint(5, 10)))
    weigh = rng.choice(
        [lambda: rng.randint(-2, 9), lambda: rng.randint(1, 2), lambda: round(rng.random(), 3)]
    )
    groups = rng.choice([["g", "h"], ["g", "h", "k"], ["g", "g", "h", None]])
    rows = [
        {
            "left": left,
            "right": right,
            "weight": weigh(),
            "group": rng.choice(groups),
            "level": rng.choice("xy"),
        }
        for left, right in pairs
    ]
    rows[0].update(weight=abs(rows[0]["weight"]) + 1, group="g", level="x")
    small = Small(rows, [_random_rule(rng, "group", "g", extras)], {"left_capacity": rng.choice([1, 1, 2])})
    if one_sided:
        small.options["one_sided"] = True
    else:
        small.options["right_capacity"] = rng.choice([1, 2, 3, {r: rng.randint(0, 3) for _, r in pairs}])
    if extras:
        _add_extras(rng, small, pairs)
    return small


def _random_rule(rng, column, named, extras):
    low, high = rng.choice(SHARES), str(1 - Fraction(rng.choice(SHARES)))
    kinds = [{"min_share": low}, {"max_share": high}, {"min_share": low, "max_share": high}]
    kinds += [{"min_share": {named: high}}, {"max_share": {named: low}}]
    if extras:
        kinds += [{"min_count": {named: rng.randint(1, 2)}}, {"max_count": rng.randint(1, 2)}]
        kinds += [{"proportional": rng.choice(["0.1", "0.25"])}, {"min_count": 1, "max_share": high}]
    rule = {"group": column, **rng.choice(kinds)}
    if extras and rng.random() < 0.3:
        rule["per"] = rng.choice(["left", "right", "right"])
    return rule


def _add_extras(rng, small, pairs):
    options = small.options
    if rng.random() < 0.3:
        small.rules.append(_random_rule(rng, "level", "x", extras=True))
    if rng.random() < 0.2:
        options["left_minimum"] = rng.choice([1, {pairs[0][0]: 1}])
    if rng.random() < 0.15 and isinstance(options.get("right_capacity"), int):
        options["right_minimum"] = 1
    if rng.random() < 0.2:
        options["lock"] = pairs[1 : rng.randint(2, 3)]
    if rng.random() < 0.2:
        options["forbid"] = pairs[3 : rng.randint(4, 5)]
    if rng.random() < 0.3:
        options["size"] = rng.choice(["max", "max", 1, 2, 3, 4])
    if rng.random() < 0.15:
        options["minimize"] = True
