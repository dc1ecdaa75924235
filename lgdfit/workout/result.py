"""What `workout_lgd` returns."""

from dataclasses import dataclass

import pandas as pd

from lgdfit.errors import Note, messages
from lgdfit.files import PathLike
from lgdfit.tables.table import Source
from lgdfit.tables.values.dates import to_time
from lgdfit.tables.writing import write_table
from lgdfit.wording import counted

VIEWS = ("closed_only", "as_is", "projected")


@dataclass(frozen=True, eq=False, repr=False)
class Workout:
    """Realised LGDs from cash flows. Rates are fractions.

    Attributes:
        defaults: The defaults table with ``lgd``, ready for `read_history`. ``lgd`` is not yet
            floored. ``lgd_closed_only``, ``lgd_as_is`` and ``lgd_projected`` treat open workouts
            in the three ways; ``lgd_constant_spread`` is there if the spread varies.
        curve: By ``month`` after default and ``segment``: the workouts ``at_risk``, and the net
            share of exposure ``recovered`` so far, not discounted.
        counts: The defaults, flows, cures and so on, by name.
        open_workouts: Which of the three treatments ``lgd`` has.
        as_of: The date of observation.
        max_recovery_months: The months after default beyond which nothing is projected.
        mean_spread: The spread's average over time, if it varies.
    """

    defaults: pd.DataFrame
    curve: pd.DataFrame
    counts: dict[str, int]
    open_workouts: str
    as_of: pd.Timestamp
    max_recovery_months: int
    mean_spread: float | None
    notes: tuple[Note, ...]
    sources: tuple[Source, ...]
    # That of the user's `Calendar`.
    _shift: int = 0

    def __repr__(self) -> str:
        return (
            f"<Workout: {counted(self.counts['defaults'], 'default')}, {self.counts['open']:,} "
            f"open on {self.as_of:%Y-%m-%d}, {counted(len(self.notes), 'note')}>"
        )

    @property
    def warnings(self) -> list[str]:
        """The notes as text, the serious ones first."""
        return messages(self.notes)

    @property
    def means(self) -> pd.Series:
        """The mean LGD over all defaults in each of the three ways, each LGD floored at 0."""
        return self._floored().mean()

    @property
    def periods(self) -> pd.DataFrame:
        """By year of default: the ``defaults``, how many are ``open``, and the three `means`."""
        years = pd.Series(
            to_time(self.defaults["default_date"].to_numpy(), 1, self._shift),
            self.defaults.index,
            name="period",
        )
        counts = self.defaults["is_open"].groupby(years).agg(defaults="size", open="sum")
        return counts.join(self._floored().groupby(years).mean())

    def save(self, path: PathLike) -> None:
        """Write ``defaults`` as Parquet, xlsx or else CSV, as the name ends."""
        write_table(self.defaults, path, [source.path for source in self.sources])

    def _floored(self) -> pd.DataFrame:
        return pd.DataFrame({view: self.defaults[f"lgd_{view}"].clip(lower=0) for view in VIEWS})
