"""Diagnosis against enumeration, on random mixes of every option."""

import copy
import json
import random
import re
from fractions import Fraction
from itertools import product

import pytest
from effort import effort
from enumeration import random_problem

import fairmatch as fm
from fairmatch._diagnosis.obstacles import obstacle

BOUNDS = ("min_share", "max_share", "min_count", "max_count", "proportional")
NAME = r'"(\w+)"'
VALUE = r'"?([\d./]+%?)"?'


def valid_problems(seeds):
    for seed in seeds:
        small = random_problem(seed, one_sided=seed % 4 == 0)
        rng = random.Random(seed)
        if rng.random() < 0.4:  # loads that bind, so that the rules are not the only cause
            small.options.update(left_capacity=rng.randint(1, 3), left_minimum=1)
        try:
            problem = small.problem()
        except fm.InputError:
            continue
        yield small, problem


def loads_by_id(small, option):
    side, kind = option.split("_")
    default = int(kind == "capacity")
    return {name: small._load(side, kind, name, default) for name in sorted(small._ids(side))}


def command_for(small):
    """The first rule goes in options, the second in a file, and loads by id in side tables."""

    def csv(rows):
        return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)

    files = {"pairs.csv": csv([small.rows[0], *(row.values() for row in small.rows)])}
    command = ["solve", "pairs.csv", "--json"]
    for key, bound in small.rules[0].items():
        values = (
            [f"{group}={value}" for group, value in bound.items()] if isinstance(bound, dict) else [bound]
        )
        command += [f"--{key.replace('_', '-')}={value}" for value in values]
    for rule in small.rules[1:]:
        lines = [f"{key} = {json.dumps(bound).replace(':', ' =')}\n" for key, bound in rule.items()]
        files["rules.toml"] = "[[rule]]\n" + "".join(lines)
        command += ["--rules", "rules.toml"]
    for key, value in small.options.items():
        option = f"--{key.replace('_', '-')}"
        if isinstance(value, dict):
            side = key.partition("_")[0]
            files[f"{side}.csv"] = csv([("id", "load"), *loads_by_id(small, key).items()])
            command += [f"--{side}-table", f"{side}.csv", option, "load"]
        elif isinstance(value, list):
            files[f"{key}.csv"] = csv([("left", "right"), *value])
            command += [option, f"{key}.csv"]
        else:
            command += [option] if value is True else [option, str(value)]
    return command, files


def change_in(text):
    return re.split(" (?=Then |In a trial|A smaller)", text)[0]


def follow(small, text):
    """The problem after doing what a suggestion says in words."""
    small, text = copy.deepcopy(small), change_in(text)
    sides = {"participant": "left", "option": "right"}
    text = re.sub(r"^Bound only [^:]*: ", "", text)
    for change in re.split(r", (?:and )?(?=lower|raise|remove|ask)", text[0].lower() + text[1:-1]):
        if found := re.fullmatch(r"remove (.+) from the (lock|forbid)\w+ pairs", change):
            for pair in re.findall(f"{NAME} – {NAME}", found[1]):
                small.options[found[2]].remove(pair)
        elif found := re.fullmatch(r"\w+ the \w+ of the .* each (\w+)'s (\w+)", change):
            option = f"{sides[found[1]]}_{found[2]}"
            edits = {name: int(to) for name, to in re.findall(rf"{NAME} from \d+ to (\d+)", change)}
            small.options[option] = loads_by_id(small, option) | edits
        elif found := re.fullmatch(r"\w+ (?:each (\w+)'s|the) (\w+) from \d+ to (\d+)", change):
            small.options[f"{sides[found[1]]}_{found[2]}" if found[1] else "size"] = int(found[3])
        elif found := re.fullmatch(r"bound only .*, not (.+) \(.*\)", change):
            for group, key in product(re.findall(NAME, found[1]), set(small.rules[0]) & set(BOUNDS)):
                set_bound(
                    small,
                    small.rules[0],
                    key,
                    group,
                    {"min": 0, "max_count": 99}.get(key[:3] if "min" in key else key, 1),
                )
        elif not change.startswith("ask"):
            key = re.search(r"(m..)(?:imum |_)(share|count)|proportional", change)
            group, value = re.search(f"for {NAME}", change), re.search(f" to {VALUE}", change)[1]
            value = Fraction(value.rstrip("%")) / (100 if "%" in value else 1)
            rule = small.rules["rules.toml" in change]
            set_bound(small, rule, f"{key[1]}_{key[2]}" if key[1] else key[0], group and group[1], value)
    return small


def set_bound(small, rule, key, group, value):
    value = int(value) if key.endswith("count") else str(value)
    if group is None:
        rule[key] = value
    elif key == "proportional":
        # Enumeration has no tolerance by group, so spell out the shares that it sets.
        for other in {row[rule["group"]] for row in small.rows} - {None}:
            due = small._pool_share(rule["group"], other)
            own = Fraction(value if other == group else rule.get(key) or 0)
            if other == group or key in rule:
                rule.setdefault("min_share", {})[other] = str(max(due - own, 0))
                rule.setdefault("max_share", {})[other] = str(min(due + own, 1))
        rule.pop(key, None)
    else:
        everyone = {row[rule["group"]] for row in small.rows} - {None}
        stated = rule[key] if isinstance(rule[key], dict) else dict.fromkeys(everyone, rule[key])
        rule[key] = stated | {group: value}


def test_an_obstacle_is_a_proof():
    proven = infeasible = 0
    for small, problem in valid_problems(range(effort(200, 400))):
        reason, solvable = obstacle(problem._instance), small.optimum() is not None
        assert not (reason and solvable), (reason, small)
        proven += reason is not None
        infeasible += not solvable
    assert proven > 0.8 * infeasible > 50


@pytest.mark.parametrize("first", range(1000, effort(1050, 1200), 50))
def test_every_suggestion_makes_the_problem_solvable(cli, first):
    appended = edited = 0
    for small, _ in valid_problems(range(first, first + 50)):
        if small.optimum() is not None:
            continue
        command, files = command_for(small)
        found = cli(command, files).json
        assert found["status"] == "infeasible" and found["suggestions"], small
        for suggestion in found["suggestions"]:
            assert follow(small, suggestion["text"]).optimum() is not None, (suggestion, small)
            if suggestion["options"]:
                assert cli(command + suggestion["options"]).code == 0, (suggestion, small)
            appended += bool(suggestion["options"])
            edited += not suggestion["options"]
    assert appended > 10 and edited > 3


def test_no_smaller_change_to_the_same_option_works():
    shares = {Fraction(part, whole) for whole in range(1, 11) for part in range(whole + 1)}
    checked = 0
    for small, problem in valid_problems(range(2000, effort(2060, 2120))):
        if len(small.rules) > 1 or small.optimum() is not None:
            continue
        for suggestion in fm.solve(problem).suggestions:
            text = change_in(suggestion.text)
            if len(suggestion.options) != 2 or suggestion.options[0] == "--proportional" or "Bound" in text:
                continue
            before, after = re.search(f"from {VALUE} to {VALUE}\\.$", text).groups()
            low, high = sorted(Fraction(t.rstrip("%")) / (100 if "%" in t else 1) for t in (before, after))
            for value in shares if "share" in suggestion.options[0] else range(11):
                if low < value < high:
                    smaller = text.replace(f"to {after}.", f"to {value}.")
                    assert follow(small, smaller).optimum() is None, (smaller, small)
                    checked += 1
    assert checked > 25
