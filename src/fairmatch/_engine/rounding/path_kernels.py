"""Best-first search for alternating paths and cycles that improve a matching.

A move's cost is the reduced weight that it gives up plus the change in what the tallies cost: unused
room at its dual, and a penalty for every pair by which a limit is broken. With true duals that is
exactly the weight lost plus the penalties, and most steps cost 0 or more, so a search stays local.
"""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Codes, Counts, Floats, Mask
from ..jit import bare_kernel

index = np.uint32  # unsigned, so that Numba does not test every subscript for wrapping

_LEAST_REACH = 200
COUNT, LOW, HIGH, DUAL = range(4)
STAMP, PARENT, VIA, DEPTH, JUMP, SLOT = range(6)


class Graph(NamedTuple):
    start: Codes  # by node, into `arcs`
    arcs: Codes  # the other node, the pair
    member: Codes
    reduced: Floats
    chosen: Mask


class Constraints(NamedTuple):
    tally: Floats  # COUNT, LOW, HIGH, DUAL
    owner: Codes
    row_start: Counts  # by node, into `rows`
    rows: Counts
    row_dual: Floats
    local_columns: int
    overall: int
    node_penalty: float
    overall_penalty: float
    penalties: Floats  # by overall tally: that, or more where it has stayed broken
    arc_penalty: float  # for each step, in the order of search only: it hides the noise in the duals
    least_gain: float


class Tree(NamedTuple):
    label: Codes  # by node: STAMP, PARENT, VIA, DEPTH, JUMP, SLOT
    cost: Floats  # by node
    # By slot: what the path adds to each overall tally. The first row is zero between searches. If it is
    # the only one, it is worked out afresh at each node by walking the path.
    shift: Codes
    heap_cost: Floats
    heap_node: Codes
    searches: Codes  # one number, from which stamps are made


@bare_kernel
def link(member: Codes, start: Codes, arcs: Codes) -> None:
    """Fill in the arcs by node. `start` comes zeroed."""
    for pair in range(member.shape[0]):
        start[member[pair, 0]] += 1
        start[member[pair, 1]] += 1
    for node in range(1, start.size):
        start[node] += start[node - 1]
    for pair in range(member.shape[0]):
        for end in range(2):
            node = member[pair, end]
            start[node] -= 1
            arcs[start[node], 0], arcs[start[node], 1] = member[pair, 1 - end], pair


@bare_kernel
def take_in_order(order: Counts, member: Codes, tally: Floats, chosen: Mask) -> None:
    """Choose each pair whose tallies all have room."""
    size = tally.shape[0] - 2
    for pair in order:
        fits = not chosen[pair] and tally[size, COUNT] < tally[size, HIGH]
        for column in range(member.shape[1]):
            fits &= tally[member[pair, column], COUNT] < tally[member[pair, column], HIGH]
        if fits:
            _toggle(member, chosen, tally, pair)


@bare_kernel
def list_ends(tally: Floats, start: Codes, dearest: float, ends: Counts, costs: Floats) -> int:
    """List each (node, sign) by which a path may start for less than `dearest`. Returns how many."""
    found = 0
    for node in range(len(tally)):
        for sign in (1, -1):
            fits = tally[node, LOW] <= tally[node, COUNT] + sign <= tally[node, HIGH]
            if fits and -sign * tally[node, DUAL] < dearest and start[node] < start[node + 1]:
                ends[found, 0], ends[found, 1], costs[found] = node, sign, -sign * tally[node, DUAL]
                found += 1
    return found


@bare_kernel
def toggle_all(pairs: Counts, member: Codes, tally: Floats, chosen: Mask) -> None:
    for pair in pairs:
        _toggle(member, chosen, tally, pair)


@bare_kernel
def _toggle(member: Codes, chosen: Mask, tally: Floats, pair: int) -> None:
    sign = -1 if chosen[pair] else 1
    chosen[pair] = sign > 0
    for column in range(member.shape[1]):
        tally[member[pair, column], COUNT] += sign
    tally[tally.shape[0] - 2, COUNT] += sign


@bare_kernel
def _step(tally: Floats, which: int, shift: int, change: int, penalty: float) -> float:
    """The cost of changing a tally that a path has already shifted."""
    at = index(which)
    low, high = tally[at, LOW], tally[at, HIGH]
    before = tally[at, COUNT] + shift
    after = before + change
    inside_before, inside_after = min(max(before, low), high), min(max(after, low), high)
    broken = abs(after - inside_after) - abs(before - inside_before)
    return penalty * broken - tally[at, DUAL] * (inside_after - inside_before)


@bare_kernel
def _row_penalties(constraints: Constraints, node: int) -> float:
    """Breaking a row must never pay, and every step towards repairing it must."""
    penalties = 0.0
    for row in range(constraints.row_start[node], constraints.row_start[node + 1]):
        a = constraints.rows[row, 2]
        held = (
            a * constraints.tally[constraints.rows[row, 0], COUNT]
            + constraints.rows[row, 3] * constraints.tally[node, COUNT]
        )
        if held > constraints.rows[row, 4]:
            excess = (held - constraints.rows[row, 4]) / abs(a)
            penalties += constraints.row_dual[row] * excess + constraints.node_penalty * (
                excess + np.ceil(excess)
            )
    return penalties


@bare_kernel
def _shift_groups(member: Codes, constraints: Constraints, node: int, pair: int, sign: int) -> float:
    cost = 0.0
    if pair >= 0:
        for column in range(2, constraints.local_columns):
            which = member[pair, column]
            if which < constraints.overall and constraints.owner[which] == node:
                cost += _step(constraints.tally, which, 0, sign, 2 * constraints.node_penalty)
                constraints.tally[which, COUNT] += sign
    return cost


@bare_kernel
def _rule_cost(
    member: Codes, constraints: Constraints, node: int, arriving: int, leaving: int, sign: int
) -> float:
    """What a node's own rules charge for toggling `leaving` by `sign` and `arriving` the other way.

    Either may be -1. Their penalties are double, so that a path may overfill a node to repair its mix.
    """
    change = sign * ((leaving >= 0) - (arriving >= 0))
    before = _row_penalties(constraints, node)
    cost = _shift_groups(member, constraints, node, arriving, -sign)
    cost += _shift_groups(member, constraints, node, leaving, sign)
    constraints.tally[node, COUNT] += change
    cost += _row_penalties(constraints, node) - before
    constraints.tally[node, COUNT] -= change
    _shift_groups(member, constraints, node, arriving, sign)
    _shift_groups(member, constraints, node, leaving, -sign)
    return cost


@bare_kernel
def _push(costs: Floats, nodes: Codes, length: int, cost: float, node: int) -> None:
    at = length
    while at > 0 and costs[index((at - 1) >> 2)] > cost:
        above = index((at - 1) >> 2)
        costs[index(at)], nodes[index(at)] = costs[above], nodes[above]
        at = (at - 1) >> 2
    costs[index(at)], nodes[index(at)] = cost, node


@bare_kernel
def _drop_top(costs: Floats, nodes: Codes, length: int) -> None:
    """`length` is that of the heap afterwards."""
    cost, node, at = costs[length], nodes[length], 0
    while 4 * at + 1 < length:
        least = 4 * at + 1
        for child in range(least + 1, min(least + 4, length)):
            least = child if costs[index(child)] < costs[index(least)] else least
        if costs[index(least)] >= cost:
            break
        costs[index(at)], nodes[index(at)] = costs[index(least)], nodes[index(least)]
        at = least
    costs[index(at)], nodes[index(at)] = cost, node


@bare_kernel
def _descends(label: Codes, node: int, ancestor: int) -> bool:
    depth = label[ancestor, DEPTH]
    while label[node, DEPTH] > depth:
        jump = label[node, JUMP]
        node = jump if label[jump, DEPTH] >= depth else label[node, PARENT]
    return node == ancestor


@bare_kernel
def _shift_along(
    graph: Graph, constraints: Constraints, tree: Tree, top: int, node: int, direction: int
) -> None:
    """Add to the first row of shifts what the path down from `top` to `node` changes; with -1, undo it."""
    while node != top:
        pair = tree.label[node, VIA]
        sign = -direction if graph.chosen[pair] else direction
        for column in range(constraints.local_columns, graph.member.shape[1]):
            tree.shift[0, graph.member[pair, column] - constraints.overall] += sign
        tree.shift[0, tree.shift.shape[1] - 2] += sign
        node = tree.label[node, PARENT]


@bare_kernel
def _cycle_cost(
    graph: Graph, constraints: Constraints, tree: Tree, top: int, last: int, closing: int
) -> float:
    """The cost of the cycle down the tree from `top` to `last`, and back by the pair `closing`."""
    label, member, tally = tree.label, graph.member, constraints.tally
    cost = 0.0
    # Go round twice: to count the cycle in, and out again.
    for direction in (1, -1):
        node, leaving = last, closing
        while True:
            arriving = closing if node == top else label[node, VIA]
            sign = -1 if graph.chosen[leaving] else 1
            for column in range(constraints.local_columns, member.shape[1]):
                which = member[leaving, column]
                if direction > 0:
                    cost += _step(tally, which, 0, sign, constraints.penalties[which - constraints.overall])
                tally[which, COUNT] += direction * sign
            if direction > 0:
                cost -= sign * graph.reduced[leaving]
                if constraints.local_columns > 2:
                    cost += _rule_cost(member, constraints, node, arriving, leaving, sign)
            if node == top:
                break
            node, leaving = label[node, PARENT], arriving
    return cost


@bare_kernel
def _hang(label: Codes, node: int, with_jump: bool) -> None:
    """Give a node its depth below its parent. Skew-binary jumps find any ancestor in logarithmic time."""
    parent = label[node, PARENT]
    label[node, DEPTH] = label[parent, DEPTH] + 1
    if with_jump:
        depth, jump = label[parent, DEPTH], label[parent, JUMP]
        even = depth - label[jump, DEPTH] == label[jump, DEPTH] - label[label[jump, JUMP], DEPTH]
        label[node, JUMP] = label[jump, JUMP] if even else parent


@bare_kernel
def _inherit_shift(graph: Graph, constraints: Constraints, tree: Tree, node: int, change: int) -> None:
    """A node's row of shifts is its parent's, plus the `change` of the pair between them."""
    label, shift = tree.label, tree.shift
    row, above = index(label[node, SLOT]), index(label[label[node, PARENT], SLOT])
    for at in range(shift.shape[1]):
        shift[row, at] = shift[above, at]
    for column in range(constraints.local_columns, graph.member.shape[1]):
        shift[row, graph.member[label[node, VIA], column] - constraints.overall] += change
    shift[row, shift.shape[1] - 2] += change


@bare_kernel
def _augment(graph: Graph, tally: Floats, label: Codes, top: int, node: int, last_pair: int) -> None:
    """Toggle `last_pair`, and the pairs of the path from `node` up to `top`."""
    _toggle(graph.member, graph.chosen, tally, last_pair)
    while node != top:
        _toggle(graph.member, graph.chosen, tally, label[node, VIA])
        node = label[node, PARENT]


@bare_kernel
def _search(
    graph: Graph, constraints: Constraints, tree: Tree, root: int, first_sign: int, reach: int, slack: float
) -> tuple[int, int, bool]:
    """Apply the best move found within `reach` nodes of `root`. Returns the work, those nodes, and success.

    With `slack` above 0 the search also looks for cycles, and goes on through paths that cost up to
    that much more than the best move, since later steps can win penalties back.
    """
    label, tally, member, shift = tree.label, constraints.tally, graph.member, tree.shift
    local, overall, arc_penalty = constraints.local_columns, constraints.overall, constraints.arc_penalty
    node_penalty, overall_penalty = constraints.node_penalty, constraints.overall_penalty
    penalties, size, walking = constraints.penalties, tally.shape[0] - 2, len(shift) == 1
    tree.searches[0] += 2
    seen, settled = tree.searches[0], tree.searches[0] + 1
    opening = _step(tally, root, 0, first_sign, node_penalty)
    # A cycle does not pay for opening the root, so that must not end the search.
    horizon = slack + max(opening, 0.0) if slack > 0 else 0.0
    best, best_node, best_pair, best_top = -constraints.least_gain, -1, -1, -1
    label[root, STAMP], label[root, PARENT], label[root, VIA] = seen, root, -1
    label[root, DEPTH], label[root, JUMP] = 0, root
    tree.heap_cost[0], tree.heap_node[0], tree.cost[root] = opening, root, opening
    length, slot, work = 1, 0, 0

    while length and slot < reach and (slot == 0 or tree.heap_cost[0] < best + horizon):
        node = tree.heap_node[0]
        length -= 1
        _drop_top(tree.heap_cost, tree.heap_node, length)
        if label[node, STAMP] == settled:
            continue
        via, sign = label[node, VIA], first_sign
        row = 0 if walking else slot
        label[node, STAMP], label[node, SLOT] = settled, row
        if slot:
            sign = 1 if graph.chosen[via] else -1
            _hang(label, node, slack > 0)
            if walking:
                _shift_along(graph, constraints, tree, root, node, 1)
                work += label[node, DEPTH] - 1
            else:
                _inherit_shift(graph, constraints, tree, node, -sign)
        cost = tree.cost[node] + _step(
            tally, size, shift[row, size - overall], sign, penalties[size - overall]
        )
        depth = label[node, DEPTH]
        work += 8 + graph.start[node + 1] - graph.start[node]

        for arc in range(graph.start[node], graph.start[node + 1]):
            other, pair = graph.arcs[index(arc), 0], graph.arcs[index(arc), 1]
            if graph.chosen[index(pair)] != (sign < 0):
                continue
            stamp = label[index(other), STAMP]
            if stamp == settled:
                if slack > 0 and (depth - label[other, DEPTH]) & 1 and _descends(label, node, other):
                    work += depth - label[other, DEPTH]
                    closed = _cycle_cost(graph, constraints, tree, other, node, pair)
                    if closed < best:
                        best, best_node, best_pair, best_top = closed, node, pair, other
                continue
            reached = cost - sign * graph.reduced[index(pair)]
            for column in range(local, member.shape[1]):
                which = member[index(pair), column]
                own = index(which - overall)
                reached += _step(tally, which, shift[row, own], sign, penalties[own])
            ending = _step(tally, other, 0, sign, node_penalty)
            if local > 2:
                work += 4
                reached += _rule_cost(member, constraints, node, via, pair, sign)
                ending += _rule_cost(member, constraints, other, -1, pair, sign)
            if reached + ending < best:
                best, best_node, best_pair, best_top = reached + ending, node, pair, root
                # Among ties the penalties could lead on for ever. An end that costs nothing will do.
                if slack == 0 and max(ending, reached - cost) <= 2 * overall_penalty + 4 * arc_penalty:
                    reach = min(reach, 2 * slot + 8)
            if reached < best + horizon and (
                stamp != seen or reached + arc_penalty < tree.cost[index(other)]
            ):
                label[other, STAMP], label[other, PARENT], label[other, VIA] = seen, node, pair
                tree.cost[other] = reached
                _push(tree.heap_cost, tree.heap_node, length, reached + arc_penalty * (depth + 1), other)
                length += 1
        if walking:
            _shift_along(graph, constraints, tree, root, node, -1)
        slot += 1

    if best_pair >= 0:
        _augment(graph, tally, label, best_top, best_node, best_pair)
    return work, slot, best_pair >= 0


@bare_kernel
def improve(
    graph: Graph, constraints: Constraints, tree: Tree, starts: Counts, reach: int, slack: float, budget: int
) -> tuple[int, int]:
    """Search from each (node, sign) of `starts` until `budget` is spent. Returns the starts used and work.

    Without `slack`, a start that would by now break its node's limits is passed over. And among ties a search
    that finds nothing sees the whole graph, so each such halves the reach of those that repair no node.
    """
    work, patience = 0, reach
    for at in range(starts.shape[0]):
        if work >= budget:
            return at, work
        root, sign = starts[at, 0], starts[at, 1]
        opening = _step(constraints.tally, root, 0, sign, constraints.node_penalty) / constraints.node_penalty
        free = slack > 0 or constraints.local_columns > 2
        if free or opening < 0.5:
            limit = reach if free or opening < -0.5 else patience
            spent, seen, moved = _search(graph, constraints, tree, root, sign, limit, slack)
            work += spent
            if moved:
                patience = min(max(patience, 4 * seen), reach)
            elif 2 * seen > patience:
                patience = max(patience // 2, _LEAST_REACH)
    return starts.shape[0], work
