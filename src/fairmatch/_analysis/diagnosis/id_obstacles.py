"""Per-id rules that some id cannot meet."""

import math
from collections.abc import Iterator

import numpy as np

from ..._arrays import Counts, Mask
from ..._data.instance import GroupRule, SideName
from ..._words import quoted
from .load_obstacles import competition
from .splits import Splits
from .supply import Bound, Supply
from .terms import id_noun, load_option, name_group, name_ids, name_keys, name_limit, pairs

_MOST_CELLS = 10_000_000
_MOST_LOADS_TRIED = 32


def id_obstacles(supply: Supply, rule: GroupRule, name: SideName, most: Bound) -> Iterator[str]:
    instance = supply.instance
    ids, groups = instance.side(name).ids.len(), len(rule.groups) + 1
    each = sum(limit.min_count or 0 for limit in rule.limits)
    if ids * groups <= _MOST_CELLS:

        def by_id_and_group(chosen: Counts) -> Counts:
            codes = np.tile(rule.codes[chosen] % groups, supply.ends_per_pair)
            cells = supply.arcs(name, chosen)[0] * groups + codes
            return np.bincount(cells, minlength=ids * groups).reshape(ids, groups)

        held = by_id_and_group(supply.locked)
        splits = Splits.of(rule, max(int((supply.held[name] + supply.room[name]).max()), 1))
        yield from _single_ids(supply, splits, name, held, held + by_id_and_group(supply.free))
        yield from _shared_groups(supply, splits, name, held)
    if (size := math.ceil(ids * each / supply.ends_per_pair)) > most.size:
        yield (
            f"each of the {ids:,} {id_noun(instance, name)}s needs {pairs(each)} "
            f"({name_keys(rule, 'min_count')}), which takes {size:,} in all, but {most.why}"
        )


def _single_ids(supply: Supply, splits: Splits, name: SideName, low: Counts, high: Counts) -> Iterator[str]:
    instance, rule = supply.instance, splits.rule
    least, greatest = supply.held[name] + supply.need[name], supply.held[name] + supply.room[name]
    stuck = _fit_no_load(splits, least.clip(min=1), greatest, low, high)

    def why(at: int) -> str:
        first, last = max(int(least[at]), 1), int(greatest[at])
        if not last:
            return "has no usable candidate"
        loads = f"exactly {pairs(last)}" if first == last else f"{first:,} to {last:,} pairs"
        none_fits = "but then" if first == last else f"and no such number fits: at {last:,}, for one,"
        return f"would have {loads}, {none_fits} {splits.fault(last, low[at], high[at])}"

    counts_force = bool(splits.min_count.any())
    if (forced := np.flatnonzero(stuck & ((least > 0) | counts_force))).size:
        at = int(forced[0])
        if instance.side(name).minimum[at]:
            cause = load_option(instance, name, "minimum")
        else:
            cause = "--lock" if least[at] else name_keys(rule, "min_count")
        others = (
            f"; the rule also fails for {name_ids(instance, name, forced[1:])}" if forced.size > 1 else ""
        )
        yield f"{name_ids(instance, name, forced[:1])} must be matched ({cause}) and {why(at)}{others}"
    if stuck.all():
        example = np.array([greatest.argmax()])
        yield (
            f"no {id_noun(instance, name)} can have any pair under the rule on column {quoted(rule.column)}: "
            f"{name_ids(instance, name, example)} {why(int(example[0]))}"
        )


def _fit_no_load(splits: Splits, least: Counts, greatest: Counts, low: Counts, high: Counts) -> Mask:
    """The ids for which every load in their range is proven to break the rule."""
    asked = np.maximum(splits.allowed(least)[0], low)
    # What a group needs only grows with the load.
    stuck = (asked > np.minimum(high, splits.max_count)).any(axis=1)
    start = np.maximum(least, asked.sum(axis=1))
    undecided = np.flatnonzero(~stuck)
    for extra in range(_MOST_LOADS_TRIED):
        beyond = start[undecided] + extra > greatest[undecided]
        stuck[undecided[beyond]] = True
        undecided = undecided[~beyond]
        undecided = undecided[~splits.fit(start[undecided] + extra, low[undecided], high[undecided])]
        if not undecided.size:
            break
    return stuck


def _shared_groups(supply: Supply, splits: Splits, name: SideName, held: Counts) -> Iterator[str]:
    """Ids that each need pairs of one group compete for that group's places."""
    rule = splits.rule
    asked = splits.allowed(supply.held[name] + supply.need[name])[0]
    wanted = (asked - held).clip(min=0)
    codes = rule.codes[supply.free]
    for group in np.flatnonzero(wanted.any(axis=0)).tolist():
        by_share = (asked[:, group] > splits.min_count[group]).any()
        keys = ["min_share"] * bool(by_share) + ["min_count"] * bool(splits.min_count[group])
        limits = " and ".join(name_limit(rule, key, group) for key in keys)
        flow = supply.flow(name, supply.free[codes == group], wanted[:, group])
        yield from competition(supply, name, flow, f"from {name_group(rule, group)} ({limits})")
