"""Workouts that have not ended, whose LGD may hold only the recoveries so far."""

import numpy as np
import pandas as pd

from lgdfit.errors import DataError, Note
from lgdfit.tables.table import Table
from lgdfit.wording import HEADER, counted, option

TREATMENTS = ("closed_only", "as_is")
_SAMPLE = 500_000


def treat_open(table: Table, loans: pd.DataFrame, how: str | None) -> None:
    """Warn of open workouts, or take their LGDs out of ``loans``."""
    if "status" not in loans:
        if how == "closed_only":
            raise DataError(
                f"{table.source.name} does not say which workouts are open. Name the column with "
                f"{option('columns', {'status': HEADER})} or "
                f"{option('columns', {'close_date': HEADER})}."
            )
        return
    is_open = (loans["status"] == "open").to_numpy()
    if not is_open.any():
        return
    lgd = loans["lgd"].to_numpy()
    counts = f"{table.source.name}: {is_open.sum():,} of {counted(len(loans), 'workout')} are open"
    if how == "closed_only":
        loans["lgd"] = np.where(is_open, np.nan, lgd)
        message = (
            f"{counts}, and count as defaults with no LGD. Quick, cheap workouts close first, so "
            "recent periods may look too good: `lgdfit workout` projects the open ones."
        )
        table.notes.append(Note("open_left_out", message))
        return
    step = len(lgd) // _SAMPLE + 1
    lgd, is_open = lgd[::step], is_open[::step]
    ours, others = (lgd[rows & ~np.isnan(lgd)] for rows in (is_open, ~is_open))
    if not len(ours):
        return
    gap = ours.mean() - others.mean() if len(others) else np.nan
    against = f" (mean {ours.mean():.0%}, against {others.mean():.0%})" if len(others) else ""
    message = (
        f"{counts}, and their LGDs{against} are used as given. Unless these include the recoveries "
        "still to come, recent periods mislead. Leave them out with "
        f"{option('open_workouts', 'closed_only')}, project them with `lgdfit workout`, or "
        f"confirm them with {option('open_workouts', 'as_is')}."
    )
    # Amounts are those booked so far. A rate may be a forecast, and then lies nearer the others.
    so_far = "lgd" not in table and "recovery_rate" not in table
    projected = "lgd_projected" in table.unread and abs(gap) < 0.3
    doubted = (so_far or abs(gap) > 0.15) and not projected and len(ours) > 0.01 * len(lgd)
    table.notes.append(Note("open_workouts", message, serious=bool(how is None and doubted)))
