"""The bound: by weak duality, any duals prove that no fair matching weighs more than some total.

A matching's weight is its pairs' reduced weights plus each tally's dual times its count. The first part is
at most the sum of the positive reduced weights, and the counts have limits. docs/method.md has the algebra.
"""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats
from .model.sizes import all_sizes, overall_dual_term, possible
from .model.tallies import Tallies

ROUNDING = 2.0**-46  # of the magnitudes in a bound: well above what its sums can lose


@dataclass(frozen=True, eq=False)
class Certificate:
    """No matching weighs more than `base` plus the overall tallies' duals times their counts."""

    dual: Floats  # by tally: what one more pair in it costs, its rows included
    base: float
    bound: float
    weight: Floats | None = None  # where there are sums: each pair's weight less their duals
    least_size: int = 0  # it says nothing of smaller matchings


def certify(
    tallies: Tallies, dual: Floats, limit_dual: Floats, row_dual: Floats, surplus: float, magnitude: float
) -> Certificate:
    """`surplus` is the sum of the positive reduced weights at `dual`, and `magnitude` that of its terms.

    `dual` is made of `limit_dual`, on each tally's own limits, and `row_dual`, on the shares' rows.
    """
    on_limits = limit_dual * np.where(limit_dual > 0, tallies.high, tallies.low)
    on_rows = row_dual * tallies.rows[:, 4] / np.abs(tallies.rows[:, 2])
    magnitude += (np.abs(limit_dual) * tallies.high).sum() + np.abs(on_rows).sum()
    magnitude += 2 * (row_dual * tallies.high[tallies.rows[:, 1]]).sum()
    base = surplus + on_limits[: tallies.overall].sum() + on_rows.sum() + ROUNDING * magnitude
    bound = base + on_limits[tallies.overall :].sum()
    return Certificate(dual, float(base), float(bound), least_size=tallies.least_size)


class SizeBounds:
    """A bound for each size that could still beat the best matching. There, shares are whole counts."""

    def __init__(self, tallies: Tallies) -> None:
        self._tallies = tallies
        sizes = all_sizes(tallies)
        self.sizes = sizes[possible(tallies, sizes)]
        self.bounds = np.full(self.sizes.size, np.inf)

    def tighten(self, certificate: Certificate, floor: float) -> float:
        """Apply a certificate, drop the sizes that cannot beat `floor`, and return the bound over all."""
        overall = overall_dual_term(self._tallies, certificate.dual, self.sizes)
        applies = self.sizes >= certificate.least_size
        self.bounds = np.minimum(self.bounds, np.where(applies, certificate.base + overall, np.inf))
        alive = self.bounds > floor
        self.sizes, self.bounds = self.sizes[alive], self.bounds[alive]
        return float(self.bounds.max(initial=floor))

    def exclude(self, cut: Certificate) -> None:
        """Drop the sizes at which `cut`, a certificate for weights of 0 with whole duals, is below 0."""
        alive = cut.base + overall_dual_term(self._tallies, cut.dual, self.sizes) > -0.5
        self.sizes, self.bounds = self.sizes[alive], self.bounds[alive]
