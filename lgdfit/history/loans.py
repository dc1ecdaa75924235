"""The defaults table: a row per defaulted facility."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.history.keys import groups, time_column
from lgdfit.history.periods import ratio
from lgdfit.history.vocabulary import LOANS, STATUSES
from lgdfit.tables.cells import RawTable, first
from lgdfit.tables.headers import match_columns
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.parsing import missing_column, parse_table
from lgdfit.tables.table import Table
from lgdfit.tables.values.labels import label_key, repeats
from lgdfit.wording import counted, listed, option, quoted

_TIMES = ("default_date", "year", "quarter", "month")
_LOSSES = ("lgd", "recovery_rate", "loss", "recovery")
_SAMPLE = 10_000
_PERFORMING = {"0", "0.0", "n", "no", "f", "false", "nein", "non", "performing"}


def has_losses(found: Mapping[str, object]) -> bool:
    """Whether these columns are enough to give an LGD."""
    amounts = "ead" in found and ("loss" in found or "recovery" in found)
    return amounts or "lgd" in found or "recovery_rate" in found


def read_loans(raw: RawTable, options: ReadOptions) -> tuple[Table, pd.DataFrame]:
    """The table, and its loans without their period."""
    found = match_columns(raw.headers, LOANS, options)
    if not any(name in found for name in _TIMES):
        raise missing_column(raw, "default_date", "'default_date' or 'year'")
    if not has_losses(found):
        raise missing_column(
            raw, "lgd", "'lgd' or 'recovery_rate', nor 'ead' with 'loss' or 'recovery'"
        )
    unused = _superseded(found, options)
    columns = [column for column in LOANS if column.name not in unused]
    table = parse_table(raw, "defaults", columns, options, expected=_from_amounts)
    check_all_defaulted(table)
    check_exposures(table)
    loans: dict[str, object] = {"lgd": _floored(table, _realised_lgd(table, options))}
    for name in ("id", "obligor_id", "default_date", "ead", "estimated_lgd"):
        if name in table and (name != "default_date" or table.frame[name].dtype.kind == "M"):
            loans[name] = table.frame[name]
    if "status" in table:
        loans["status"] = read_status(table)
    _note_duplicates(table)
    return table, pd.DataFrame(loans | groups(table), copy=False)


def _superseded(found: Mapping[str, list[int]], options: ReadOptions) -> set[str]:
    """Columns that say again what a better one says. One that the user named is the best."""
    unused = set()
    if "default_date" in found:
        by_year = (
            "year" in options.columns and "year" in found and "default_date" not in options.columns
        )
        unused |= {"default_date"} if by_year else set(_TIMES[1:])
    losses = [n for n in _LOSSES if n in found and ("ead" in found or n in _LOSSES[:2])]
    best = next((name for name in losses if name in options.columns), losses[0])
    # An amount stays beside a rate, to settle the rate's unit and to check it.
    amounts = [name for name in losses if name in _LOSSES[2:] and len(found[name]) == 1]
    check = amounts[0] if amounts and best in _LOSSES[:2] else None
    return unused | set(_LOSSES) - {best, check}


def _from_amounts(name: str, columns: Mapping[str, Array] | Table) -> Array | None:
    if name not in _LOSSES[:2] or "ead" not in columns:
        return None
    for amount in ("loss", "recovery"):
        if amount in columns:
            with np.errstate(over="ignore"):
                share = ratio(columns[amount], columns["ead"])
            return share if (amount == "loss") == (name == "lgd") else 1 - share
    return None


def check_all_defaulted(table: Table) -> None:
    """A table of the whole book would count its performing loans as defaults with no loss."""
    if "default_flag" in table:
        flag = table.frame["default_flag"]
        noes = [label for label in flag.cat.categories if label_key(label) in _PERFORMING]
        table.refuse(
            flag.isin(noes),
            "default_flag",
            "this row is marked as not in default, but each row must be a default. Remove such "
            f"rows, or ignore the column with {option('columns', {'default_flag': '-'})}.",
        )


def check_exposures(table: Table) -> None:
    if "ead" in table:
        ead = table["ead"]
        table.refuse(
            ead < 1e-100,
            "ead",
            lambda at: (
                f"an exposure of {ead[at]:g} has no LGD. 'ead' must be the positive amount "
                "owed at default: correct it, or remove the row."
            ),
        )


def _realised_lgd(table: Table, options: ReadOptions) -> Array:
    implied = _from_amounts("lgd", table)
    name = next(name for name in _LOSSES if name in table)
    if name in ("loss", "recovery"):
        assert implied is not None
        _check_is_amount(table, name, named=name in options.columns)
        _note_dashes(table, name)
        table.notes += unit_mismatch(table[name], table["ead"], table.where(None, name))
        formula = "1 - recovery / ead" if name == "recovery" else f"{name} / ead"
        table.readings[name] += f"; LGD is {formula}"
        return implied
    lgd = table[name] if name == "lgd" else 1 - table[name]
    if "ead" in table:
        unweighted = "with no exposure: left out of whatever is weighted by exposure."
        table.remark("missing_ead", np.isnan(table["ead"]), unweighted, noun="default")
    if (
        implied is not None
        and (apart := np.abs(np.maximum(lgd, 0) - np.maximum(implied, 0)) > 0.01).any()
    ):
        message = (
            f"{table.where(None, name)} differs by more than a point from what the amounts give in "
            f"{counted(int(apart.sum()), 'row')}, first in row {table.rows[first(apart)]}. "
            "The rate was used, not the amounts."
        )
        table.notes.append(Note("lgd_disagrees", message))
    return lgd


def _check_is_amount(table: Table, name: str, *, named: bool) -> None:
    """A rate under the header "Recovery" would make every LGD 100%."""
    top = np.fmax.reduce(np.abs(table[name]), initial=0)
    ead = table["ead"][:_SAMPLE]
    if not 0 < top <= 150:
        return
    dwarfed = np.count_nonzero(ead > 20 * top) > len(ead) / 2
    if dwarfed or (not named and _ignores_exposure(table[name][:_SAMPLE], ead)):
        rate, header = "lgd" if name == "loss" else "recovery_rate", table.headers[name]
        remedy = (
            "put both amounts in one unit"
            if dwarfed
            else f"give {option('columns', {name: header})}"
        )
        raise table.error(
            None,
            name,
            f"no value is above {top:g}, which beside these exposures looks like a rate and not an "
            f"amount. If so, give {option('columns', {rate: header})}; if not, {remedy}.",
        )


def _ignores_exposure(amounts: Array, ead: Array) -> bool:
    """Where exposures differ widely, amounts grow with them and rates do not."""
    both = (amounts > 0) & (ead > 0)
    if both.sum() < 30 or np.quantile(ead[both], 0.9) < 5 * np.quantile(ead[both], 0.1):
        return False
    size, amount = np.log(ead[both]), np.log(amounts[both])
    return bool(np.cov(size, amount)[0, 1] < 0.3 * size.var())


def _note_dashes(table: Table, name: str) -> None:
    """Excel's accounting format shows 0 as a dash, and saves it so in a CSV file."""
    if (count := table.dashes[name]) and not (table[name] == 0).any():
        message = (
            f"{table.where(None, name)} has no 0, but '-' in {counted(count, 'row')}, which was "
            "read as unknown. If it stands for 0, as in Excel's accounting format, write 0."
        )
        table.notes.append(Note("dashes_as_missing", message, serious=True))


def unit_mismatch(amounts: Array, ead: Array, where: str) -> list[Note]:
    """A note if losses or recoveries seem to be in thousands and exposures not, or the reverse."""
    step = len(ead) // _SAMPLE + 1
    shares = ratio(amounts[::step], ead[::step])
    shares = shares[shares > 0]
    if not shares.size or 0.002 < (usual := float(np.median(shares))) < 5:
        return []
    message = (
        f"{where}: the usual amount is {usual:.2g} times the exposure. "
        "Check that both are in one unit, and not one of them in thousands."
    )
    return [Note("units_differ", message, serious=True)]


def _floored(table: Table, lgd: Array) -> Array:
    """Floor the LGDs at 0, and count all that are unusual."""
    size = len(lgd)

    def note(code: str, mask: Array, what: str, serious_above: float) -> None:
        if count := np.count_nonzero(mask):
            message = (
                f"{table.source.name}: {count:,} of {counted(size, 'default')} "
                f"{'has' if count == 1 else 'have'} {what} "
                f"(first in row {table.rows[first(mask)]})."
            )
            table.notes.append(Note(code, message, serious=bool(count > serious_above * size)))

    negative = lgd < 0
    note("missing_lgd", np.isnan(lgd), "no LGD, counted on the default side only", 0.5)
    note("negative_lgd", negative, "a negative LGD, floored at 0", 0.25)
    note("lgd_above_one", lgd > 1, "an LGD above 1, not capped", 0.25)
    note("extreme_lgd", lgd > 5, "an LGD above 5, which may be an error and lifts every mean", 0)
    if negative.any():
        what = "an LGD of -99% or less, which may be a code for unknown: if so, empty the cell"
        note("placeholder_lgd", lgd <= -0.99, what, 0)
    return np.maximum(lgd, 0) if negative.any() else lgd


def read_status(table: Table) -> pd.Categorical:
    """Each workout's status as open, closed or cured."""
    return standard_labels(
        table, "status", STATUSES, f" To ignore the column: {option('columns', {'status': '-'})}."
    )


def standard_labels(
    table: Table, name: str, meanings: Mapping[str, str], hint: str = ""
) -> pd.Categorical:
    """A column's labels as the keys of ``meanings``, whose values list other words with commas."""
    known = {word: i for i, words in enumerate(meanings.values()) for word in words.split(", ")}
    labels = table.frame[name].cat
    words = [re.sub(r"[-_ ]+", " ", label_key(label)) for label in labels.categories]
    codes = np.array([*(known.get(word, -2) for word in words), -1], np.int8)[labels.codes]
    table.refuse(
        codes == -2,
        name,
        lambda at: (
            f"{quoted(table.frame[name].iloc[at])} is not a known {name}. "
            f"Use one of: {listed(meanings)}.{hint}"
        ),
    )
    return pd.Categorical.from_codes(codes, list(meanings))


def _note_duplicates(table: Table) -> None:
    if "id" in table and (again := repeats(table.frame["id"])).any():
        # A facility may default again in a later year, but hardly twice on one date.
        when = table[time_column(table)]
        twice = repeats(table.frame["id"], when.view(np.int64)).any()
        message = (
            f"{table.source.name}: an earlier id is repeated in {counted(again.sum(), 'row')} "
            f"({table.row_list(again)}). Each row was kept: remove any that is not a default of "
            "its own."
        )
        table.notes.append(Note("duplicate_ids", message, serious=bool(twice)))
