"""Which kind of table a file is, for one that was given in the place of another."""

from lgdfit.errors import DataError
from lgdfit.history.vocabulary import COHORTS, LOANS, column
from lgdfit.tables.cells import RawTable
from lgdfit.tables.headers import match_columns
from lgdfit.tables.options import ReadOptions

_SIGNS = (
    *LOANS,
    column("amount", "amount", "cash flow, cash flow amount, cf amount, betrag, montant"),
    column("kind", "label", "type, flow type, cash flow type, cf type"),
    column("pd", "probability", "probability of default, pd estimate, estimated pd"),
    column("arrears", "count", "dpd, days past due, days in arrears, days overdue"),
    column("snapshot", "date", "snapshot date, reporting date, as of date, stichtag"),
    column("booked", "date", "value date, payment date, transaction date, booking date, cf date"),
    column("start", "date", "start date, origination date, approval date, issue date, open date"),
)
_WHAT = {
    "cash flows": "a table of cash flows. `lgdfit workout` turns it and its defaults into LGDs",
    "portfolio": "a portfolio of today's exposures, which `lgdfit capital` reads",
    "loan book": "a loan book or its snapshots. `lgdfit panel` builds a history from it",
    "defaults": "a table of defaults. `lgdfit workout` and `lgdfit fit` take it first",
    "cohorts": "a table of figures by period, which `lgdfit fit` reads",
}


def kind_of_table(raw: RawTable) -> str | None:
    """A key of `_WHAT`, by the headers alone."""
    has = set(match_columns(raw.headers, _SIGNS, ReadOptions()))
    timed = has & {"default_date", "year", "quarter", "month", "snapshot"}
    by_period = set(match_columns(raw.headers, COHORTS, ReadOptions()))
    if "default_date" in has and has & {"ead", "lgd"}:
        return "defaults"
    flows = ("amount" in has and (timed or has & {"kind", "booked"})) or (
        timed and "recovery" in has
    )
    if flows and "id" in has and not has & {"ead", "lgd", "default_date"}:
        return "cash flows"
    if has >= {"pd", "ead"} and not has & {"year", "quarter", "month"}:
        return "portfolio"
    snapshots = timed and has >= {"id", "ead"} and has & {"default_flag", "status", "arrears"}
    if snapshots or has >= {"id", "start"}:
        return "loan book"
    return "cohorts" if timed and by_period & {"obligors", "defaults"} and "id" not in has else None


def refuse_other_kind(raw: RawTable, *wanted: str) -> None:
    """Say what ``raw`` is, if it is none of the ``wanted``. Call it when a column is missing."""
    kind = kind_of_table(raw)
    if kind is not None and kind not in wanted:
        raise DataError(f"{raw.name} is not the {wanted[0]} table. It looks like {_WHAT[kind]}.")
