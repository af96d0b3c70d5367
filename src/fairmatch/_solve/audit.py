"""The exact audit of a matching. It works in whole numbers and shares no code with any solver."""

import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from .._base.arrays import Counts, Mask
from .._base.nouns import Noun
from .._base.words import amount, counted, exact_number, exact_share, listed, percent, quoted
from .._data.aims import aim_values
from .._data.averages import averages_of
from .._data.id_lists import partners
from .._data.instance import AverageRule, GroupRule, IdList, Instance, Limit, Side

_MOST_LISTED = 50


@dataclass(frozen=True)
class GroupSummary:
    """One group under one rule. With `per`, the limits apply to each id and `ok` covers them all."""

    column: str
    group: str
    count: int
    share: float
    weight: float
    min_share: float | None
    max_share: float | None
    min_count: int | None
    max_count: int | None
    per: str | None
    ok: bool
    none_or_at_least: int | None = None


@dataclass(frozen=True)
class Audit:
    size: int
    weight: float
    groups: tuple[GroupSummary, ...]
    violations: tuple[str, ...]
    aims: dict[str, float]  # the value of each that was asked for


def audit(instance: Instance, chosen: Counts) -> Audit:
    """Check the pairs numbered `chosen` against everything that the problem asks."""
    violations = _pair_violations(instance, chosen) + _load_violations(instance, chosen)
    if not chosen.size:
        violations.append("The matching is empty.")
    elif isinstance(instance.size, int) and chosen.size != instance.size:
        violations.append(
            f"The matching has {counted(chosen.size, 'pair')}, not the {instance.size:,} asked for."
        )
    groups = []
    for rule in instance.rules:
        codes = rule.codes[chosen]
        order = np.argsort(codes, kind="stable")
        members = np.split(chosen[order], np.searchsorted(codes[order], np.arange(len(rule.groups))))[1:]
        totals = instance.loads(rule.per, chosen) if rule.per else np.array([chosen.size])
        for name, limit, own in zip(rule.groups, rule.limits, members, strict=True):
            broken = _group_violations(instance, rule, name, limit, own, totals) if limit.binds else []
            violations += broken
            groups.append(
                GroupSummary(
                    column=rule.column,
                    group=name,
                    count=own.size,
                    share=own.size / max(chosen.size, 1),
                    weight=math.fsum(instance.weight[own].tolist()),
                    min_share=None if limit.min_share is None else float(limit.min_share),
                    max_share=None if limit.max_share is None else float(limit.max_share),
                    min_count=limit.min_count,
                    max_count=limit.max_count,
                    per=rule.per,
                    ok=not broken,
                    none_or_at_least=limit.none_or_at_least,
                )
            )
    for average in instance.averages:
        violations += _average_violations(instance, average, chosen)
    violations += _list_violations(instance, chosen)
    weight = math.fsum(instance.weight[chosen].tolist())
    return Audit(chosen.size, weight, tuple(groups), tuple(violations), aim_values(instance, chosen))


def sentences_for(broken: Mask, say: Any, rest: str) -> list[str]:
    """A sentence for each broken position, cut short where a file is wrong throughout."""
    positions = np.flatnonzero(broken)
    sentences = [say(int(position)) for position in positions[:_MOST_LISTED]]
    if positions.size > _MOST_LISTED:
        sentences.append(f"{positions.size - _MOST_LISTED:,} more {rest}.")
    return sentences


def _pair_violations(instance: Instance, chosen: Counts) -> list[str]:
    ordered = np.sort(chosen)
    taken, repeated = np.zeros((2, instance.weight.size), np.bool_)
    taken[chosen], repeated[ordered[1:][ordered[1:] == ordered[:-1]]] = True, True
    faults = {
        "listed more than once": repeated,
        "forbidden": instance.forbidden & taken,
        "locked but missing": instance.locked & ~taken,
    }
    return [
        sentence
        for fault, broken in faults.items()
        for sentence in sentences_for(
            broken,
            lambda pair, fault=fault: f"The pair {instance.name_pair(pair)} is {fault}.",
            f"pairs are {fault}",
        )
    ]


def _load_violations(instance: Instance, chosen: Counts) -> list[str]:
    sentences = []
    for side in instance.sides:
        loads = instance.loads(side.name, chosen)
        other = instance.partner_noun(side)

        def say(at: int, side: Side = side, loads: Counts = loads, other: Noun = other) -> str:
            over = loads[at] > side.capacity[at]
            limit = f"capacity is {side.capacity[at]:,}" if over else f"minimum is {side.minimum[at]:,}"
            return f"The {side.noun} {quoted(side.ids[at])} has {other.counted(loads[at])}, but the {limit}."

        broken = (loads > side.capacity) | ((loads < side.minimum) & side.is_open(loads))
        sentences += sentences_for(broken, say, f"{side.noun.many} have too many or too few {other.many}")
    return sentences


def _excess(counts: Counts, totals: Counts, share: Fraction) -> Any:
    """Has the sign of count / total − share, in integers that cannot overflow."""
    kind = np.int64 if share.denominator < 2**30 else object
    return counts.astype(kind) * share.denominator - totals.astype(kind) * share.numerator


def _group_violations(
    instance: Instance, rule: GroupRule, name: str, limit: Limit, members: Counts, totals: Counts
) -> list[str]:
    counts = instance.loads(rule.per, members) if rule.per else np.array([members.size])
    side = instance.side(rule.per or "left")
    faults: list[tuple[Mask, str, Fraction | int]] = []
    if limit.min_share is not None:
        below = _excess(counts, totals, limit.min_share) < 0
        faults.append((below, "below the minimum share of {}", limit.min_share))
    if limit.max_share is not None:
        above = _excess(counts, totals, limit.max_share) > 0
        faults.append((above, "above the maximum share of {}", limit.max_share))
    if limit.min_count is not None:
        applies = side.is_open(totals) if rule.per else True
        faults.append(
            ((counts < limit.min_count) & applies, "below the minimum count of {}", limit.min_count)
        )
    if limit.max_count is not None:
        faults.append((counts > limit.max_count, "above the maximum count of {}", limit.max_count))
    if (fewest := limit.none_or_at_least) is not None:
        faults.append(
            ((counts > 0) & (counts < fewest), "short of the {} that it needs if it has any", fewest)
        )
    sentences = []
    for broken, words, bound in faults:
        if not broken.any():  # a lottery audits thousands of matchings, and words are the slow part
            continue
        group = f"{quoted(name)} in column {quoted(rule.column)}"
        fault = words.format(exact_share(bound) if isinstance(bound, Fraction) else f"{bound:,}")

        def say(at: int, group: str = group, fault: str = fault) -> str:
            where = f" at the {side.noun} {quoted(side.ids[at])}" if rule.per else ""
            share = f" ({percent(counts[at] / totals[at])})" if totals[at] else ""
            held = f"{counts[at]:,} of {counted(totals[at], 'pair')}"
            return f"The group {group} has {held}{share}{where}, {fault}."

        sentences += sentences_for(broken, say, f"{side.noun.many} have the group {group} {fault}")
    return sentences


def _average_violations(instance: Instance, rule: AverageRule, chosen: Counts) -> list[str]:
    means, side = averages_of(instance, rule, chosen), instance.side(rule.per or "left")
    subject = f"average of column {quoted(rule.column)}"
    sentences = []
    for bound, sign, words in (
        (rule.minimum, -1, "below the minimum"),
        (rule.maximum, 1, "above the maximum"),
    ):
        if bound is None:
            continue
        fault = f"{words} of {exact_number(bound)}"

        def say(at: int, fault: str = fault) -> str:
            where = f" at the {side.noun} {quoted(side.ids[at])}" if rule.per else ""
            return f"The {subject} is {amount(float(means[at]))}{where}, {fault}."

        broken = np.zeros(max(means, default=0) + 1, np.bool_)
        broken[[at for at, mean in means.items() if sign * (mean - bound) > 0]] = True
        sentences += sentences_for(broken, say, f"{side.noun.many} have an {subject} {fault}")
    return sentences


def _list_violations(instance: Instance, chosen: Counts) -> list[str]:
    sentences = []
    for rows, fault_of, rest in (
        (instance.together, _split, "rows of ids are not together"),
        (instance.apart, _meeting, "rows of ids are not apart"),
    ):
        faults = list(map(fault_of, [instance] * len(rows), rows, partners(instance, rows, chosen)))
        sentences += sentences_for(np.array(list(map(bool, faults))), faults.__getitem__, rest)
    return sentences


def _split(instance: Instance, row: IdList, held: list[set[int]]) -> str | None:
    """`held` are the partners of each id of the row."""
    if (other := next((at for at, own in enumerate(held) if own != held[0]), None)) is None:
        return None
    side, across = instance.side(row.side), instance.across(row.side)
    first, second = (
        f"{quoted(side.ids[int(row.ids[at])])} has "
        f"{listed([across.ids[code] for code in sorted(held[at])]) or f'no {across.noun}'}"
        for at in (0, other)
    )
    return f"{first} and {second}, but they must be together ({row.source})."


def _meeting(instance: Instance, row: IdList, held: list[set[int]]) -> str | None:
    times = Counter(code for own in held for code in own)
    if (shared := min((code for code in times if times[code] > 1), default=None)) is None:
        return None
    side, across = instance.side(row.side), instance.across(row.side)
    names = [side.ids[code] for code, own in zip(row.ids.tolist(), held, strict=True) if shared in own]
    return (
        f"{listed(names)} share the {across.noun} {quoted(across.ids[shared])}, but they must be apart "
        f"({row.source})."
    )
