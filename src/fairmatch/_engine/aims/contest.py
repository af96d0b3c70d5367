"""A relaxation that is small enough for HiGHS: only the worst served ids, and the partners they vie for."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats, Mask, ranks_among_equals
from ..model.model import Model
from ..model.sums import NO_SUMS

NEGLIGIBLE = 0.01  # of the largest dual on a side


def contest(model: Model, nodes: slice, needy: Mask, dual: Floats) -> Model:
    """The pairs of the `needy` among one side's `nodes`, without any rule.

    A partner without a `dual` takes any number, so no id wants a pair lighter than its best few of those.
    """
    own, other = (model.second, model.first) if nodes.start else (model.first, model.second)
    ample = dual <= NEGLIGIBLE * np.delete(dual, nodes).max()
    ample[nodes] = False
    spare = np.flatnonzero(needy[own] & ample[other])
    rank = 1 + ranks_among_equals(own[spare], -model.weight[spare])
    last, lightest = spare[rank == model.capacity[own[spare]]], np.full(needy.size, -np.inf)
    lightest[own[last]] = model.weight[last]
    kept = needy[own] & ((model.weight > lightest[own]) | model.locked)
    kept[spare[rank <= model.capacity[own[spare]]]] = True
    capacity = np.where(ample, needy.sum(), model.capacity)
    loose = replace(model, quotas=(), sums=NO_SUMS, least_load=None, min_size=0)
    return replace(loose, minimum=model.minimum * needy, capacity=capacity).keeping(kept)
