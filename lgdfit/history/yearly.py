"""Quarters or months to calendar years."""

import numpy as np
import pandas as pd

from lgdfit.errors import DataError, Note
from lgdfit.history.keys import keys_of
from lgdfit.history.periods import pool_means
from lgdfit.wording import listed

Frames = tuple[pd.DataFrame | None, pd.DataFrame | None, pd.DataFrame | None]


def to_years(frames: Frames, per_year: int) -> tuple[Frames, list[Note]]:
    """Loans, cohorts and means as `assemble` takes them, with the year as their ``time``."""
    loans, cohorts, means = frames
    unit = "quarter" if per_year == 4 else "month"
    lead = next(frame for frame in (cohorts, means, loans) if frame is not None)
    years, present = np.unique(np.unique(lead["time"]) // per_year, return_counts=True)
    partial = years[present < per_year]
    notes = [Note("by_year", f"The {unit}s were joined into calendar years.{_how(cohorts, unit)}")]
    if partial.size:
        fate = "Kept" if cohorts is None else "Left out, since their default rate would be too low"
        message = f"Years with fewer than {per_year} {unit}s of data: {listed(partial)}. {fate}."
        notes.append(Note("incomplete_years", message))

    def yearly(frame: pd.DataFrame) -> pd.DataFrame:
        frame = frame.assign(time=frame["time"] // per_year)
        return frame if cohorts is None else frame[~frame["time"].isin(partial)]

    return (
        None if loans is None else yearly(loans),
        None if cohorts is None else _join_cohorts(yearly(cohorts), unit),
        None if means is None else _join_means(yearly(means)),
    ), notes


def _how(cohorts: pd.DataFrame | None, unit: str) -> str:
    if cohorts is None:
        return ""
    if cohorts["obligors"].notna().all():
        return f" A year has the obligors of its first {unit} and the defaults of all its {unit}s."
    return (
        f" A year's default rate is 1 less the product of its {unit}s' survival rates, so each "
        f"rate must be that of one {unit}, not an annualised one."
    )


def _join_cohorts(cohorts: pd.DataFrame, unit: str) -> pd.DataFrame:
    groups = cohorts.assign(survival=1 - cohorts["default_rate"]).groupby(
        keys_of(cohorts), observed=True
    )
    years = groups.first()
    years["defaults"] = groups["defaults"].sum(min_count=1)
    counted = years["defaults"] / years["obligors"]
    years["default_rate"] = counted.fillna(1 - groups["survival"].prod())
    years = years.reset_index()[list(cohorts)]
    for row in years[years["default_rate"] > 1].itertuples():
        raise DataError(
            f"{row.time} has {row.defaults:,.0f} defaults in a cohort that had {row.obligors:,.0f} "
            f"obligors in its first {unit}. Give yearly cohorts instead."
        )
    return years


def _join_means(means: pd.DataFrame) -> pd.DataFrame:
    groups = means.groupby(keys_of(means), observed=True)
    if (means["weight"].isna() & (groups["time"].transform("size") > 1)).any():
        raise DataError(
            "Mean LGDs cannot be joined into years without their weights. Add a column 'n_lgd'."
        )
    years = groups["weight"].sum(min_count=1).reset_index()
    return years.assign(**pool_means(means, groups.ngroup().to_numpy(), len(years)))
