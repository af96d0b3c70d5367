"""The loops of the first-order method that prices the tallies."""

import numpy as np

from .._arrays import Codes, Counts, Floats, Mask
from .jit import bare_kernel, hot_kernel

index = np.uint32  # unsigned, so that Numba does not test every subscript for wrapping


@bare_kernel
def tally_prices(own: Floats, ties: Counts, slope: Floats, row_price: Floats, price: Floats) -> None:
    """What one more pair in each tally costs: its own price plus those of its rows."""
    for tally in range(own.size):
        price[tally] = own[tally]
    for row in range(row_price.size):
        price[ties[row, 0]] += slope[row, 0] * row_price[row]
        price[ties[row, 1]] += slope[row, 1] * row_price[row]


@hot_kernel
def move_pairs(
    member: Codes,
    weight: Floats,
    price: Floats,
    step: float,
    pull: float,
    x: Floats,
    anchor: Floats,
    total: Floats,
) -> None:
    """Step x along the reduced weights, reflect it, add it up by tally in `total`, and pull it to `anchor`.

    A `pull` below 0 ends an epoch: x is then left at the plain step.
    """
    size = price.size - 2
    size_price, everything = price[size], 0.0
    keep, reflect = (1.0, 0.0) if pull < 0 else (0.0, 1.0 - pull)
    pull = max(pull, 0.0)
    further = member.shape[1] > 3
    for pair in range(weight.size):
        first, second, third = index(member[pair, 0]), index(member[pair, 1]), index(member[pair, 2])
        reduced = weight[pair] - size_price - price[first] - price[second] - price[third]
        if further:
            for column in range(3, member.shape[1]):
                reduced -= price[index(member[pair, column])]
        stepped = min(max(x[pair] + step * reduced, 0.0), 1.0)
        reflected = 2 * stepped - x[pair]
        x[pair] = keep * stepped + reflect * reflected + pull * anchor[pair]
        total[first] += reflected
        total[second] += reflected
        total[third] += reflected
        if further:
            for column in range(3, member.shape[1]):
                total[index(member[pair, column])] += reflected
        everything += reflected
    total[size] += everything


@hot_kernel
def move_row_prices(
    ties: Counts, slope: Floats, total: Floats, step: Floats, pull: float, price: Floats, anchor: Floats
) -> None:
    for row in range(price.size):
        excess = slope[row, 0] * total[ties[row, 0]] + slope[row, 1] * total[ties[row, 1]] - slope[row, 2]
        stepped = max(price[row] + step[row] * excess, 0.0)
        price[row] = stepped if pull < 0 else (1 - pull) * (2 * stepped - price[row]) + pull * anchor[row]


@hot_kernel
def move_own_prices(
    low: Floats, high: Floats, total: Floats, step: Floats, pull: float, price: Floats, anchor: Floats
) -> None:
    """Also clears `total` for the next step."""
    keep, reflect = (1.0, 0.0) if pull < 0 else (0.0, 1.0 - pull)
    pull = max(pull, 0.0)
    for tally in range(price.size):
        over = price[tally] + step[tally] * (total[tally] - high[tally])
        under = price[tally] + step[tally] * (total[tally] - low[tally])
        stepped = max(over, 0.0) + min(under, 0.0)
        price[tally] = keep * stepped + reflect * (2 * stepped - price[tally]) + pull * anchor[tally]
        total[tally] = 0.0


@bare_kernel
def scan(member: Codes, weight: Floats, locked: Mask, prices: Floats, wanted: Mask) -> tuple[float, float]:
    """Sum the reduced weights that a best response collects at `prices[:, 0]`.

    Also marks as `wanted` each free pair that would gain at the lower `prices[:, 1]`, and returns the
    size of the terms behind the sum, which limits its rounding error.
    """
    size = prices.shape[0] - 2
    size_price, size_hope = prices[size, 0], prices[size, 1]
    surplus = lost = magnitude = 0.0
    for block in range(0, weight.size, 32):
        part = 0.0
        for position in range(block, min(block + 32, weight.size)):
            pair = index(position)
            reduced, hoped, terms = weight[pair] - size_price, weight[pair] - size_hope, abs(size_price)
            for column in range(member.shape[1]):
                tally = index(member[pair, column])
                reduced -= prices[tally, 0]
                hoped -= prices[tally, 1]
                terms += abs(prices[tally, 0])
            counts = (reduced > -1e-12 * terms) | locked[pair]
            part += reduced if locked[pair] else max(reduced, 0.0)
            magnitude += (terms + abs(weight[pair])) * counts
            wanted[pair] = (max(hoped, reduced) >= 0) & ~locked[pair]
        # Kahan's summation.
        added = surplus + (part - lost)
        lost = (added - surplus) - (part - lost)
        surplus = added
    return surplus, magnitude


@bare_kernel
def carry_over(old_pairs: Counts, old_x: Floats, pairs: Counts, x: Floats) -> None:
    """Copy x between two ascending lists of pairs. Every pair with x above 0 must be in both."""
    at = 0
    for old in range(old_pairs.size):
        if old_x[old] > 0:
            while pairs[at] < old_pairs[old]:
                at += 1
            x[at] = old_x[old]


@bare_kernel
def reduce_weights(member: Codes, weight: Floats, price: Floats, reduced: Floats) -> None:
    for pair in range(weight.size):
        value = weight[pair] - price[price.size - 2]
        for column in range(member.shape[1]):
            value -= price[index(member[pair, column])]
        reduced[pair] = value


@bare_kernel
def add_up(member: Codes, x: Floats, total: Floats) -> None:
    everything = 0.0
    for pair in range(x.size):
        for column in range(member.shape[1]):
            total[index(member[pair, column])] += x[pair]
        everything += x[pair]
    total[total.size - 2] += everything


@bare_kernel
def heaviest_at_nodes(member: Codes, weight: Floats, heaviest: Floats) -> None:
    for pair in range(weight.size):
        for column in range(2):
            node = index(member[pair, column])
            heaviest[node] = max(heaviest[node], weight[pair])
