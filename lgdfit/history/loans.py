"""The defaults table: a row per defaulted facility."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from lgdfit.errors import DataError, Note, together
from lgdfit.history.doubts.whole_book import check_flag, check_statuses, doubt_zeros
from lgdfit.history.doubts.wrong_table import refuse_other_kind
from lgdfit.history.keys import check_dated, groups, time_column, with_year
from lgdfit.history.losses import (
    LOSSES,
    OUTCOMES,
    adds_costs,
    from_amounts,
    has_losses,
    realised_lgd,
)
from lgdfit.history.vocabulary import ESTIMATES, LOANS, STATUSES
from lgdfit.tables.cells import RawTable
from lgdfit.tables.headers import match_columns
from lgdfit.tables.options import IGNORE, ReadOptions
from lgdfit.tables.parsing import missing_column, parse_table
from lgdfit.tables.selection import blank, cells_at
from lgdfit.tables.table import Table
from lgdfit.tables.values.labels import repeats
from lgdfit.tables.values.words import meaning_of, word_key
from lgdfit.wording import counted

_TIMES = ("default_date", "year", "quarter", "month")
Found = Mapping[str, list[int]]


def read_loans(raw: RawTable, options: ReadOptions) -> tuple[Table, pd.DataFrame]:
    """The table, and its loans without their period."""
    options = with_year(raw, LOANS, options)
    found = match_columns(raw.headers, LOANS, options)
    together(partial(_check_times, raw, found), partial(_check_losses, raw, found, options))
    unused = _superseded(raw, found, options)
    table = parse_table(
        raw,
        "defaults",
        [column for column in LOANS if column.name not in unused],
        options,
        expected=from_amounts,
        dated_by=next(name for name in _TIMES if name in found and name not in unused),
        checks=[partial(check_statuses, raw), check_flag, check_dated, check_exposures],
    )
    lgd = realised_lgd(table, options) if has_losses(found) else np.full(len(table.frame), np.nan)
    doubt_zeros(raw, table, lgd)
    loans: dict[str, object] = {"lgd": lgd}
    for name in ("id", "obligor_id", "default_date", "ead", *ESTIMATES, "lgd_pool"):
        if name in table and (name != "default_date" or table.frame[name].dtype.kind == "M"):
            loans[name] = table.frame[name]
    if (status := _status(raw, table, found, options)) is not None:
        loans["status"] = status
    if "in_cohort" in table:
        loans["in_cohort"] = (table.frame["in_cohort"] != "no").to_numpy()
        if "lgd" in table and "discount_rate" not in table.unread and _beside_cash_flows(raw):
            what = "is not discounted. `lgdfit workout` gives the realised LGD, from cashflows.csv"
            table.note("not_discounted", "lgd", what)
    _note_duplicates(table)
    return table, pd.DataFrame(loans | groups(table), copy=False)


def _beside_cash_flows(raw: RawTable) -> bool:
    return raw.path is not None and Path(raw.path).with_name("cashflows.csv").is_file()


def _check_times(raw: RawTable, found: Found) -> None:
    if not any(name in found for name in _TIMES):
        refuse_other_kind(raw, "defaults")
        raise missing_column(raw, "default_date", "'default_date' or 'year'")


def _check_losses(raw: RawTable, found: Found, options: ReadOptions) -> None:
    """A table from a loan book may have no LGDs. In any other, a header was probably not known."""
    if not (has_losses(found) or "in_cohort" in found or options.columns.get("lgd") == IGNORE):
        refuse_other_kind(raw, "defaults")
        error = missing_column(
            raw, "lgd", "'lgd' or 'recovery_rate', nor 'ead' with 'loss' or 'recovery'"
        )
        raise DataError(f"{error} `lgdfit workout` computes it from cash flows.")


def _superseded(raw: RawTable, found: Found, options: ReadOptions) -> set[str]:
    """Columns that say again what a better one says. One that the user named is the best."""
    unused = {"close_date"}
    chosen = [
        v
        for at, c in raw.conditions
        if [at] == found.get("status") and c.test == "="
        for v in c.values
    ]
    if not raw.codes and not {word_key(word) for word in chosen} <= meaning_of(STATUSES).keys():
        # It picks the defaults out of a book, and is no status of their workouts.
        unused.add("status")
    if "default_date" in found:
        by_year = (
            "year" in options.columns and "year" in found and "default_date" not in options.columns
        )
        unused |= {"default_date"} if by_year else set(_TIMES[1:])
    losses = [n for n in LOSSES if n in found and ("ead" in found or n in LOSSES[:2])]
    if not losses:
        return unused | set(OUTCOMES)
    best = next((name for name in losses if name in options.columns), losses[0])
    one_total = len(found.get("costs", ())) == 1 and "ead" in found
    if not (one_total and adds_costs(best, raw.headers[found[best][0]], options)):
        unused.add("costs")
    # An amount stays beside a rate, to settle the rate's unit and to check it.
    amounts = [name for name in losses if name in LOSSES[2:] and len(found[name]) == 1]
    check = amounts[0] if amounts and best in LOSSES[:2] else None
    return unused | set(LOSSES) - {best, check}


def check_exposures(table: Table) -> None:
    if "ead" in table:
        ead = table["ead"]
        table.refuse(
            ead < 1e-100,
            "ead",
            lambda at: (
                f"an exposure of {ead[at]:g} has no LGD. 'ead' must be the positive amount owed at "
                f"default: correct it, or leave such rows out with {table.keeping('ead', '>', 0)}."
            ),
        )


def _status(
    raw: RawTable, table: Table, found: Found, options: ReadOptions
) -> pd.Categorical | None:
    """Open, closed or cured. Without a status, a workout is open until it has a close date."""
    if "status" in table:
        return table.frame["status"].array
    if "close_date" not in found:
        return None
    at = found["close_date"][0]
    is_open = blank(cells_at(raw, [at], table.rows, "date")[at], options.date_order)
    if is_open.all():
        return None
    table.unread.remove(header := raw.headers[at])
    table.headers["close_date"], table.readings["close_date"] = header, "open where it is empty"
    return pd.Categorical.from_codes(np.where(is_open, 0, 1), list(STATUSES))


def _note_duplicates(table: Table) -> None:
    if "id" in table and (again := repeats(table.frame["id"])).any():
        # A facility may default again in a later year, but hardly twice on one date.
        when = table[time_column(table)]
        twice = repeats(table.frame["id"], when.view(np.int64)).any()
        if "in_cohort" in table and not twice:
            return
        message = (
            f"{table.source.name}: an earlier id is repeated in {counted(again.sum(), 'row')} "
            f"({table.row_list(again)}). Each row was kept: remove any that is not a default of "
            "its own."
        )
        table.notes.append(Note("duplicate_ids", message, serious=bool(twice)))
