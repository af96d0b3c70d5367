"""The ids of one side as subproblems: the loads that each may take, and its groups' limits at each load."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Codes, Counts, Floats, Singles, stable_order
from ..model.model import Model, Quota
from ..model.shares import round_share_down, round_share_up
from ..relaxation.kernels import reduce_weights
from ..relaxation.relaxation import Relaxation
from . import kernels

PATIENCE = 2_000  # steps of an id's search
_MOST_CELLS = 2_000_000  # of a table of loads by groups
_LARGEST_LOAD_UNDER_SEVERAL_RULES = 8  # above it the search is slow, and the linear program is tight anyway


def rules_to_keep(relaxation: Relaxation) -> list[int]:
    """The rules that ids are to solve for themselves, by their place in `Model.local_quotas`.

    They are on the side whose shares weigh most in the duals. None, if that would add nothing.
    """
    model, tallies = relaxation.model, relaxation.tallies
    quotas, parts = model.local_quotas, tallies.rows[:, 0]
    importance = {}
    for rule, (quota, own) in enumerate(zip(quotas, tallies.local_groups, strict=True)):
        if model.lefts is not None and is_tabulated(model, quota):
            rows = (own.start <= parts) & (parts < own.stop)
            duals = relaxation.row_dual[rows].sum() + np.abs(relaxation.limit_dual[own]).sum()
            importance[rule] = bool(rows.any()), float(duals)
    if not importance:
        return []
    chief = max(importance, key=importance.__getitem__)
    kept = [chief]
    if _largest_load(model, quotas[chief]) <= _LARGEST_LOAD_UNDER_SEVERAL_RULES:
        kept = [rule for rule in importance if quotas[rule].nodes == quotas[chief].nodes]
    return kept if len(kept) > 1 or importance[chief][0] else []


@dataclass(frozen=True, eq=False)
class Choices:
    taken: Singles  # by pair: 0 or 1
    worth: Floats  # by option
    pick: Codes  # by id: an option, or -1 if it has none
    work: int


class Options(NamedTuple):
    """An option is one load of one id."""

    owner: Counts
    load: Counts
    worth: Floats  # of the id's best set at that load

    def resized(self, picks: Counts, size: int) -> Counts:
        """By id, options that come nearer to `size` than `picks`, at the least loss for each pair."""
        owner, load, worth = self
        while missing := size - int(load[picks].sum()):
            before, picks, change = picks, picks.copy(), load - load[picks][owner]
            helpful = np.flatnonzero(
                (change * missing > 0) & (np.abs(change) <= abs(missing)) & np.isfinite(worth)
            )
            if not helpful.size:
                break
            loss = (worth[picks][owner[helpful]] - worth[helpful]) / np.abs(change[helpful])
            for option in helpful[np.argsort(loss, kind="stable")].tolist():
                if abs(change[option]) <= abs(missing) and picks[owner[option]] == before[owner[option]]:
                    picks[owner[option]], missing = option, missing - change[option]
        return picks


class Subproblems:
    """`owner` and `loads` are by option, and `owner` counts from the first of `nodes`."""

    def __init__(self, model: Model, member: Codes, rules: list[int], pairs: Counts, dual: Floats) -> None:
        """On `pairs` alone, which must include the locked ones. `dual` gives their first order."""
        quotas = [model.local_quotas[rule] for rule in rules]
        self.nodes = np.asarray(quotas[0].nodes)
        self.owner, self.loads = _options(model, quotas[0])
        ends = (model.first if self.nodes[0] == 0 else model.second) - self.nodes[0]
        value = model.weight[pairs]
        reduce_weights(member.take(pairs, axis=0), value, dual, value)
        pairs = pairs[np.argsort(-value, kind="stable")]
        self.pairs = pairs = pairs[stable_order(2 * ends[pairs].astype(np.int64) + ~model.locked[pairs])]
        self.member, self._weight = member.take(pairs, axis=0), model.weight[pairs]

        tables = [limits_by_load(model, quota) for quota in quotas]
        widths = np.array([table.shape[1] for table in tables])
        groups = np.column_stack([quota.codes[pairs] for quota in quotas]) % widths + widths.cumsum() - widths
        kind = np.zeros(pairs.size, np.int64)
        for column in groups.T:
            kind = np.unique(kind * widths.sum() + column, return_inverse=True)[1]
        loads, each_id = np.arange(len(tables[0])), np.arange(self.nodes.size + 1)
        self._ids = kernels.Ids(
            *(
                np.ascontiguousarray(values, np.int32)
                for values in (
                    np.searchsorted(ends[pairs], each_id),
                    np.bincount(ends[model.locked], minlength=self.nodes.size),
                    np.arange(pairs.size),
                    groups,
                    kind,
                    np.concatenate(tables, axis=1),
                    np.column_stack([loads - table[:, :, kernels.FEWEST].sum(axis=1) for table in tables]),
                    np.searchsorted(self.owner, each_id),
                    self.loads,
                )
            )
        )
        self._scratch = kernels.Scratch(
            held=np.zeros(widths.sum(), np.int32),
            unreserved=np.zeros(len(quotas), np.int32),
            stack=np.zeros(2 * loads.size, np.int32),
            best=np.zeros(loads.size, np.int32),
            branch=np.zeros(loads.size + 1, np.int64),
            passed=np.zeros((kind.max(initial=0) + 1, 2), np.int64),
            steps=np.zeros(1, np.int64),
        )

    def solve(self, dual: Floats, bonus: Floats, pair_bonus: Singles | None, patience: int) -> Choices:
        """Each id's best option at these duals. `kernels.solve_all` explains `bonus` and `patience`."""
        value, worth = np.empty(self.pairs.size), np.empty(self.loads.size)
        reduce_weights(self.member, self._weight, dual, value)
        if pair_bonus is not None:
            value += pair_bonus
        pick, taken = np.empty(self.nodes.size, np.int32), np.zeros(value.size, np.float32)
        work = kernels.solve_all(self._ids, self._scratch, value, bonus, worth, pick, taken, patience)
        return Choices(taken, worth, pick, work * self._ids.groups.shape[1] + value.size + worth.size)


def is_tabulated(model: Model, quota: Quota) -> bool:
    return _largest_load(model, quota) * len(quota.limits) <= _MOST_CELLS


def _largest_load(model: Model, quota: Quota) -> int:
    return int(model.capacity[np.asarray(quota.nodes)].max())


def limits_by_load(model: Model, quota: Quota) -> Counts:
    """By load and group, the fewest and most pairs. The last group holds the pairs that have no limit."""
    largest = _largest_load(model, quota)
    loads = np.arange(largest + 1)
    table = np.zeros((loads.size, len(quota.limits) + 1, 2), np.int64)
    fewest, most = table[:, :, kernels.FEWEST].T, table[:, :, kernels.MOST].T
    for group, limit in enumerate(quota.limits):
        least = round_share_up(limit.min_share or Fraction(0), largest)
        greatest = round_share_down(Fraction(1) if limit.max_share is None else limit.max_share, largest)
        fewest[group] = np.maximum(-(-least.numerator * loads // least.denominator), limit.min_count or 0)
        most[group] = (greatest.numerator * loads // greatest.denominator).clip(0, limit.max_count)
    most[-1] = loads * (quota.codes < 0).any()
    return table.clip(0, largest + 1)


def _options(model: Model, quota: Quota) -> tuple[Counts, Counts]:
    """Each (id, load) that the id's limits and all the rules at it allow."""
    nodes, loads = np.asarray(quota.nodes), np.arange(_largest_load(model, quota) + 1)
    fits = np.ones(loads.size, np.bool_)
    for other in model.local_quotas:
        if other.nodes == quota.nodes and is_tabulated(model, other):
            fewest, most = limits_by_load(model, other).T
            fits &= (fewest <= most).all(axis=0) & (fewest.sum(axis=0) <= loads) & (loads <= most.sum(axis=0))
    smallest = np.maximum(model.minimum, model.loads(model.locked))[nodes]
    options = np.maximum(model.capacity[nodes] - smallest + 1, 0)
    owner = np.repeat(np.arange(nodes.size), options)
    loads = np.arange(owner.size) - (options.cumsum() - options - smallest)[owner]
    return owner[fits[loads]], loads[fits[loads]]
