"""Edmonds' primal-dual blossom algorithm for f-factors, in whole numbers, one alternating tree at a time.

Every node must get exactly its capacity in edges. A half-edge, whose other end is the node `outside`, stands
for a place that may stay empty. Edge e has the arcs 2e and 2e + 1. Weights are even, which keeps duals whole.

An edge's slack is what toggling it would cost at the duals, and is never negative. A blossom's dual takes
slack from each edge that leaves it, but gives slack to one, its base. So the same few steps serve any
capacity: a tree grows along the edges that lose slack, and one that loses it at both ends closes a blossom.

Duals in the tree move with time, so they are stored as of time 0.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import Codes, Counts, Mask
from ..jit import bare_kernel

NONE = -1
NEVER = 2**59  # a tree that grows for this long has found that the minimums cannot be met
_OUTER, _INNER = 1, -1

# Nodes come first, then `outside`, then the blossoms that are not single nodes.
BLOSSOM = np.dtype(
    [
        ("dual", np.int64),
        ("parent", np.int64),  # the blossom around this one
        ("label", np.int64),
        ("short", np.int64),  # of a node: its capacity less its chosen edges
        # The nodes of an outermost blossom share a leader, that of its largest child, so few ever change it.
        ("leader", np.int64),
        ("depth", np.int64),  # of a node: with the next, the duals around it, apart from the outermost
        ("shared_depth", np.int64),  # of a leader
        ("outermost", np.int64),  # of a leader
        ("base", np.int64),  # an arc that leaves the blossom
        ("entry", np.int64),  # the arc towards the root
        ("stem", np.int64),  # the child that the base leaves from
        ("next", np.int64),  # round the parent's cycle
        ("previous", np.int64),
        ("onward", np.int64),  # the arc to `next`
        ("size", np.int64),
        ("marked", np.int64),
        ("listed", np.int64),
    ]
)
EVENT = np.dtype([("time", np.int64), ("turn", np.int32), ("subject", np.int32)])
_COUNTERS = ("now", "horizon", "last_arc", "events", "turn", "listed", "unused", "work")
STATE = np.dtype([(name, np.int64) for name in _COUNTERS])

_index: Any = np.int64  # one type for every index, so that each step is compiled once


class Forest(NamedTuple):
    """The last two edges are stubs: half-edges that stand in for a shortage at either end of a path."""

    start: Codes  # by node, into `arcs`
    arcs: Codes
    tail: Codes  # by arc
    weight: Counts
    chosen: Mask
    blossom: Any
    heap: (
        Any  # of events. A subject is an edge that gets tight or, counted on from those, a blossom to expand
    )
    position: Codes  # by subject, in `heap`
    listed: Codes  # the blossoms that the tree has touched
    unused: Codes  # numbers for new blossoms
    pending: Codes  # a stack
    state: Any  # `horizon` is when the tree will reach `last_arc`, the earliest known end of a path


@bare_kernel
def link(tail: Codes, start: Codes, arcs: Codes) -> None:
    """List the arcs by tail, in the order given. `start` comes as each node's end, and is counted down."""
    for arc in range(tail.size - 1, -1, -1):
        start[tail[arc]] -= 1
        arcs[start[tail[arc]]] = arc


@bare_kernel
def augment_from(forest: Forest, root: int, reach: int, tie_reach: int, budget: int) -> int:
    """Mend the loads from node `root` on, passing over the nodes whose tree takes more work than `reach`.

    A tree may go on to `tie_reach` while its duals stand still. Returns where to resume, or NONE if the loads
    cannot be met.
    """
    state = forest.state[0]
    state.work = 0
    while root < forest.start.size - 2 and state.work < budget:
        if not forest.blossom[root].short or not _search(
            forest, root, state.work + reach, state.work + tie_reach
        ):
            root += 1
        if state.now == NEVER:
            return NONE
    return root


@bare_kernel
def _search(forest: Forest, root: int, work_limit: int, tie_limit: int) -> bool:
    """Grow a tree, and return whether it found a path. If not, its duals still keep what they gained."""
    state, edges = forest.state[0], forest.weight.size
    state.now, state.horizon, state.last_arc, state.turn = 0, NEVER, NONE, 0
    stub = _stub(forest, edges - 1, root)
    _label(forest, _outermost(forest, stub), stub)
    _scan(forest, _outermost(forest, stub))
    while state.events and forest.heap[0].time < state.horizon:
        if state.work > (work_limit if forest.heap[0].time > state.now else tie_limit):
            state.horizon, state.last_arc = forest.heap[0].time, NONE
            break
        state.now, subject = forest.heap[0].time, _pop(forest)
        if subject < edges:
            _follow(forest, 2 * subject)
        else:
            _expand(forest, subject - edges)
    state.now = state.horizon
    if state.last_arc != NONE:
        _augment(forest, root)
    _clear(forest)
    return bool(state.last_arc != NONE)


@bare_kernel
def _stub(forest: Forest, edge: int, node: int) -> int:
    forest.tail[2 * edge], forest.chosen[edge] = node, forest.blossom[node].short > 0
    return 2 * edge


@bare_kernel
def _outermost(forest: Forest, arc: int) -> int:
    """The outermost blossom at an arc's tail."""
    blossom, node = forest.blossom, _index(forest.tail[arc])
    return node if blossom[node].parent == NONE else blossom[blossom[node].leader].outermost


@bare_kernel
def _end(blossom: Any, node: int, arc: int, sign: int) -> tuple[int, int, int]:
    """At an arc's tail: the outermost blossom, the slack that it gives at time 0, and how fast that falls."""
    own = blossom[node]
    if own.parent == NONE:
        return node, sign * own.dual, sign * own.label
    leader = blossom[own.leader]
    around = blossom[leader.outermost]
    side = -1 if around.base == arc else 1
    depth = own.depth + leader.shared_depth + around.dual
    return leader.outermost, sign * own.dual - side * depth, side * around.label


@bare_kernel
def _tight_at(blossom: Any, tail: Codes, weight: Counts, chosen: Mask, arc: int) -> int:
    sign = -1 if chosen[arc >> 1] else 1
    here, slack, rate = _end(blossom, _index(tail[arc]), arc, sign)
    there, other_slack, other_rate = _end(blossom, _index(tail[arc ^ 1]), arc ^ 1, sign)
    if here == there or rate + other_rate <= 0:
        return NEVER
    return (slack + other_slack - sign * weight[arc >> 1]) >> (rate + other_rate - 1)


@bare_kernel
def _ends_path(forest: Forest, arc: int) -> bool:
    """Whether toggling an arc mends a shortage at its head, outside the tree."""
    other = forest.blossom[_outermost(forest, arc ^ 1)]
    if other.label:
        return False
    if other.size > 1:
        return bool(other.base >> 1 == forest.weight.size - 1)  # it holds the root of an earlier tree
    return bool(other.short < 0 if forest.chosen[arc >> 1] else other.short > 0)


@bare_kernel
def _watch(forest: Forest, arc: int, time: int) -> None:
    """Note when an arc gets tight. If it is sure to end a path then, nothing later matters."""
    state = forest.state[0]
    if forest.tail[arc ^ 1] == forest.start.size - 2 or (time == state.now and _ends_path(forest, arc)):
        state.horizon, state.last_arc = time, arc
    else:
        _push(forest, arc >> 1, time)


@bare_kernel
def _scan(forest: Forest, changed: int) -> None:
    """Watch the edges of a blossom whose label has changed."""
    blossom, state = forest.blossom, forest.state[0]
    tail, weight, chosen = forest.tail, forest.weight, forest.chosen
    own = blossom[changed]
    if own.size > 1 and own.label == _INNER:
        _push(forest, weight.size + changed, own.dual)
        time = _tight_at(blossom, tail, weight, chosen, own.base)
        if time < state.horizon:
            _watch(forest, own.base, time)
        return
    node = _first_node(blossom, changed)
    while node != NONE and state.now < state.horizon:
        state.work += 4 + forest.start[node + 1] - forest.start[node]
        for at in range(forest.start[node], forest.start[node + 1]):
            arc = _index(forest.arcs[at])
            if own.size == 1 and own.label == (_OUTER if chosen[arc >> 1] else _INNER):
                continue  # it gains slack here
            time = _tight_at(blossom, tail, weight, chosen, arc)
            if time < state.horizon:
                _watch(forest, arc, time)
        node = _next_node(blossom, node, changed)


@bare_kernel
def _first_node(blossom: Any, within: int) -> int:
    while blossom[within].size > 1:
        within = blossom[within].stem
    return within


@bare_kernel
def _next_node(blossom: Any, child: int, within: int) -> int:
    while child != within:
        own = blossom[child]
        if own.next != blossom[own.parent].stem:
            return _first_node(blossom, own.next)
        child = own.parent
    return NONE


@bare_kernel
def _relabel(own: Any, label: int, now: int) -> None:
    """An outer node's dual falls with time, and an outer blossom's rises."""
    own.dual += (label - own.label) * (now if own.size == 1 else -now)
    own.label = label


@bare_kernel
def _label(forest: Forest, outermost: int, entry: int) -> None:
    own, state = forest.blossom[outermost], forest.state[0]
    outer = forest.chosen[entry >> 1] if own.size == 1 else own.base == entry
    _relabel(own, _OUTER if outer else _INNER, state.now)
    own.entry = entry
    _list(forest, outermost)


@bare_kernel
def _list(forest: Forest, touched: int) -> None:
    own, state = forest.blossom[touched], forest.state[0]
    if not own.listed:
        own.listed, forest.listed[state.listed] = True, touched
        state.listed += 1


@bare_kernel
def _follow(forest: Forest, arc: int) -> None:
    """Grow the tree along an edge that was due to get tight, or shrink the cycle that it closes."""
    blossom, state = forest.blossom, forest.state[0]
    time = _tight_at(blossom, forest.tail, forest.weight, forest.chosen, arc)
    if time > state.now:
        _push(forest, arc >> 1, time)
        return
    if blossom[_outermost(forest, arc)].label:
        arc ^= 1
    reached = _outermost(forest, arc)
    if blossom[reached].label:
        _shrink(forest, arc)
    elif _ends_path(forest, arc ^ 1):
        state.horizon, state.last_arc = state.now, arc ^ 1
    else:
        _label(forest, reached, arc)
        _scan(forest, reached)


@bare_kernel
def _above(forest: Forest, outermost: int) -> int:
    return _outermost(forest, forest.blossom[outermost].entry ^ 1)


@bare_kernel
def _common_ancestor(forest: Forest, one: int, other: int) -> int:
    blossom, outside, count = forest.blossom, forest.start.size - 2, 0
    while one == outside or not blossom[one].marked:
        if one != outside:
            blossom[one].marked, forest.pending[count] = True, one
            one, count = _above(forest, one), count + 1
        one, other = other, one
    for at in range(count):
        blossom[forest.pending[at]].marked = False
    return one


@bare_kernel
def _join(blossom: Any, child: int, following: int, arc: int) -> None:
    blossom[child].next, blossom[child].onward, blossom[following].previous = following, arc, child


@bare_kernel
def _shrink(forest: Forest, arc: int) -> None:
    blossom, state = forest.blossom, forest.state[0]
    one = _outermost(forest, arc)
    other = _outermost(forest, arc ^ 1)
    stem = _common_ancestor(forest, one, other)
    _join(blossom, one, other, arc)
    while one != stem:
        _join(blossom, _above(forest, one), one, blossom[one].entry ^ 1)
        one = blossom[one].previous
    while other != stem:
        _join(blossom, other, _above(forest, other), blossom[other].entry)
        other = blossom[other].next

    state.unused -= 1
    new = _index(forest.unused[state.unused])
    blossom[new].stem, blossom[new].base, blossom[new].dual = stem, blossom[stem].entry, 0
    changed = _enclose(forest, new)
    _label(forest, new, blossom[new].base)
    root = forest.tail[-2]
    for at in range(changed):
        child = _index(forest.pending[at])
        # A path can reach a node of a blossom by either kind of edge, so it can mend any shortage there.
        if abs(blossom[child].short) > (child == root):
            state.horizon, state.last_arc = state.now, _stub(forest, forest.weight.size - 2, child)
        _scan(forest, child)


@bare_kernel
def _enclose(forest: Forest, new: int) -> int:
    """Put a cycle into its blossom. Stacks the children that were no outer blossoms, and counts them."""
    blossom, own = forest.blossom, forest.blossom[new]
    child = largest = own.stem
    own.size = changed = 0
    while blossom[child].parent == NONE:
        if blossom[child].size == 1 or blossom[child].label == _INNER:
            forest.pending[changed], changed = child, changed + 1
        _relabel(blossom[child], 0, forest.state[0].now)
        if blossom[child].size > 1:
            blossom[blossom[child].leader].shared_depth += blossom[child].dual
        if blossom[child].size > blossom[largest].size:
            largest = child
        blossom[child].parent = new
        own.size += blossom[child].size
        child = blossom[child].next
    own.leader = blossom[largest].leader
    blossom[own.leader].outermost = new
    child = blossom[largest].next
    while child != largest:
        deeper = blossom[blossom[child].leader].shared_depth - blossom[own.leader].shared_depth
        _lead(blossom, child, own.leader, deeper)
        child = blossom[child].next
    return changed


@bare_kernel
def _lead(blossom: Any, child: int, leader: int, deeper: int) -> None:
    node = _first_node(blossom, child)
    while node != NONE:
        blossom[node].leader = leader
        blossom[node].depth += deeper
        node = _next_node(blossom, node, child)


@bare_kernel
def _dissolve(forest: Forest, old: int) -> None:
    """Free the children of an outermost blossom whose dual is 0. They still know their cycle."""
    blossom, own, state = forest.blossom, forest.blossom[old], forest.state[0]
    shared_depth, child = blossom[own.leader].shared_depth, own.stem
    while blossom[child].parent == old:
        freed = blossom[child]
        if freed.size == 1:
            freed.leader, freed.depth, freed.shared_depth = child, 0, 0
        else:
            blossom[freed.leader].shared_depth = shared_depth - freed.dual
            blossom[freed.leader].outermost = child
            if freed.leader != own.leader:
                _lead(blossom, child, freed.leader, 0)
        freed.parent, child = NONE, freed.next
    own.size = own.label = own.dual = 0
    forest.unused[state.unused] = old
    state.unused += 1


@bare_kernel
def _way_to_stem(forest: Forest, child: int, base: int, by_chosen: bool) -> int:
    """Which way round an alternating path goes from a child with this base: 1, -1, or 0 if it is there."""
    own = forest.blossom[child]
    forward = forest.chosen[own.onward >> 1] != by_chosen if own.size == 1 else base == own.onward
    return 1 if forward else 0 if child == forest.blossom[own.parent].stem else -1


@bare_kernel
def _move(blossom: Any, child: int, way: int) -> tuple[int, int]:
    """The next child that way round, and the arc from it back to this one."""
    own = blossom[child]
    if way > 0:
        return own.next, own.onward ^ 1
    return own.previous, blossom[own.previous].onward


@bare_kernel
def _expand(forest: Forest, old: int) -> None:
    """Replace an inner blossom whose dual has run out by the path through it."""
    blossom, own = forest.blossom, forest.blossom[old]
    if own.label != _INNER:  # it has been shrunk into another since
        return
    entry, stem = own.entry, own.stem
    child = _index(forest.tail[entry])
    while blossom[child].parent != old:
        child = blossom[child].parent
    way = _way_to_stem(forest, child, blossom[child].base, forest.chosen[entry >> 1])
    if child == stem and way:  # the path goes all the way round, and would be shrunk again
        own.base = entry
        _label(forest, old, entry)
        _scan(forest, old)
        return
    _dissolve(forest, old)
    _label(forest, child, entry)
    while child != stem:
        child, entry = _move(blossom, child, way)
        _label(forest, child, entry)
    while True:
        _scan(forest, child)
        child = blossom[child].next
        if child == stem:
            return


@bare_kernel
def _augment(forest: Forest, root: int) -> None:
    """Toggle the path from the last arc to the root."""
    blossom, tail, chosen = forest.blossom, forest.tail, forest.chosen
    arc, outside = forest.state[0].last_arc, forest.start.size - 2
    chosen[arc >> 1] = not chosen[arc >> 1]
    _mend(blossom[root])
    if arc >> 1 == forest.weight.size - 2:
        _mend(blossom[tail[arc]])
    elif tail[arc ^ 1] != outside:
        _mend(blossom[_first_node(blossom, _outermost(forest, arc ^ 1))])
        _rebase(forest, _outermost(forest, arc ^ 1), arc ^ 1)
    while tail[arc] != outside:
        outermost = _outermost(forest, arc)
        entry = blossom[outermost].entry
        chosen[entry >> 1] = not chosen[entry >> 1]
        _rebase(forest, outermost, arc if blossom[outermost].label == _OUTER else entry)
        arc = entry ^ 1


@bare_kernel
def _mend(node: Any) -> None:
    node.short -= 1 if node.short > 0 else -1


@bare_kernel
def _rebase(forest: Forest, outermost: int, arc: int) -> None:
    """Toggle the path inside a blossom between its base and `arc`, the new base, which is toggled already."""
    blossom, chosen, pending = forest.blossom, forest.chosen, forest.pending
    pending[0], pending[1], count = outermost, arc, 2
    while count:
        count -= 2
        within, arc = pending[count], _index(pending[count + 1])
        child, old_base = _index(forest.tail[arc]), NONE
        while child != within:
            parent = blossom[blossom[child].parent]
            way, at = _way_to_stem(forest, child, old_base, not chosen[arc >> 1]), child
            while way:
                at, back = _move(blossom, at, way)
                chosen[back >> 1] = not chosen[back >> 1]
                if blossom[at].size > 1:
                    pending[count] = at
                    pending[count + 1] = _move(blossom, at, way)[1] ^ 1 if blossom[at].base == back else back
                    count += 2
                if at == parent.stem:
                    break
            old_base, parent.base, parent.stem = parent.base, arc, child
            child = blossom[child].parent


@bare_kernel
def _clear(forest: Forest) -> None:
    """Take the tree down, and dissolve the blossoms that have no dual."""
    blossom, state = forest.blossom, forest.state[0]
    for at in range(state.events):
        forest.position[forest.heap[at].subject] = NONE
    state.events = 0
    while state.listed:
        state.listed -= 1
        one = _index(forest.listed[state.listed])
        own = blossom[one]
        _relabel(own, 0, state.now)
        own.listed = False
        if own.size > 1 and own.parent == NONE and not own.dual:
            child = stem = own.stem
            _dissolve(forest, one)
            while True:
                _list(forest, child)
                child = blossom[child].next
                if child == stem:
                    break


@bare_kernel
def _place(forest: Forest, at: int, time: int, turn: int, subject: int) -> None:
    event = forest.heap[at]
    event.time, event.turn, event.subject = time, turn, subject
    forest.position[subject] = at


@bare_kernel
def _push(forest: Forest, subject: int, time: int) -> None:
    """Events at one time take turns, so that among ties the tree grows breadth first."""
    heap, state, at = forest.heap, forest.state[0], _index(forest.position[subject])
    if time >= state.horizon or (at != NONE and heap[at].time <= time):
        return
    if at == NONE:
        at = state.events
        state.events += 1
    while at and heap[(at - 1) >> 1].time > time:
        above = heap[(at - 1) >> 1]
        _place(forest, at, above.time, above.turn, above.subject)
        at = (at - 1) >> 1
    state.turn += 1
    state.work += 2
    _place(forest, at, time, state.turn, subject)


@bare_kernel
def _earlier(one: Any, other: Any) -> bool:
    return bool(one.time < other.time or (one.time == other.time and one.turn < other.turn))


@bare_kernel
def _pop(forest: Forest) -> int:
    heap, state = forest.heap, forest.state[0]
    subject, at = heap[0].subject, 0
    state.events -= 1
    state.work += 8
    last = heap[state.events]
    while 2 * at + 1 < state.events:
        below = 2 * at + 1
        below += below + 1 < state.events and _earlier(heap[below + 1], heap[below])
        if not _earlier(heap[below], last):
            break
        _place(forest, at, heap[below].time, heap[below].turn, heap[below].subject)
        at = below
    _place(forest, at, last.time, last.turn, last.subject)
    forest.position[subject] = NONE
    return _index(subject)
