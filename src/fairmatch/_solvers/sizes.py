"""What each size of matching allows. At a fixed size shares are whole counts, which tightens a bound."""

from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Counts, Floats, Mask
from .tallies import Tallies

if TYPE_CHECKING:
    from .pricing import Certificate

_WINDOW = 256


def all_sizes(tallies: Tallies) -> Counts:
    return np.arange(tallies.low[tallies.size], tallies.high[tallies.size] + 1)


def possible(tallies: Tallies, sizes: Counts) -> Mask:
    """Whether whole counts exist that obey each overall rule at these sizes."""
    fits = np.ones(sizes.size, np.bool_)
    for groups, ungrouped in zip(tallies.rule_groups, tallies.ungrouped, strict=True):
        fewest, most = np.zeros((2, sizes.size), np.int64)
        for group in groups:
            low, high = tallies.group_range(group, sizes)
            fits &= low <= high
            fewest += low
            most += high
        fits &= (fewest <= sizes) & (sizes <= most + ungrouped)
    return fits


def any_possible(tallies: Tallies) -> bool:
    sizes = all_sizes(tallies)
    return bool(
        possible(tallies, sizes[:: -(sizes.size // _WINDOW + 1)]).any() or possible(tallies, sizes).any()
    )


def rent(tallies: Tallies, price: Floats, sizes: Counts) -> Floats:
    """The most that the overall tallies can be charged in a fair matching of each size."""
    total = price[tallies.size] * sizes
    for group in np.flatnonzero(price[tallies.overall : tallies.size]).tolist():
        own = price[tallies.overall + group]
        total += own * tallies.group_range(group, sizes)[int(own > 0)]
    return total


def nearby_size(tallies: Tallies, price: Floats, typical: float, counts: Floats | Counts, fine: float) -> int:
    """The size to aim at from these counts, when shifting a count by one costs about `fine`."""
    now = counts[tallies.size]
    low, high = tallies.low[tallies.size], tallies.high[tallies.size]
    centre = int(min(max(now, low), high))
    window = _WINDOW + centre // 200
    sizes = np.arange(max(centre - window, low), min(centre + window, high) + 1)
    if not (fits := possible(tallies, sizes)).any():
        sizes = all_sizes(tallies)
        fits = possible(tallies, sizes)
    sizes = sizes[fits]
    distance = np.abs(sizes - now).astype(np.float64)
    for group in range(tallies.size - tallies.overall):
        count, own = counts[tallies.overall + group], price[tallies.overall + group]
        fewest, most = tallies.group_range(group, sizes)
        distance += np.maximum(np.maximum(fewest - count, count - most), 0)
        # A priced group belongs at its limit, and the higher the price the harder its count is to move.
        distance += 3 * abs(own) / typical * np.abs(count - (most if own > 0 else fewest))
    return int(sizes[np.argmax(rent(tallies, price, sizes) - fine * distance)])


class Ceilings:
    """A proven bound for each size that could still beat the best matching found."""

    def __init__(self, tallies: Tallies) -> None:
        self._tallies = tallies
        sizes = all_sizes(tallies)
        self.sizes = sizes[possible(tallies, sizes)]
        self.bounds = np.full(self.sizes.size, np.inf)

    def lower(self, certificate: "Certificate", floor: float) -> float:
        """Apply a certificate, drop the sizes that cannot beat `floor`, and return the bound over all."""
        self.bounds = np.minimum(
            self.bounds, certificate.base + rent(self._tallies, certificate.price, self.sizes)
        )
        alive = self.bounds > floor
        self.sizes, self.bounds = self.sizes[alive], self.bounds[alive]
        return float(self.bounds.max(initial=floor))
