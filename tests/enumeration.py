"""Small random problems, and their optimum by trying every subset. Shares no code with the package."""

import random
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import combinations

import fairmatch as fm

SHARES = ["1/5", "0.25", "1/3", "0.4", "0.5"]
_fraction = cache(Fraction)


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
        best = self.best()
        return None if best is None else (sum(row["weight"] for row in best), len(best))

    def best(self):
        """The rows of a fair matching that is best in each aim in turn, or None."""
        size = self.options.get("size")
        sizes = [size] if isinstance(size, int) else range(1, len(self.rows) + 1)
        subsets = sorted((subset for subset in self._within_capacities() if len(subset) in sizes), key=len)
        return max(filter(self.allows, subsets), key=self.merit, default=None)

    def _within_capacities(self):
        """No pair that is added can mend an id that has too many, so such subsets are not extended."""
        sides, subsets = ["left"] if self.options.get("one_sided") else ["left", "right"], [()]
        for row in self.rows:
            roomy = subsets
            for side, name in ((own, name) for own in sides for name in self._ends(row, own)):
                most = self._load(side, "capacity", name, 1)
                roomy = [one for one in roomy if sum(name in self._ends(r, side) for r in one) < most]
            subsets += [(*one, row) for one in roomy]
        return subsets

    def merit(self, subset):
        """The size, pairs kept, worst score, profile, total and evenness, where asked for; more is better."""
        options, aims = self.options, self.aims(subset)
        sign = -1 if options.get("minimize") else 1
        largest_first = options.get("size", "max" if sign < 0 or "worst_first" in aims else None)
        profile = []
        if "worst_first" in aims and self._takes_one_each(options["worst_first"]):
            gains = sorted({sign * row["weight"] for row in self.rows})
            profile = [-sum(sign * row["weight"] == gain for row in subset) for gain in gains]
        return (
            len(subset) if largest_first == "max" else 0,
            aims.get("previous", 0),
            sign * aims.get("worst_first", 0),
            profile if len(profile) <= 20 else [],
            sign * _total(subset),
            -aims.get("even", 0),
        )

    def aims(self, subset):
        """The value of each aim that is asked for. Scores are sums of the weights as decimals."""
        options, values = self.options, {}
        if "previous" in options:
            pair = frozenset if options.get("one_sided") else tuple
            earlier = set(map(pair, options["previous"]))
            values["previous"] = sum(pair((row["left"], row["right"])) in earlier for row in subset)
        if side := options.get("worst_first"):
            parts = [part for part in self._parts(subset, side) if part or not self._takes_one_each(side)]
            values["worst_first"] = (max if options.get("minimize") else min)(map(_total, parts))
        if side := options.get("even"):
            values["even"] = sum(len(part) ** 2 for part in self._parts(subset, side))
        return values

    def rows_of(self, edges):
        return [row for row in self.rows if (row["left"], row["right"]) in edges]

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
                if not low <= loads[name] <= high and (loads[name] or not self._may_close(side)):
                    return False

        def partners(name):
            return frozenset(other for pair in chosen if name in pair for other in pair if other != name)

        for names in self.options.get("together", ()):
            if len(set(map(partners, names))) > 1:
                return False
        for names in self.options.get("apart", ()):
            if any(partners(one) & partners(other) for one, other in combinations(names, 2)):
                return False
        return all(self._obeys(rule, subset) for rule in self.rules)

    def _may_close(self, side):
        named = self.options.get("allow_empty")
        return bool(side and named) and (named == side or self.options.get("one_sided"))

    def _takes_one_each(self, side):
        side = "left" if self.options.get("one_sided") else side
        return all(self._load(side, "capacity", name, 1) <= 1 for name in self._ids(side))

    def _parts(self, subset, side):
        return [[row for row in subset if name in self._ends(row, side)] for name in self._ids(side)]

    def _ends(self, row, side):
        return (row["left"], row["right"]) if self.options.get("one_sided") else (row[side],)

    def _ids(self, side):
        return {name for row in self.rows for name in self._ends(row, side)}

    def _load(self, side, kind, name, default):
        load = self.options.get(f"{side}_{kind}", default)
        return load.get(name, default) if isinstance(load, dict) else load

    def _obeys(self, rule, subset):
        per, column = rule.get("per"), rule["group"]
        parts = self._parts(subset, per) if per else [subset]
        parts = [part for part in parts if part or not self._may_close(per)]
        for key, sign in (("min_average", 1), ("max_average", -1)):
            if key in rule:
                bound = Fraction(str(rule[key]))
                if any(sign * (_total(part, column) - bound * len(part)) < 0 for part in parts):
                    return False
        if rule.keys() <= {"group", "per", "min_average", "max_average"}:
            return True
        for group in {row[column] for row in self.rows} - {None}:
            own = {key: bound.get(group) if isinstance(bound, dict) else bound for key, bound in rule.items()}
            low, high = _fraction(own.get("min_share") or 0), _fraction(own.get("max_share") or 1)
            if "proportional" in rule:
                due, tolerance = self._pool_share(column, group), Fraction(rule["proportional"])
                low, high = max(low, due - tolerance), min(high, due + tolerance)
            for part in parts:
                count = sum(row[column] == group for row in part)
                most = len(part) if own.get("max_count") is None else own["max_count"]
                if not (
                    low.numerator * len(part) <= low.denominator * count
                    and high.denominator * count <= high.numerator * len(part)
                    and (own.get("min_count") or 0) <= count <= most
                    and not 0 < count < (own.get("none_or_at_least") or 0)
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


def _total(rows, column="weight"):
    return sum(_decimal(row[column]) for row in rows)


@cache
def _decimal(number):
    return number if isinstance(number, int) else Fraction(str(number))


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


def random_teams(seed, *, team_rules=True, aims=False, one_sided=False):
    """Few people and teams with most pairs possible, under a random mix of rules for teams and of aims."""
    rng = random.Random(seed)
    if one_sided:
        every = list(combinations("abcde", 2))
    else:
        people, teams = rng.choice([(5, 2), (4, 3), (4, 2), (3, 3)])
        every = [(f"s{i}", f"p{j}") for i in range(people) for j in range(teams)]
    pairs = rng.sample(every, min(len(every), rng.randint(8, 10)))
    weigh = rng.choice(
        [lambda: rng.randint(-2, 9), lambda: rng.randint(1, 3), lambda: rng.randint(1, 60) / 8]
    )
    about = {left: {"group": rng.choice("ggh"), "mark": rng.randint(20, 40) / 10} for left, _ in pairs}
    about[pairs[0][0]]["group"] = "g"
    rows = [
        {"left": a, "right": b, "weight": weigh(), "level": rng.choice("xy"), **about[a]} for a, b in pairs
    ]
    rows[0].update(weight=abs(rows[0]["weight"]) + 1, level="x")
    small = Small(rows, [], {"left_capacity": rng.choice([1, 1, 2])})
    options, sides = small.options, ["left", "right"]
    if one_sided:
        options.update(one_sided=True, left_capacity=rng.choice([1, 2, 3]))
    else:
        options["right_capacity"] = rng.choice([2, 3, 4])
    if rng.random() < 0.3:
        small.rules.append(_random_rule(rng, "group", "g", extras=True))
    if rng.random() < 0.5:
        _add_extras(rng, small, pairs)
    if team_rules:
        _add_team_rules(rng, small, pairs)
    for aim in rng.sample(["previous", "worst_first", "even"], rng.choice([1, 1, 2, 3])) if aims else ():
        options[aim] = rng.sample(every, rng.randint(1, 4)) if aim == "previous" else rng.choice(sides)
    return small


def _add_team_rules(rng, small, pairs):
    options, one_sided = small.options, "one_sided" in small.options
    kinds = ["allow_empty", "none_or_at_least", "average"] + ["together", "apart"] * (not one_sided)
    kinds = rng.sample(kinds, rng.choice([1, 1, 2, 3]))
    if "allow_empty" in kinds:
        side = options["allow_empty"] = "left" if one_sided or rng.random() < 0.2 else "right"
        options[f"{side}_minimum"] = rng.randint(1, min(3, options[f"{side}_capacity"]))
        if rng.random() < 0.3:
            small.rules.append({"group": "group", "min_count": {"g": 1}, "per": side})
    if "none_or_at_least" in kinds:
        fewest = rng.choice([2, 2, 3, {"g": 2}])
        per = rng.choice([None, "right", "right", "left"])
        small.rules.append({"group": "group", "none_or_at_least": fewest, "per": per})
    if "average" in kinds:
        low, high = {"min_average": rng.randint(24, 31) / 10}, {"max_average": rng.randint(31, 36) / 10}
        column, per = rng.choice(["mark", "mark", "weight"]), rng.choice([None, "right", "right", "left"])
        small.rules.append({"group": column, "per": per, **rng.choice([low, high, low | high])})
    end = int(rng.random() < 0.2)
    names = sorted({pair[end] for pair in pairs})
    rng.shuffle(names)
    if "together" in kinds:
        options["together"] = [tuple(names[:2])]
        if "apart" not in kinds and len(names) > 2 and rng.random() < 0.4:
            options["together"].append(tuple(rng.sample(names, rng.randint(2, 3))))
    if "apart" in kinds and len(free := names["together" in kinds :]) > 1:
        sizes = [rng.randint(2, min(3, len(free))) for _ in range(rng.randint(1, 2))]
        options["apart"] = [tuple(rng.sample(free, size)) for size in sizes]
