"""A table of cash flows in any of its usual forms, as one row per flow.

The kind may be a word, the header of an amount, or its sign. The time may be a date, the months
since default, or the header of an amount.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note, gathered
from lgdfit.history.doubts.wrong_table import kind_of_table, refuse_other_kind
from lgdfit.history.vocabulary import column
from lgdfit.tables.cells import CellError, RawTable
from lgdfit.tables.headers import Column, match_columns, only_match
from lgdfit.tables.options import IGNORE, ReadOptions
from lgdfit.tables.parsing import missing_column, parse_table
from lgdfit.tables.table import Table
from lgdfit.tables.values.dates import DAILY, read_times
from lgdfit.wording import HEADER, listed, option, quoted
from lgdfit.workout.defaults import loan_column

KINDS = {
    "recovery": "recoveries, recovered, payment, payments, repayment, collection, collections, "
    "receipt, receipts, proceeds, collateral, collateral sale, sale, erlös, erlöse, "
    "zahlungseingang, recouvrement, recuperación",
    "cost": "costs, expense, expenses, direct cost, direct costs, indirect cost, indirect costs, "
    "legal cost, legal costs, workout cost, workout costs, kosten, frais, coût, gastos, coste",
    "drawing": "drawings, drawdown, draw down, draw, advance, additional drawing",
    "cure": "cured",
    "write_off": "write offs, writeoff, written off, charge off, abschreibung",
}
RECOVERY, COST, DRAWING, CURE, WRITE_OFF = range(len(KINDS))

# The months in each unit of time since default; days have none.
_UNITS = {"days": 0, "months": 1, "quarters": 3, "years": 12}
_SINCE = "{0} after default, {0} in default, {0} from default, {1} since default, {1} after default"
_NUMBERED = re.compile(
    r"(?:(?:net |cash ?)?(?:cf|flow|cash|recovery|rec)[ _]?)?"
    r"(?:(?P<unit>m|mo|mth|month|monat|mois|mes|q|qtr|quarter|quartal|y|yr|year|jahr|t)[ _.+]?)?"
    r"(?P<count>\d{1,3})(?P<after>m|q|y)?",
    re.I,
)
CURRENCY = Column("currency", "label", ("ccy", "currency code", "währung"))
FLOWS = (
    loan_column("id", required=True),
    column(
        "date",
        "date",
        "cash flow date, flow date, cf date, payment date, value date",
        "transaction date, booking date, posting date, datum, buchungsdatum, fecha",
    ),
    column("amount", "amount", "cash flow, cash flow amount, cf amount", "value, net cash flow, "
           "net cash, net amount, betrag, montant, importe"),
    replace(
        column("kind", "label", "type, flow type, cash flow type, cf type", "transaction type"),
        meanings=KINDS,
    ),
    CURRENCY,
    *(
        column(f"{u}_since_default", "number", _SINCE.format(u, u[:-1]), f"{u}, {u[:-1]}")
        for u in _UNITS
    ),
    *(
        column(kind, "amount", ", ".join(f"{w}, {w} amount" for w in (kind, *words.split(", "))))
        for kind, words in KINDS.items()
    ),
)  # fmt: skip
_BY_NAME = {known.name: known for known in FLOWS}


def read_ledger(raw: RawTable, options: ReadOptions) -> Table:
    """``id``, ``amount`` and ``kind``, with ``date``, or ``months`` or ``days`` after default."""
    found = match_columns(raw.headers, FLOWS, options)
    time = next((n for n in ("date", *(f"{u}_since_default" for u in _UNITS)) if n in found), None)
    across = {} if time or "amount" in found else _times_across(raw, options)
    by_kind = {} if across else _kinds_across(raw, found, options)
    if by_kind and "amount" in found:
        # Beside costs it is what was recovered, and beside recoveries their net total.
        amount = found.pop("amount")[0]
        by_kind = by_kind if "recovery" in by_kind.values() else {amount: "recovery"} | by_kind
    with gathered() as step:
        if not (across or (time and (by_kind or "amount" in found))):
            refuse_other_kind(raw, "cash flows")
        for name, given in (("date", time), ("amount", by_kind or "amount" in found)):
            with step():
                if not (given or across):
                    raise missing_column(raw, name)
    needed = {"id": True, "currency": False, "amount": False, time: True, "kind": True}
    columns = [replace(c, required=needed[c.name]) for c in FLOWS if c.name in needed]
    columns = [c for c in columns if c.name == "id" or c.name in found]
    positions = {n: only_match(raw.name, n, raw.headers, found[n]) for n in needed if n in found}
    positions |= {f"amount {at}": at for at in (*across, *by_kind)}
    columns += [Column(f"amount {at}", "amount") for at in (*across, *by_kind)]
    table = parse_table(raw, "cash flows", columns, options, positions=positions)
    if across:
        _unfold_times(table, across)
    elif by_kind:
        _unfold_kinds(table, by_kind)
    elif beside := [raw.headers[at] for k in ("cost", "drawing") for at in found.get(k, ())]:
        message = f"{raw.name}: did not use {listed(map(quoted, beside))}. Give each flow a row."
        table.notes.append(Note("flows_unused", message, serious=True))
    if time is not None and time != "date":
        _count_since(table, time)
    if "kind" not in table:
        _kinds_from_signs(table, confirmed=options.columns.get("kind") == IGNORE)
    return table


def refuse_swapped(defaults: RawTable, flows: RawTable) -> None:
    if kind_of_table(flows) == "defaults" and kind_of_table(defaults) == "cash flows":
        raise DataError(
            f"The two files seem to be swapped: {flows.name} holds the defaults. Give it first, "
            f"and then {option('cashflows', defaults.path or defaults.name)}."
        )


def _kinds_across(
    raw: RawTable, found: Mapping[str, list[int]], options: ReadOptions
) -> dict[int, str]:
    """The kind of each column of amounts. Several may be of one kind."""
    kinds = {at: kind for kind in KINDS for at in found.get(kind, ())}
    rest = ["" if at in kinds else header for at, header in enumerate(raw.headers)]
    wanted = [_BY_NAME[kind] for kind in KINDS if options.columns.get(kind) != IGNORE]
    more = match_columns(rest, wanted, ReadOptions())
    return {} if "kind" in found else kinds | {at: k for k, fits in more.items() for at in fits}


def _times_across(raw: RawTable, options: ReadOptions) -> dict[int, int | np.datetime64]:
    """The months after default, or the last day of the period, that each header names."""
    numbered = {at: m for at, h in enumerate(raw.headers) if (m := _NUMBERED.fullmatch(h.strip()))}
    if len(numbered) > 1:
        months = {"q": 3, "y": 12, "j": 12}
        return {
            at: int(m["count"]) * months.get((m["unit"] or m["after"] or "m")[0].lower(), 1)
            for at, m in numbered.items()
        }
    dated = {at: h for at, h in enumerate(raw.headers) if re.search(r"\d\d", h)}
    try:
        times = read_times(pd.Series(list(dated.values()), dtype=object), options.date_order)
    except CellError:
        return {}
    days = times.days[times.codes]
    if times.per_year != DAILY:
        after = days.astype("datetime64[M]") + np.timedelta64(12 // times.per_year, "M")
        days = after - np.timedelta64(1, "D")
    return dict(zip(dated, days, strict=True)) if len(dated) > 1 else {}


def _unfold(table: Table, places: list[int]) -> Array:
    """Make a row of each amount that is not 0 or empty, and give the place that it came from."""
    names = [f"amount {at}" for at in places]
    amounts = table.frame[names].to_numpy()
    # The months to come are empty too, and stand at the end of their row.
    holes = np.isnan(amounts)
    if "date" not in table and not any(name.endswith("_since_default") for name in table.frame):
        holes &= ~np.logical_and.accumulate(holes[:, ::-1], axis=1)[:, ::-1]
    if (amounts == 0).any():
        what = "with an amount missing, where others have 0: taken as no cash."
        table.remark("missing_amounts", holes.any(axis=1), what, serious=True)
    amounts = np.nan_to_num(amounts)
    rows, which = np.nonzero(amounts)
    if not rows.size:
        raise table.error(
            None, None, "every amount is 0 or empty. Check that it is the right file."
        )
    table.words = {name: words[rows] for name, words in table.words.items()}
    table.frame = table.frame.drop(columns=names).iloc[rows].reset_index(drop=True)
    table.frame["amount"], table.rows = amounts[rows, which], np.asarray(table.rows)[rows]
    return which


def _unfold_times(table: Table, across: Mapping[int, int | np.datetime64]) -> None:
    places = sorted(across, key=lambda at: across[at])  # type: ignore[arg-type, return-value]
    amounts = table.frame[[f"amount {at}" for at in places]].to_numpy()
    first, last = (quoted(table.headers[f"amount {at}"]) for at in (places[0], places[-1]))
    # Running totals stand still where there is no cash, and flows are then 0.
    before, after = amounts[:, :-1], amounts[:, 1:]
    still, stops = ((before != 0) & (after == to) for to in (before, 0))
    rising = np.mean(after[before > 0] >= before[before > 0]) if (before > 0).sum() > 20 else 0
    if rising > 0.85 or (still.sum() > 20 and not stops.any()):
        message = (
            f"{table.source.name}: the amounts from {first} to {last} hardly ever fall, like "
            "running totals. They were read as each period's own cash. If they are cumulative, the "
            "LGDs are far too low: give their differences."
        )
        table.notes.append(Note("cumulative_flows", message, serious=True))
    times = np.array([across[at] for at in places])
    which = _unfold(table, places)
    dated = times.dtype.kind == "M"
    table.frame["date" if dated else "months"] = times[which].astype(
        "datetime64[s]" if dated else float
    )
    when = "the end of each period" if dated else f"{times[0]} to {times[-1]} months after default"
    message = f"{table.source.name}: the columns {first} to {last} were read as the cash at {when}."
    table.notes.append(Note("flows_across", message))


def _unfold_kinds(table: Table, kinds: Mapping[int, str]) -> None:
    headers = [table.headers[f"amount {at}"] for at in kinds]
    which = _unfold(table, list(kinds))
    table.words["kind"] = pd.Categorical(np.array(headers, dtype=object)[which])
    codes = np.array([list(KINDS).index(kind) for kind in kinds.values()], np.int8)
    table.frame["kind"] = pd.Categorical.from_codes(codes[which], list(KINDS))
    if table.unread:
        message = (
            f"{table.source.name}: did not use {listed(map(quoted, table.unread))}. If one holds "
            f"cash flows, name its kind, as in {option('columns', {'cost': HEADER})}."
        )
        table.notes.append(Note("flows_unused", message, serious=True))


def _count_since(table: Table, name: str) -> None:
    count, months = table[name], _UNITS[name.partition("_")[0]]
    table.refuse(
        np.abs(count) > (1200 / months if months else 36_500),
        name,
        "this is over 100 years after default. If the column holds dates, give "
        f"{option('columns', {'date': table.headers[name]})}.",
    )
    table.frame["months" if months else "days"] = count * (months or 1)


def _kinds_from_signs(table: Table, *, confirmed: bool) -> None:
    """Cash in is a recovery, and cash out a cost."""
    amount = np.nan_to_num(table["amount"])
    naming = f"name it with {option('columns', {'kind': HEADER})}"
    doubted = bool(table.unread) and not confirmed
    one_sign = not ((amount > 0).any() and (amount < 0).any())
    if doubted and one_sign:
        confirming = option("columns", {"kind": IGNORE})
        raise DataError(
            f"{table.source.name} has no column 'kind', and its amounts have one sign. If one of "
            f"{listed(map(quoted, table.unread))} tells recoveries from costs, {naming}; if all "
            f"are recoveries, give {confirming}."
        )
    turned = amount.sum() < 0
    codes = np.where((amount < 0) != turned, COST, RECOVERY).astype(np.int8)
    table.frame["kind"] = pd.Categorical.from_codes(codes, list(KINDS))
    table.frame["amount"] = np.abs(table["amount"])
    sign, other = ("negative", "positive") if turned else ("positive", "negative")
    message = (
        f"{table.source.name} has no column 'kind', so each {sign} amount was read as a recovery "
        f"and each {other} one as a cost. None may be a write-off."
    )
    if doubted:
        message += f" If {listed(map(quoted, table.unread))} has the kind, {naming}."
    elif one_sign and not confirmed:
        message += f" None is a cost: if that is so, give {option('columns', {'kind': IGNORE})}."
    serious = turned or doubted or (one_sign and not confirmed)
    table.notes.append(Note("kinds_from_signs", message, bool(serious)))
