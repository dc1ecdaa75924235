"""A table of the whole book would count its performing loans as defaults with no loss."""

import re

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.tables.cells import RawTable, first
from lgdfit.tables.selection import blank, cells_at
from lgdfit.tables.table import Table
from lgdfit.tables.values.conditions import written
from lgdfit.tables.values.labels import read_labels
from lgdfit.tables.values.words import word_key
from lgdfit.wording import counted, listed, option, quoted

_STATUS = re.compile(
    r"status|stat\b|statut|estado|stato|zustand|outcome|ergebnis|performance", re.I
)
_NEVER_DEFAULTED = re.compile(
    r"p ?i ?f|paid( in full| off)?|fully paid|prepaid|current|performing|matured|good|exempt"
    r"|no default|non default(ed)?|not default(ed)?|getilgt|lebend|sain|remboursé|vigente|in bonis"
)
_DEFAULTED = re.compile(
    r"(in )?default(ed)?|(charged?|written|write) ?off|chgoff|non performing|loss|ausgefallen"
    r"|abgeschrieben|(en )?défaut"
)
_OF_DEFAULT = re.compile(r"def|ausfall|défaut|fail|incumpl", re.I)
_OF_THE_LOSS = re.compile(
    r"(charge|chg|write|written).?off.*(date|dt)|(date|dt).*(charge|chg|write|written).?off", re.I
)
_CURE = re.compile(r"cure|genes|heil|guéri|re.?perform", re.I)
_PANEL = "To count its cohorts too, see `lgdfit panel`."
_MOST_COLUMNS = 40


def check_flag(table: Table) -> None:
    if "default_flag" not in table or table.frame["default_flag"].isna().all():
        return
    yes = (table.frame["default_flag"] == "yes").to_numpy()
    words = table.words["default_flag"][yes].unique() if yes.any() else [1]
    table.refuse(
        ~yes,
        "default_flag",
        "this row is marked as not in default, or not marked, but each row must be a default. Keep "
        f"the defaults with {table.keeping('default_flag', '=', *words)}, or ignore the column "
        f"with {option('columns', {'default_flag': '-'})}. {_PANEL}",
    )


def check_statuses(raw: RawTable, table: Table) -> None:
    """Refuse statuses such as "paid in full". A loan with a date of default did default, though."""
    if _dated_by_default(table):
        return
    chosen = {at for at, _ in raw.conditions} | raw.codes.keys()
    places = [at for at, h in enumerate(raw.headers) if _STATUS.search(h) and at not in chosen]
    for at, cells in cells_at(raw, places, table.rows).items():
        labels, _ = read_labels(cells)
        keys = {word: word_key(word) for word in labels.categories}
        failed = [word for word, key in keys.items() if _DEFAULTED.fullmatch(key)]
        sound = [word for word, key in keys.items() if _NEVER_DEFAULTED.fullmatch(key)]
        if any(keys[word] in ("default", "defaulted", "in default") for word in failed):
            sound += [word for word, key in keys.items() if key in ("active", "live", "repaid")]
        if sound and (rows := np.asarray(labels.isin(sound))).any():
            # Other words, such as "late", are neither.
            test = ("=", *failed) if failed else ("!=", *sound)
            keep = option("where", written(raw.headers[at], *test))
            raise DataError(
                f"{raw.name}, row {table.rows[first(rows)]}, column {raw.headers[at]!r}: "
                f"{counted(rows.sum(), 'loan')} marked {listed(map(quoted, sound))} never "
                "defaulted, but each row must be a default. Keep the defaults with "
                f"{' '.join([keep, *_dating(table)])}. {_PANEL}"
            )


def doubt_zeros(raw: RawTable, table: Table, lgd: Array) -> None:
    """Warn if most rows lose nothing, and another column tells just which."""
    if _dated_by_default(table):
        return
    if raw.conditions and (dating := _dating(table)):
        message = (
            f"{table.where(None, 'year')} was taken as the year of default. If it is that of "
            f"origination, give {dating[0]}."
        )
        table.notes.append(Note("year_of_origination", message, serious=True))
    sound = lgd == 0
    if not 0.5 < sound.mean() < 1 or (~sound).sum() < 5:
        return
    others = [h for h in (*table.unread, table.headers.get("status")) if h and not _CURE.search(h)]
    places = [raw.headers.index(header) for header in others[:_MOST_COLUMNS]]
    for at, cells in cells_at(raw, places, table.rows).items():
        if keep := _telling(raw.headers[at], cells, sound):
            message = (
                f"{raw.name}: {sound.sum():,} of {counted(len(lgd), 'row')} have no loss, and the "
                f"column {raw.headers[at]!r} tells them from the rest. If these loans never "
                f"defaulted, every LGD figure is too low: give {option('where', keep)}. {_PANEL}"
            )
            table.notes.append(Note("whole_book", message, serious=True))
            return
    cures = "status" in table or any(map(_CURE.search, table.unread))
    if sound.mean() > 0.7 and "loss" in table and not cures:
        message = (
            f"{raw.name}: {sound.sum():,} of {counted(len(lgd), 'row')} have no loss, and nothing "
            "says that they defaulted. If they did not, every LGD figure is too low: keep the "
            f"defaults with {option('where')}. If they did, add a column 'default_flag' of ones."
        )
        table.notes.append(Note("whole_book", message, serious=True))


def _dated_by_default(table: Table) -> bool:
    """Whether each row is said to be a default, by a flag or by the header of its date."""
    if "default_flag" in table.headers:
        return True
    if "default_date" in table.headers:
        return "default_date" in table and bool(table.frame["default_date"].notna().all())
    return bool(_OF_DEFAULT.search(table.headers.get("year", "")))


def _dating(table: Table) -> list[str]:
    """The option that dates each default by its charge-off, if the table has no better date."""
    headers = [] if "default_date" in table.headers else filter(_OF_THE_LOSS.search, table.unread)
    return [option("columns", {"default_date": header}) for header in headers][:1]


def _telling(header: str, cells: pd.Series, sound: Array) -> str | None:
    """The condition that keeps every row with a loss, and few others."""
    empty = blank(cells)
    if not empty[~sound].any() and empty[sound].mean() > 0.8:
        return written(header, "is not empty")
    if cells.iloc[:1000].nunique() > 12:
        return None
    labels, _ = read_labels(cells)
    lossy = labels[~sound].unique().dropna()
    if any(map(_CURE.search, labels.categories)) or not len(lossy):
        return None
    return written(header, "=", *lossy) if labels[sound].isin(lossy).mean() < 0.2 else None
