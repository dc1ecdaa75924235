"""Cash flows: read, given one sign convention, and each traced to its default."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.history.loans import standard_labels
from lgdfit.tables.headers import Column
from lgdfit.tables.opening import TableLike
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.reading import read_table
from lgdfit.tables.table import Table
from lgdfit.tables.values.labels import label_key, repeats
from lgdfit.wording import HEADER, option, renamed
from lgdfit.workout.defaults import loan_column

KINDS = {
    "recovery": "recovery, recoveries, payment, repayment, collection, receipt, proceeds, "
    "collateral, collateral sale, sale",
    "cost": "cost, costs, expense, expenses, direct cost, indirect cost, legal cost, workout cost",
    "drawing": "drawing, drawings, drawdown, draw down, draw, advance, additional drawing",
    "cure": "cure, cured",
    "write_off": "write off, writeoff, written off, charge off",
}
RECOVERY, COST, DRAWING, CURE, WRITE_OFF = range(len(KINDS))

_DATES = ("cash flow date", "flow date", "cf date", "payment date", "value date")
CURRENCY = Column("currency", "label", ("ccy", "currency code", "währung"))
FLOWS = (
    loan_column("id", required=True),
    Column("date", "date", _DATES, True, ("transaction date", "booking date", "posting date")),
    Column("amount", "amount", ("cash flow", "cash flow amount", "cf amount"), False, ("value",)),
    Column("kind", "label", ("type", "flow type", "cash flow type", "cf type"), True),
    CURRENCY,
)


@dataclass(frozen=True)
class Flows:
    """For each cash flow: the position of its default, its day number, amount and kind."""

    case: Array
    day: Array
    amount: Array
    kind: Array

    def where(self, keep: Array) -> "Flows":
        return Flows(self.case[keep], self.day[keep], self.amount[keep], self.kind[keep])

    def total(self, kind: int, size: int, factor: Array | None = None) -> Array:
        """The sum of each default's amounts of one kind, each times its ``factor``."""
        ours = np.flatnonzero(self.kind == kind)
        amounts = self.amount[ours] if factor is None else self.amount[ours] * factor[ours]
        return np.bincount(self.case[ours], amounts, size).astype(float)

    def last_day(self, keep: Array | slice, size: int) -> Array:
        """The day of each default's last flow among ``keep``, or NaN."""
        last = np.full(size, -np.inf)
        np.maximum.at(last, self.case[keep], self.day[keep])
        return np.where(np.isinf(last), np.nan, last)


def day_numbers(dates: Array) -> Array:
    """Days since 1970 as floats, so that an unknown date is NaN."""
    return np.where(np.isnat(dates), np.nan, dates.astype("datetime64[D]").astype(np.int64))


def read_flows(source: TableLike, defaults: Table, options: ReadOptions) -> tuple[Table, Flows]:
    """The table, and a flow for each of its rows. That of no default has the case -1."""
    with renamed(columns="flow_columns", sheet="cashflows_sheet"):
        table = read_table(source, FLOWS, role="cash flows", options=options)
    if "amount" not in table:
        raise table.error(
            None,
            None,
            "there is no column 'amount'. Name it with "
            f"{option('flow_columns', {'amount': HEADER})}.",
        )
    kind = standard_labels(table, "kind", KINDS).codes
    table.refuse(
        np.isnan(table["amount"]) & (kind < CURE), "amount", "the amount is missing. Fill it in."
    )
    day = day_numbers(table["date"])
    case = _cases(table.frame["id"], day, defaults)
    if (case < 0).all():
        raise table.error(
            None,
            "id",
            f"none of these ids is in {defaults.where(None, 'id')}. Write them the same way in "
            f"both tables, or name the columns with {option('columns', {'id': HEADER})} and "
            f"{option('flow_columns', {'id': HEADER})}.",
        )
    _check_currencies(table, defaults, case)
    _note_repeats(table, Flows(case, day, np.nan_to_num(table["amount"]), kind))
    return table, Flows(case, day, _magnitudes(table, kind), kind)


def _check_currencies(table: Table, defaults: Table, case: Array) -> None:
    """A flow must be in its exposure's currency; if that is not given, in its first flow's."""
    if "currency" not in table:
        return
    labels = table.frame["currency"].cat
    known = (case >= 0) & (labels.codes.to_numpy() >= 0)
    if "currency" in defaults:
        theirs = defaults.frame["currency"].cat
        keys = pd.Index([label_key(label) for label in labels.categories])
        place = keys.get_indexer([label_key(label) for label in theirs.categories])
        expected = np.append(place, -1)[theirs.codes]
        known &= theirs.codes.to_numpy()[case] >= 0
    else:
        expected = np.full(len(defaults.frame), -1)
        expected[case[known][::-1]] = labels.codes.to_numpy()[known][::-1]
    table.refuse(
        known & (labels.codes.to_numpy() != expected[case]),
        "currency",
        "this is not the currency of its default's other amounts. Convert them to one; if they "
        f"are converted already, give {option('flow_columns', {'currency': '-'})}.",
    )


def _note_repeats(table: Table, flows: Flows) -> None:
    """Extracts that overlap give a payment twice."""
    what = (flows.case * len(KINDS) + flows.kind) * 2**23 + flows.day.astype(np.int64)
    again = repeats(pd.Series(what), flows.amount.view(np.int64)) & (flows.case >= 0)
    table.remark(
        "duplicate_flows",
        again,
        "with the id, date, amount and kind of an earlier one: each was counted.",
        noun="cash flow",
        serious=bool(again.mean() > 0.02),
    )


def _magnitudes(table: Table, kind: Array) -> Array:
    """A ledger may book a kind as negative. An amount against its kind's sign is a reversal."""
    amount = np.nan_to_num(table["amount"])
    for code, name in enumerate(list(KINDS)[:WRITE_OFF]):
        ours = kind == code
        negative, positive = ours & (amount < 0), ours & (amount > 0)
        flipped = negative.sum() > positive.sum()
        if flipped:
            amount = np.where(ours, -amount, amount)
            message = f"{table.source.name}: a {name} is written negative, and was read so."
            table.notes.append(Note("signs_flipped", message))
        against = positive if flipped else negative
        table.remark(
            "reversals",
            against,
            f"with the other sign than most: each was taken to reverse a {name}.",
            noun="amount",
            serious=bool(against.sum() > 0.1 * ours.sum()),
        )
    return amount


def _cases(ids: pd.Series, day: Array, defaults: Table) -> Array:
    """The latest default of each flow's id on or before its day, or else the id's first."""
    theirs, ours = _comparable(ids, defaults.frame["id"])
    # Codes go by first appearance, so those of the defaults' ids are the lowest.
    both = pc.dictionary_encode(pa.chunked_array(ours.chunks + theirs.chunks))
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in both.chunks]).astype(np.int64)
    owner, code = codes[: len(ours)], codes[len(ours) :]
    known = int(owner.max()) + 1
    code[code >= known] = -1
    if known == len(owner):
        return code
    start = day_numbers(defaults["default_date"])
    defaults.refuse(
        pd.DataFrame({"id": owner, "start": start}).duplicated(),
        "id",
        "an earlier row has this id and this default date, so their cash flows cannot be told "
        "apart. Remove one, or give each facility its own id.",
    )
    # Day numbers are far below 2**32, so one integer sorts by id and then by day.
    keys = owner * 2**32 + start.astype(np.int64)
    order = np.argsort(keys)
    after = np.searchsorted(keys[order], code * 2**32 + day.astype(np.int64), side="right")
    earliest = np.searchsorted(owner[order], np.arange(known))[code]
    return np.where(code < 0, -1, order[np.maximum(after - 1, earliest)])


def _comparable(*columns: pd.Series) -> list[pa.ChunkedArray]:
    arrays = [pa.array(column) for column in columns]
    chunked = [a if isinstance(a, pa.ChunkedArray) else pa.chunked_array([a]) for a in arrays]
    if chunked[0].type == chunked[1].type:
        return chunked
    return [array.cast(pa.large_string()) for array in chunked]
