"""A list of tickets as it is stored and published: its rows, its chances and its digest."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from .._base.arrays import Counts
from .._data.instance import Instance

TICKET = "ticket"  # the heading of a stored list's first column
LIST_FORMAT = 1


def in_order(instance: Instance, chosen: Counts) -> Counts:
    """By ids, so that a list does not depend on the order of the table's rows."""
    left, right = instance.left.codes[chosen], instance.right.codes[chosen]
    if instance.one_sided:
        left, right = np.minimum(left, right), np.maximum(left, right)
    return chosen[np.lexsort((right, left))]


def times_held(instance: Instance, matchings: Iterable[Counts]) -> Counts:
    """By left id: the number of matchings in which it has a pair."""
    counts = np.zeros(instance.left.ids.len(), np.int64)
    for chosen in matchings:
        counts[np.concatenate([codes[chosen] for codes in instance.ends("left")])] += 1
    return counts


def times_chosen(instance: Instance, matchings: Iterable[Counts]) -> Counts:
    """By pair."""
    counts = np.zeros(instance.weight.size, np.int64)
    for chosen in matchings:
        counts[chosen] += 1
    return counts


def digest(instance: Instance, matchings: Sequence[Counts]) -> str:
    """docs/lottery.md has the recipe. It may never change without a new LIST_FORMAT."""
    used = np.flatnonzero(times_chosen(instance, matchings))
    left, right = (_escaped(side.ids.gather(side.codes[used])) for side in (instance.left, instance.right))
    ends = map(sorted, zip(left, right, strict=True)) if instance.one_sided else zip(left, right, strict=True)
    lines = np.array([b"\t%b\t%b\n" % tuple(ids) for ids in ends], object)
    order, place = lines.argsort(), np.empty(instance.weight.size, np.int64)
    lines, place[used[order]] = lines[order], np.arange(used.size)
    summed = hashlib.sha256(b"fairmatch lottery %d\n" % LIST_FORMAT)
    for number, chosen in enumerate(matchings, 1):
        summed.update((b"%d" % number).join([b"", *lines[np.sort(place[chosen])].tolist()]))
    return summed.hexdigest()


def _escaped(ids: pl.Series) -> list[bytes]:
    return [text.encode() for text in ids.str.replace_many(["\\", "\t", "\n"], ["\\\\", "\\t", "\\n"])]
