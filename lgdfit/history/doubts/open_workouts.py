"""Workouts that have not ended, whose LGD may hold only the recoveries so far."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.tables.cells import RawTable
from lgdfit.tables.selection import blank, cells_at
from lgdfit.tables.table import Table
from lgdfit.tables.values.labels import read_labels
from lgdfit.wording import HEADER, counted, option

TREATMENTS = ("closed_only", "as_is")
_SAMPLE = 500_000
_MOST_COLUMNS = 40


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


def doubt_unmarked(raw: RawTable, table: Table, loans: pd.DataFrame) -> None:
    """Under any header, a mark that most of the last defaults have, with far higher LGDs."""
    step = len(loans) // _SAMPLE + 1
    lgd, time = (loans[name].to_numpy()[::step] for name in ("lgd", "time"))
    known = ~np.isnan(lgd)
    if not table.unread or known.sum() < 30:
        return
    early, late = (
        known & (time <= np.median(time[known])),
        known & (time >= np.quantile(time[known], 0.9)),
    )
    if lgd[late].mean() < lgd[early].mean() + 0.08:
        return
    places = [raw.headers.index(header) for header in table.unread[:_MOST_COLUMNS]]
    for at, cells in cells_at(raw, places, table.rows).items():
        for rows, naming in _marks(raw.headers[at], cells.iloc[::step]):
            recent = rows[late].mean() > max(0.5, 5 * rows[early].mean())
            if recent and lgd[rows & known].mean() > lgd[~rows & known].mean() + 0.15:
                message = (
                    f"{raw.name}: the column {raw.headers[at]!r} sets apart {rows.mean():.0%} of "
                    "the defaults, which are recent and have far higher LGDs. If these workouts "
                    f"are open, give {naming} {option('open_workouts', 'closed_only')}; if not, "
                    f"{option('open_workouts', 'as_is')}."
                )
                table.notes.append(Note("open_workouts", message, serious=True))
                return


def _marks(header: str, cells: pd.Series) -> Iterator[tuple[Array, str]]:
    """Each group of rows that may be the open ones, with the options that would say so."""
    yield blank(cells), option("columns", {"close_date": header})
    if cells.iloc[:1000].nunique() <= 4:
        labels, _ = read_labels(cells)
        for word in labels.categories[:4]:
            codes = {other: "open" if other == word else "closed" for other in labels.categories}
            named = option("columns", {"status": header}), option("codes", {"status": codes})
            yield np.asarray(labels == word), " ".join(named)
