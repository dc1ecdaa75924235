"""Quarters or months to years."""

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.history.keys import keys_of
from lgdfit.history.periods import pool_means
from lgdfit.wording import listed, option

Frames = tuple[pd.DataFrame | None, pd.DataFrame | None, pd.DataFrame | None]


# A book is steady if its mean size in each year is this near its size at the year's start.
_STEADY = 0.02


def shifted(time: Array, per_year: int, shift: int) -> Array:
    """The ``time`` of calendar periods, counted in the years of a `Calendar`."""
    if shift * per_year % 12:
        raise DataError(
            f"The year of {option('year_end')} ends in the middle of a calendar quarter. Give "
            "months or dates, or name the quarters like FY2009 Q1."
        )
    return time + shift * per_year // 12


def to_years(frames: Frames, per_year: int, shift: int) -> tuple[Frames, list[Note]]:
    """Loans, cohorts and means as `assemble` takes them, with the year as their ``time``."""
    loans, cohorts, means = (
        f.assign(time=shifted(f["time"], per_year, shift)) if shift and f is not None else f
        for f in frames
    )
    unit = "quarter" if per_year == 4 else "month"
    lead = next(frame for frame in (cohorts, means, loans) if frame is not None)
    years, present = np.unique(np.unique(lead["time"]) // per_year, return_counts=True)
    partial = years[present < per_year]
    notes = []
    if cohorts is not None and len(partial) == len(years):
        raise DataError(
            f"No year has all its {unit}s, so none can be joined. Give every {unit}, or years. If "
            f"each row counts 12 months, give {option('rates', 'rolling')}."
        )
    if partial.size:
        fate = "Kept" if cohorts is None else "Left out, since their default rate would be too low"
        message = f"Years with fewer than {per_year} {unit}s of data: {listed(partial)}. {fate}."
        notes.append(Note("incomplete_years", message))

    def yearly(frame: pd.DataFrame) -> pd.DataFrame:
        frame = frame.assign(time=frame["time"] // per_year)
        return frame if cohorts is None else frame[~frame["time"].isin(partial)]

    joined, how = (None, "") if cohorts is None else _join_cohorts(yearly(cohorts), unit)
    return (
        None if loans is None else yearly(loans),
        joined,
        None if means is None else _join_means(yearly(means)),
    ), [Note("by_year", f"The {unit}s were joined into years.{how}"), *notes]


def _join_cohorts(cohorts: pd.DataFrame, unit: str) -> tuple[pd.DataFrame, str]:
    """The years, and a sentence on how they were made."""
    keys = keys_of(cohorts)
    gone = cohorts.groupby(keys, observed=True)["defaults"].cumsum() - cohorts["defaults"]
    groups = cohorts.assign(
        survival=1 - cohorts["default_rate"], with_gone=cohorts["obligors"] + gone
    ).groupby(keys, observed=True)
    years, chained = groups.first(), 1 - groups["survival"].prod()
    years["defaults"] = groups["defaults"].sum(min_count=1)
    sizes = groups[["obligors", "with_gone"]].mean()
    drift = (sizes.div(years["obligors"], axis=0) - 1).abs().min(axis=1)
    how = f" A year has the obligors of its first {unit} and the defaults of all its {unit}s."
    if (drift > _STEADY).any() or years["obligors"].isna().any():
        # The defaults of loans that joined later are not those of the first period's obligors.
        years["obligors"] = (years["defaults"] / chained).fillna(sizes["obligors"]).round()
        how = f" A year's default rate is 1 less the product of its {unit}s' survival rates."
        if years["obligors"].notna().any():
            how += " The book's size changes, so its obligors are its defaults over that rate."
    years["default_rate"] = (years["defaults"] / years["obligors"]).fillna(chained)
    years = years.reset_index()[list(cohorts)]
    for row in years[years["default_rate"] > 1].itertuples():
        raise DataError(
            f"{row.time} has {row.defaults:,.0f} defaults in a cohort that had {row.obligors:,.0f} "
            f"obligors in its first {unit}. Give yearly cohorts instead."
        )
    return years, how


def _join_means(means: pd.DataFrame) -> pd.DataFrame:
    groups = means.groupby(keys_of(means), observed=True)
    if (means["weight"].isna() & (groups["time"].transform("size") > 1)).any():
        raise DataError(
            "Mean LGDs cannot be joined into years without their weights. Add a column 'n_lgd'."
        )
    years = groups["weight"].sum(min_count=1).reset_index()
    return years.assign(**pool_means(means, groups.ngroup().to_numpy(), len(years)))
