"""Which tables are assignment problems. Asking needs no kernel."""

from ..._data.instance import Instance, Side

_LARGEST_WEIGHT = 1e150
_MOST_PLACES = 5  # for each row; a search scans a row once for each


def rows_and_columns(instance: Instance) -> tuple[Side, Side] | None:
    """The sides of a dense table without rules, if each column has one place and the rows have no more."""
    left, right, weight = instance.left, instance.right, instance.weight
    if left.ids.len() * right.ids.len() > 2 * weight.size or instance.one_sided or instance.has_aims:
        return None
    for_teams = (
        instance.averages or instance.together or instance.apart or left.may_be_empty or right.may_be_empty
    )
    if for_teams or any(rule.binds for rule in instance.rules) or instance.locked.any():
        return None
    for rows, columns in ((left, right), (right, left)):
        places = int(rows.capacity.clip(max=columns.ids.len() + 1).sum())
        fits = (columns.capacity == 1).all() and 0 < places <= min(
            columns.ids.len(), _MOST_PLACES * rows.ids.len()
        )
        if fits and instance.size in (None, "max", places):
            return (rows, columns) if max(weight.max(), -weight.min()) < _LARGEST_WEIGHT else None
    return None
