"""From runs of snapshots in default to defaults (EBA/GL/2017/16, paragraph 101)."""

from dataclasses import dataclass

import numpy as np

from lgdfit.arguments import Array
from lgdfit.panel.book import Book
from lgdfit.panel.rules import months_later
from lgdfit.panel.snapshots.grid import Grid


@dataclass(frozen=True)
class Episodes:
    """The first and the last entry in default of each default, its re-defaults included."""

    start: Array
    end: Array

    def holding(self, entries: Array) -> Array:
        """Whether each entry lies within a default."""
        return entries <= np.r_[-1, self.end][np.searchsorted(self.start, entries, side="right")]


def find_episodes(book: Book, grid: Grid, in_default: Array, cure_months: int) -> Episodes:
    """A loan is cured at its first snapshot out of default, unless it soon defaults again."""
    entries = np.flatnonzero(in_default)
    start = entries[grid.first[entries] | ~in_default[entries - 1]]
    end = entries[grid.is_last(entries) | ~in_default[(entries + 1) % len(in_default)]]
    again = np.flatnonzero(grid.loan(start[1:]) == grid.loan(end[:-1])) + 1
    soon = again[grid.day(start[again]) < months_later(grid.day(end[again - 1] + 1), cure_months)]
    book.remark(
        "re_defaults",
        grid.rows[start[soon]],
        f"less than {cure_months} months after a cure: joined to the earlier default. In between, "
        "the loan is in no cohort.",
        noun="re-default",
    )
    return Episodes(np.delete(start, soon), np.delete(end, soon - 1))


def seen_from_start(book: Book, grid: Grid, episodes: Episodes) -> Episodes:
    unseen = grid.first[episodes.start]
    book.remark(
        "already_in_default",
        grid.rows[episodes.start[unseen]],
        "in default at its first snapshot: that default is left out, since its date and its "
        "exposure are not known.",
        noun="loan",
        serious=np.count_nonzero(grid.month[episodes.start[unseen]]) > 0.2 * len(unseen),
    )
    return Episodes(episodes.start[~unseen], episodes.end[~unseen])


def year_before(grid: Grid, entries: Array) -> Array:
    """Each loan's last entry at least twelve months before this one, or else its first."""
    found, wanted = entries.copy(), grid.month[entries] - 12
    for _ in range(12):
        found -= (grid.month[found] > wanted) & ~grid.first[found]
    return found
