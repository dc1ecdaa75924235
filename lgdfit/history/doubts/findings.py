"""What looks wrong with a history as a whole."""

import numpy as np
import pandas as pd

from lgdfit.errors import Note
from lgdfit.history.doubts.runs import unrecorded
from lgdfit.tables.values.dates import period_labels
from lgdfit.wording import counted, listed, option

THIN = 10


def examine(
    periods: pd.DataFrame, loans: pd.DataFrame | None, per_year: int, shift: int
) -> list[Note]:
    """``shift`` is the months that were added to each date, to find its period."""
    notes = [_gaps(periods, per_year), _coverage(periods), _thin(periods), _all_zero(periods)]
    if loans is not None:
        runs = unrecorded(periods, loans, per_year)
        if any(run.code == "zero_loss_run" for run in runs):
            notes.pop()
        notes += [*runs, _scale_break(periods, loans), _incomplete(periods, loans, per_year, shift)]
    return [note for note in notes if note is not None]


def _gaps(periods: pd.DataFrame, per_year: int) -> Note | None:
    time = periods["time"].to_numpy()
    absent = np.setdiff1d(np.arange(time[0], time[-1] + 1), time)
    if not absent.size:
        return None
    message = f"There are no data for {listed(period_labels(absent, per_year))}."
    if periods["default_rate"].notna().any():
        message += " If nobody defaulted then, add those periods: without them PD is too high."
    # 1900 and 1970 are where the dates of spreadsheets and databases begin.
    if remote := bool(np.diff(time).max() > 15 * per_year):
        after = periods.index[np.diff(time).argmax()]
        message += f" The gap after {after} is so long that a date may be a slip or a placeholder."
    return Note("gaps", message, serious=remote)


def _coverage(periods: pd.DataFrame) -> Note | None:
    known = periods["mean_lgd"].notna()
    lacking = periods.index[~known & ((periods["defaults"] > 0) | (periods["default_rate"] > 0))]
    if not known.any() or lacking.empty:
        return None
    message = (
        f"There are defaults but no LGD in {counted(len(lacking), 'period')} ({listed(lacking)}), "
        "which count on the default side only."
    )
    return Note("periods_without_lgd", message)


def _thin(periods: pd.DataFrame) -> Note | None:
    thin = periods.index[periods["n_lgd"].between(1, THIN - 1)]
    message = (
        f"The mean LGD rests on fewer than {THIN} defaults in {counted(len(thin), 'period')} "
        f"({listed(thin)})."
    )
    return Note("thin_periods", message) if len(thin) else None


def _all_zero(periods: pd.DataFrame) -> Note | None:
    """A run of periods without any loss, if chance cannot explain it."""
    known = periods.dropna(subset="mean_lgd")
    zero = known["mean_lgd"] == 0
    if not zero.any():
        return None
    runs = known[zero].groupby((~zero).cumsum()[zero])
    # Without counts, each yearly mean stands for many loans.
    suspect = runs.filter(
        lambda run: run["n_lgd"].fillna(THIN).sum() >= (5 if len(run) > 1 else THIN)
    )
    message = (
        f"Every loss is exactly zero in {listed(suspect.index, 12)}. Such zeros usually stand for "
        "missing values, and they distort q and the downturn LGD: if so, empty those cells."
    )
    return Note("zero_loss_run", message, serious=True) if len(suspect) else None


def _scale_break(periods: pd.DataFrame, loans: pd.DataFrame) -> Note | None:
    means = periods.loc[(periods["n_lgd"] >= THIN) & (periods["mean_lgd"] > 0), "mean_lgd"]
    tiny, others = means.index[means < means.quantile(0.75) / 40], "periods"
    if not tiny.empty:
        # A mean may be tiny for its zeros, which are a finding of their own.
        tops = loans["lgd"].groupby(loans["period"], observed=True).max()
        tiny = tiny[tops[tiny].to_numpy() < tops.quantile(0.75) / 20]
    if tiny.empty and "segment" in loans:
        # A segment may well lose little on average, but hardly in its worst case too.
        sample = loans[["segment", "lgd"]].iloc[:: len(loans) // 100_000 + 1]
        losses = sample[sample["lgd"] > 0].groupby("segment", observed=True)["lgd"]
        tops = losses.max()[losses.size() >= THIN]
        tiny, others = tops.index[(tops <= 0.02) & (tops < tops.max() / 40)], "segments"
    message = (
        f"The LGDs of {listed(tiny)} are under a fortieth of those of other {others}. "
        "Check that the column does not change between percent and fractions."
    )
    return Note("scale_break", message, serious=True) if len(tiny) else None


def _incomplete(
    periods: pd.DataFrame, loans: pd.DataFrame, per_year: int, shift: int
) -> Note | None:
    """The last period, if its defaults stop too early for chance."""
    if "default_date" not in loans:
        return None
    last = loans["default_date"].max()
    codes = loans["period"].cat.codes.to_numpy()
    months, count = 12 // per_year, np.count_nonzero(codes == codes.max())
    # Many systems date a default at the start or the end of its month, so count whole months.
    gone = ((last.month - 1 + shift) % months + 1) / months
    if gone**count > 0.01:
        return None
    earlier = loans["default_date"][codes < codes.max()]
    if not ((earlier[:100_000].dt.month - 1 + shift) % months >= gone * months).any():
        return None
    if "in_cohort" in loans and pd.isna(periods["default_rate"].iloc[codes.max()]):
        return None
    message = (
        f"The last default is dated {last:%Y-%m-%d}, so {periods.index[codes.max()]} looks "
        "incomplete. Its default rate is then too low: complete it, or leave it out with "
        f"{option('years', f'-{periods.time.iloc[codes.max()] // per_year - 1}')}."
    )
    return Note(
        "incomplete_last_period", message, bool(periods["default_rate"].notna().iloc[codes.max()])
    )
