"""Each default's LGD: from a rate, or from amounts lost or recovered."""

import re
from collections.abc import Mapping

import numpy as np

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.history.periods import ratio
from lgdfit.tables.cells import first
from lgdfit.tables.options import IGNORE, ReadOptions
from lgdfit.tables.table import Table
from lgdfit.wording import HEADER, counted, listed, option, quoted

LOSSES = ("lgd", "recovery_rate", "loss", "recovery")
OUTCOMES = (*LOSSES, "costs")
_SAMPLE = 10_000
_COSTS = re.compile(
    r"(?<![a-z])(costs?|expenses?|frais|coûts?|fees?|gastos|costes|spese)|kosten|gebühr", re.I
)
_RECOVERIES = re.compile(r"recover|proceeds|collections?\b|erlös|recouvr", re.I)
_NO_AMOUNT = re.compile(
    r"date|rate|%|pct|flag|type|status|month|time|code|cent(er|re)|expected|pv_", re.I
)
_NET = re.compile(r"(?<![a-z])net|economic|reali[sz]ed", re.I)


def has_losses(found: Mapping[str, object]) -> bool:
    """Whether these columns are enough to give an LGD."""
    amounts = "ead" in found and ("loss" in found or "recovery" in found)
    return amounts or "lgd" in found or "recovery_rate" in found


def from_amounts(name: str, columns: Mapping[str, Array] | Table) -> Array | None:
    if name not in LOSSES[:2] or "ead" not in columns:
        return None
    for amount in ("loss", "recovery"):
        if amount in columns:
            with np.errstate(over="ignore"):
                share = ratio(columns[amount], columns["ead"])
            return share if (amount == "loss") == (name == "lgd") else 1 - share
    return None


def realised_lgd(table: Table, options: ReadOptions) -> Array:
    """Floored at 0, with the costs of the workout where the table keeps them apart."""
    for name in ("loss", "recovery", "costs"):
        _turn_if_negative(table, name)
    return _floored(table, _with_costs(table, _before_costs(table, options), options))


def _turn_if_negative(table: Table, name: str) -> None:
    if name in table and np.count_nonzero(table[name] < 0) > 9 * np.count_nonzero(table[name] > 0):
        table.frame[name] = 0 - table[name]
        table.readings[name] += ", written negative"
        table.note("signs_flipped", name, "is written negative, and was read so")


def _with_costs(table: Table, lgd: Array, options: ReadOptions) -> Array:
    """Recoveries are gross unless their header says net. A loss may or may not hold the costs."""
    source = next(name for name in LOSSES if name in table)
    if "costs" in table:
        lgd = lgd + ratio(np.nan_to_num(table["costs"]), table["ead"])
        table.remark("missing_costs", np.isnan(table["costs"]), "with no costs: taken as 0.")
        table.readings["costs"] += "; added to the loss"
        none = option("columns", {"costs": IGNORE})
        what = f"was added to the loss. If {table.headers[source]!r} allows for it, give {none}"
        table.note("costs_added", "costs", what)
    amounts = [header for header in table.unread if not _NO_AMOUNT.search(header)]
    unused = list(filter(_COSTS.search, amounts))
    more = [header for header in amounts if _RECOVERIES.search(header) and header not in unused]
    if more and source == "recovery" and source not in options.columns:
        message = (
            f"{table.source.name}: {listed(map(quoted, more))} was not used, so LGD is too high "
            f"unless {table.headers[source]!r} includes it. Add them up in one column, or confirm "
            f"with {option('columns', {source: table.headers[source]})}."
        )
        table.notes.append(Note("recoveries_unused", message, serious=True))
    settled = options.columns.get("costs") == IGNORE or _NET.search(table.headers[source])
    if unused and source != "lgd" and not settled:
        header = unused[0] if len(unused) == 1 and "costs" not in table else HEADER
        message = (
            f"{table.source.name}: the costs in {listed(map(quoted, unused))} were left out, so "
            f"LGD is too low unless {table.headers[source]!r} allows for them. Name a column of "
            f"all costs with {option('columns', {'costs': header})}, or say that none is to be "
            f"added with {option('columns', {'costs': IGNORE})}."
        )
        table.notes.append(Note("costs_unused", message, serious=True))
    return lgd


def adds_costs(source: str, header: str, options: ReadOptions) -> bool:
    """Whether a column of costs is added to the LGD that comes from the column ``source``."""
    return "costs" in options.columns or (source == "recovery" and not _NET.search(header))


def _before_costs(table: Table, options: ReadOptions) -> Array:
    implied = from_amounts("lgd", table)
    name = next(name for name in LOSSES if name in table)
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
