"""Alternating paths that improve one ticket and keep it fair.

A path starts at an id that wants a pair, or that gives one up. Each step adds a pair and removes one at its
far end, whose owner goes on. The rules at each id are tested step by step, and the others at the end.
"""

from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Codes, Counts, Floats, Mask
from .._engine.jit import bare_kernel

whole: Any = np.int64  # one type for each argument, so that Numba compiles a kernel once

NONE = -1
_NOISE = 1e-12  # a smaller gain in weight is rounding


class Table(NamedTuple):
    """What is the same for every ticket."""

    start: Counts  # by node, into `candidates`
    candidates: Counts  # pairs, the heaviest first
    slot: Counts  # by node, into `State.holders`
    weight: Floats  # by pair
    locked: Mask
    member: Codes  # by pair: its two nodes, then its other tallies
    limits: Counts  # by tally: low, high, the least count above 0, and its node or NONE
    row_start: Counts  # by tally, into `rows`
    rows: Counts  # as in `Tallies`, but listed under the part and under the whole
    term_start: Counts  # by pair, into `terms`
    terms: Counts  # a sum, and the pair's factor in it


class State(NamedTuple):
    chosen: Mask  # by pair
    on_path: Mask
    counts: Counts  # by tally, with the path taken
    room: Counts  # by sum, likewise
    holders: Counts  # each node's chosen pairs, and NONE in its free slots
    reached: Counts  # by node: the last search that came to it
    steps: Counts  # of one search: the node, the step before, the pair added and the pair removed
    searches: Counts  # one number


class Aim(NamedTuple):
    """The ids' worth comes first, and the pairs' gains break ties."""

    worth: Counts  # by node: of having any pair
    others: Counts  # by pair: how many other tickets have it
    free: Floats  # by pair: up to this many others, it gains its weight
    slope: float  # what each further one takes off that


@bare_kernel
def _gain(table: Table, aim: Aim, pair: int) -> float:
    return table.weight[pair] - aim.slope * max(aim.others[pair] - aim.free[pair], 0.0)


@bare_kernel
def _move(table: Table, state: State, aim: Aim, pair: int, by: int) -> int:
    """Count the pair in or out, and return the change in worth."""
    change = 0
    state.on_path[pair] = not state.on_path[pair]
    for column in range(table.member.shape[1]):
        tally = table.member[pair, column]
        state.counts[tally] += by
        if column < 2 and state.counts[tally] == (by > 0):
            change += by * aim.worth[tally]
    state.counts[-2] += by
    for term in range(table.term_start[pair], table.term_start[pair + 1]):
        state.room[table.terms[term, 0]] -= by * table.terms[term, 1]
    return change


@bare_kernel
def _within(table: Table, state: State, tally: int) -> bool:
    count, limits, rows = state.counts, table.limits, table.rows
    if not limits[tally, 0] <= count[tally] <= limits[tally, 1] or 0 < count[tally] < limits[tally, 2]:
        return False
    for row in range(table.row_start[tally], table.row_start[tally + 1]):
        if rows[row, 2] * count[rows[row, 0]] + rows[row, 3] * count[rows[row, 1]] > rows[row, 4]:
            return False
    return True


@bare_kernel
def _fair_at(table: Table, state: State, pair: int, node: int) -> bool:
    """Whether the pair's tallies at this node, or with NONE its overall ones, are within their limits."""
    for column in range(table.member.shape[1] if pair != NONE else 0):
        tally = whole(table.member[pair, column])
        if table.limits[tally, 3] == node and not _within(table, state, tally):
            return False
    return True


@bare_kernel
def _fair(table: Table, state: State, last: int, size: int) -> bool:
    """Whether the ticket is fair with the path that ends in this step. Without it, it has `size` pairs."""
    step = last
    while step != NONE:
        for column in range(2, 4):
            pair = state.steps[step, column]
            if pair == NONE:
                continue
            for node in (whole(NONE), whole(table.member[pair, 0]), whole(table.member[pair, 1])):
                if not _fair_at(table, state, pair, node):
                    return False
            for term in range(table.term_start[pair], table.term_start[pair + 1]):
                if state.room[table.terms[term, 0]] < 0:
                    return False
        step = state.steps[step, 1]
    return state.counts[-2] == size or _within(table, state, state.counts.size - 2)


@bare_kernel
def _walk(table: Table, state: State, aim: Aim, last: int, sign: int) -> tuple[int, float, int]:
    """Take the path that ends in this step, or take it back. Returns its worth, gain and length."""
    step, worth, gain, length = last, 0, 0.0, 0
    while step != NONE:
        for column in range(2, 4):
            pair = state.steps[step, column]
            if pair != NONE:
                by = sign if column == 2 else -sign
                worth += _move(table, state, aim, pair, by)
                gain += by * _gain(table, aim, pair)
        step, length = state.steps[step, 1], length + 1
    return worth, gain, length


@bare_kernel
def _note(state: State, step: int, node: int, before: int, added: int, removed: int) -> None:
    state.steps[step, 0], state.steps[step, 1] = node, before
    state.steps[step, 2], state.steps[step, 3] = added, removed


@bare_kernel
def _flip(table: Table, state: State, pair: int) -> None:
    """Make a move that has been counted part of the ticket."""
    old, new = (pair, whole(NONE)) if state.chosen[pair] else (whole(NONE), pair)
    state.chosen[pair], state.on_path[pair] = not state.chosen[pair], False
    for column in range(2):
        slot = table.slot[table.member[pair, column]]
        while state.holders[slot] != old:
            slot += 1
        state.holders[slot] = new


@bare_kernel
def _search(table: Table, state: State, aim: Aim, reach: int, at_any_price: bool) -> tuple[int, int]:
    """Breadth first from step 0. Returns the last step of a better fair ticket or NONE, and the work.

    Unless `at_any_price`, a path goes on only while it gains, as in Lin and Kernighan's search, and all the
    ends at its last node are compared.
    """
    steps, size, best = state.steps, state.counts[-2], len(state.steps) - 1
    best_worth, best_gain, found = 0, _NOISE, False
    step, end, work, gave_up = whole(0), 1, 0, steps[0, 3] != NONE
    state.searches[0] += 1
    state.reached[steps[0, 0]] = state.searches[0]
    while step < end and work < reach and not found:
        node = steps[step, 0]
        worth, gain, length = _walk(table, state, aim, step, whole(1))
        work += 4 * length
        if not step and (worth, gain) > (best_worth, best_gain) and _fair(table, state, step, size):
            best_worth, best_gain, found = worth, gain, True
            _note(state, best, node, step, whole(NONE), whole(NONE))
        for at in range(table.start[node], table.start[node + 1]):
            added = table.candidates[at]
            work += 1
            if work > 4 * reach or (found and at_any_price) or (gave_up and gain + table.weight[added] <= 0):
                break
            longer = gain + _gain(table, aim, added)
            if state.chosen[added] or state.on_path[added] or (gave_up and longer <= 0):
                continue
            far = table.member[added, 0] + table.member[added, 1] - node
            richer = worth + _move(table, state, aim, added, whole(1))
            work += 4
            if _fair_at(table, state, added, node) and _fair_at(table, state, steps[step, 3], node):
                _note(state, end, node, step, added, whole(NONE))
                has_room = state.counts[far] <= table.limits[far, 1]
                if has_room and (richer, longer) > (best_worth, best_gain) and _fair(table, state, end, size):
                    best_worth, best_gain, found = richer, longer, True
                    _note(state, best, node, step, added, whole(NONE))
                for slot in range(table.slot[far], table.slot[far + 1]):
                    removed = state.holders[slot]
                    work += 1
                    if removed == NONE or state.on_path[removed] or table.locked[removed]:
                        continue
                    owner = table.member[removed, 0] + table.member[removed, 1] - far
                    after = (
                        richer - aim.worth[owner] * (state.counts[owner] == 1),
                        longer - _gain(table, aim, removed),
                    )
                    is_better = after > (best_worth, best_gain)
                    is_open = state.reached[owner] != state.searches[0] and not found
                    goes_on = is_open and (at_any_price or gave_up or after[1] > 0)
                    if not (is_better or goes_on):
                        continue
                    _move(table, state, aim, removed, whole(-1))
                    work += 4 + 2 * length * is_better
                    if _fair_at(table, state, added, far) and _fair_at(table, state, removed, far):
                        _note(state, end, owner, step, added, removed)
                        if is_better and _fair(table, state, end, size):
                            (best_worth, best_gain), found = after, True
                            _note(state, best, owner, step, added, removed)
                        elif goes_on:
                            state.reached[owner], end = state.searches[0], end + 1
                    _move(table, state, aim, removed, whole(1))
            _move(table, state, aim, added, whole(-1))
        _walk(table, state, aim, step, whole(-1))
        step += 1
    return best if found else NONE, work


@bare_kernel
def improve(
    table: Table, state: State, aim: Aim, pairs: Counts, starts: Counts, reach: int, at_any_price: bool
) -> tuple[int, int]:
    """Put a fair ticket's `pairs` in the empty `state`, and search from each of `starts`.

    A start is a node, and the pair that it gives up or NONE. Returns the paths taken, and the work.
    """
    for pair in pairs:
        _move(table, state, aim, pair, whole(1))
        _flip(table, state, pair)
    paths, work = 0, 4 * pairs.size
    for at in range(len(starts)):
        node, removed = starts[at, 0], starts[at, 1]
        if state.counts[node] >= table.limits[node, 1] if removed == NONE else not state.chosen[removed]:
            continue
        _note(state, whole(0), node, whole(NONE), whole(NONE), removed)
        last, spent = _search(table, state, aim, reach, at_any_price)
        paths, work = paths + (last != NONE), work + spent
        _walk(table, state, aim, last, whole(1))
        for column in range(3, 1, -1):  # removals first, so that there are slots
            step = last
            while step != NONE:
                if state.steps[step, column] != NONE:
                    _flip(table, state, state.steps[step, column])
                step = state.steps[step, 1]
    return paths, work
