"""One order for a problem's rules and lists, so that the order of their rows cannot change a lottery."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.clock import Clock
from .._data.instance import IdList, Instance
from .._solve.fairly import audited, solve_fairly
from .._solve.outcome import Outcome
from .._solve.settings import Settings


def in_fixed_order(instance: Instance) -> Instance:
    """The instance itself, if it is in that order."""
    ordered: dict[str, list[Any]] = {
        "rules": sorted(instance.rules, key=lambda one: (one.column, one.per or "", repr(one.limits))),
        "averages": sorted(instance.averages, key=lambda one: (one.column, one.per or "", repr(one.stated))),
        "together": _sorted_lists(instance.together),
        "apart": _sorted_lists(instance.apart),
    }
    changed: dict[str, Any] = {
        name: tuple(own) for name, own in ordered.items() if tuple(own) != getattr(instance, name)
    }
    return replace(instance, **changed) if changed else instance


def _sorted_lists(rows: tuple[IdList, ...]) -> list[IdList]:
    each = [one if (np.diff(one.ids) > 0).all() else replace(one, ids=np.sort(one.ids)) for one in rows]
    return sorted(each, key=lambda one: (one.side, one.ids.tolist()))


def as_in_fixed_order(single: Outcome, settings: Settings, clock: Clock) -> Outcome:
    """The fair `single`, with the matching and the bound that `solve` finds in that order."""
    if clock.stopped or (ordered := in_fixed_order(single.instance)) is single.instance:
        return single
    if not (again := solve_fairly(ordered, settings, clock)).fair or clock.stopped:
        return single
    return audited(replace(single, size_proven=again.size_proven), again.chosen, again.bound, settings.gap)
