"""Every limit but the loads, as inequalities on the tallies: `matrix` @ counts ≤ `limit`."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..._base.arrays import Counts, Floats, Mask
from ..model.tallies import Tallies


@dataclass(frozen=True, eq=False)
class SideConstraints:
    """First the shares' rows, then the upper limit of each tally past the nodes, then the lower ones."""

    tallies: Tallies
    matrix: csr_array
    limit: Floats
    is_local: Mask  # whether it concerns one node, and so holds at any size

    @classmethod
    def of(cls, tallies: Tallies) -> "SideConstraints":
        part, whole, a, b, limit = tallies.rows.T
        limited = np.arange(tallies.nodes, tallies.size + 1)
        first = np.concatenate([part, limited, limited])
        rows = np.append(np.arange(first.size), np.arange(part.size))
        values = np.concatenate([a, np.repeat([1, -1], limited.size), b]).astype(np.float64)
        matrix = csr_array((values, (rows, np.append(first, whole))), shape=(first.size, tallies.low.size))
        limit = np.concatenate([limit, tallies.high[limited], -tallies.low[limited]])
        return cls(tallies, matrix, limit.astype(np.float64), first < tallies.overall)

    @property
    def scale(self) -> Floats:
        """What one pair of the limited tally counts for in each inequality."""
        rows = self.tallies.rows
        return np.append(np.abs(rows[:, 2]), np.ones(self.limit.size - len(rows)))

    def slack(self, counts: Counts) -> Floats:
        return np.asarray(self.limit - self.matrix @ counts)

    def multipliers(self, dual: Floats, row_dual: Floats) -> Floats:
        """Multipliers, by the pair as `scale` has it, that charge as the relaxation's duals do."""
        rows = len(self.tallies.rows)
        on_rows = row_dual[:rows]
        rest = (dual - self.matrix[:rows].T @ (on_rows / self.scale[:rows]))[self.tallies.nodes : -1]
        return np.concatenate([on_rows, np.maximum(rest, 0), np.maximum(-rest, 0)])
