"""The public `lottery`, and what it returns."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import polars as pl

from .._data.derived import with_cells
from .._data.rules import Share
from .._lottery.draw import draw_ticket
from .._lottery.drawn import Drawn, LotterySummary
from .._lottery.scope import cap_in_tickets, check_scope, most_pairs
from .._solve.settings import Settings
from .portable import Portable
from .problem import Problem
from .result import Result, result_of
from .running import running
from .solving import solve_by


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Lottery(LotterySummary, Portable):
    """A numbered list of exactly fair matchings that are equally likely, or the reason why there is none.

    `bound` is a proven limit on the lowest chance, or with `max_chance` on the mean total.
    """

    __module__ = "fairmatch"

    _drawn: Drawn

    @cached_property
    def pairs(self) -> Any:
        """The chosen rows of every ticket after a column `ticket`, in the kind of frame that came in."""
        instance, (chosen, numbers) = self._drawn.instance, self._drawn.listed()
        rows = instance.table_rows(chosen)
        taken = instance.table.take(rows, instance.weight_column)
        return with_cells(instance.table.restore(taken, rows), numbers, first=True)

    @cached_property
    def chances(self) -> pl.DataFrame:
        """Each left id, and the share of the tickets on which it has a pair."""
        return self._drawn.chances

    def draw(self, number: int) -> Result:
        """The matching on a ticket, counting from 1."""
        return result_of(draw_ticket(self._drawn, number))

    def __repr__(self) -> str:
        if not self.ok:
            return f"<fairmatch.Lottery: {self.status}. {self.reason}>"
        return (
            f"<fairmatch.Lottery: {self.status}, tickets={self.tickets}, lowest_chance={self.lowest_chance}, "
            f"mean_weight={self.mean_weight}, bound={self.bound}>"
        )


def lottery(
    problem: Problem,
    *,
    tickets: int = 1000,
    max_chance: Share | None = None,
    gap: float = 1e-4,
    time_limit: float | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Lottery:
    """List exactly fair matchings, so that a draw among them is fair to each person too.

    The lowest chance that a left id is matched is made as high as possible, then the next lowest, and so on;
    weights only break ties. With `max_chance`, no pair that is not locked is on more than that share of the
    tickets, and the mean total is as good as possible. `time_limit` and Ctrl-C return the best list so far.

    >>> pool = {"name": ["Al", "Bo", "Cy", "Di"], "town": ["Aden", "Baku", "Baku", "Baku"]}
    >>> panel = Problem.from_roster(pool, teams=1, size=2, rules=Rule("town", min_count=1))
    >>> lottery(panel, tickets=6).chances["chance"].round(3).to_list()
    [1.0, 0.333, 0.333, 0.333]
    """
    from .._lottery.run import make_lottery

    settings = Settings(gap=gap, time_limit=time_limit, seed=seed)
    with running(problem, settings, progress) as clock:
        check_scope(problem._instance, tickets)
        cap = None if max_chance is None else cap_in_tickets(max_chance, int(tickets))
        single = solve_by(clock, problem, settings)
        drawn = make_lottery(single, int(tickets), cap, settings, clock)
    return Lottery(**_summary(drawn), _drawn=drawn)


def most_pairs_of(problem: Problem) -> int:
    return most_pairs(problem._instance)


def drawn_of(found: Lottery) -> Drawn:
    return replace(found._drawn, **_summary(found))


def _summary(found: LotterySummary) -> dict[str, Any]:
    return {field.name: getattr(found, field.name) for field in fields(LotterySummary)}
