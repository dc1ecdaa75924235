"""From a trace of the loans to the result: its tables and its counts."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError
from lgdfit.panel.book import Book
from lgdfit.panel.cohorts import Labels, count_cohorts, read_labels
from lgdfit.panel.drivers import read_drivers, safe_names
from lgdfit.panel.result import Panel
from lgdfit.panel.rules import Rules
from lgdfit.panel.trace import Trace
from lgdfit.wording import option

_INTERNAL = ["loan", "row", "driver_row", "year"]
_REMARKED = (
    "re_defaults", "already_in_default", "undated_defaults", "without_exposure",
    "left_performing", "left_in_default", "undated_ends", "nothing_owed",
    "missing_at_cohort_date", "unrecorded_losses", "duplicates", "after_as_of", "other_years",
)  # fmt: skip


def assemble(book: Book, trace: Trace, rules: Rules) -> Panel:
    trace = _chosen(book, trace, rules)
    labels = read_labels(book, trace)
    book.step("Counting the cohorts")
    cohorts, described = count_cohorts(book, trace, labels)
    defaults = _named(trace, trace.defaults, described)
    if "obligor_id" in defaults:
        # Without it, a workout would take two loans of one obligor for a cure and a re-default.
        defaults.insert(1, "facility_id", defaults["id"])
    portfolio = _portfolio(trace, labels)
    defaults, portfolio = _with_drivers(book, trace, defaults, portfolio)
    cashflows = None if trace.cashflows is None else _named(trace, trace.cashflows, {})
    _note_result(book, rules, trace, cohorts)
    return Panel(
        defaults,
        cohorts,
        cashflows,
        portfolio if len(portfolio) else None,
        _counts(book, trace, defaults, cohorts),
        pd.Timestamp(int(trace.as_of), unit="D"),
        book.table.columns,
        tuple(dict.fromkeys(book.table.notes)),
        (book.table.source,),
        str(rules.calendar) if rules.calendar.shift else None,
    )


def _chosen(book: Book, trace: Trace, rules: Rules) -> Trace:
    """The years that the user wants, in an order that owes nothing to that of the rows."""
    defaults, flows = trace.defaults, trace.cashflows
    wanted = rules.wanted(defaults["year"])
    if not wanted.any():
        raise DataError(
            f"{book.raw.name} has no default in {option('years', str(rules.span))}. Its defaults "
            f"run from {defaults['year'].min()} to {defaults['year'].max()}."
        )
    what = f"outside the years {rules.span}: left out."
    book.remark("other_years", defaults["row"].to_numpy()[~wanted], what, noun="default")
    return replace(
        trace,
        standing={year: loans for year, loans in trace.standing.items() if rules.wanted(year)},
        defaults=defaults[wanted].sort_values(["default_date", "loan"], ignore_index=True),
        cashflows=None if flows is None else flows[rules.wanted(flows["year"])],
        portfolio=trace.portfolio.sort_values("loan", ignore_index=True),
    )


def _note_result(book: Book, rules: Rules, trace: Trace, cohorts: pd.DataFrame | None) -> None:
    if cohorts is None and not {"all_ended", "no_end_dates"} & {n.code for n in book.table.notes}:
        book.note(
            "no_cohorts",
            "no year is seen from the end of the year before to its own, so there are no cohorts "
            f"and no PD. Add the missing dates, or see {option('year_end')}.",
            serious=True,
        )
    if trace.cashflows is not None:
        book.note(
            "lgd_undiscounted",
            "'lgd' is the write-offs over the exposure, for workouts that have ended: it has no "
            "discounting, costs or interest, and recent years look too good. `lgdfit workout` "
            "discounts the cash flows and projects the open workouts.",
        )
    if rules.calendar.shift and cohorts is None:
        again = option("year_end", str(rules.calendar))
        book.note("fiscal_years", f"give {again} wherever the tables are read.")


def _named(trace: Trace, frame: pd.DataFrame, labels: dict[str, pd.Series]) -> pd.DataFrame:
    ids = trace.ids.iloc[frame["loan"].to_numpy()].reset_index(drop=True)
    rest = {name: frame[name].array for name in frame if name not in _INTERNAL}
    return pd.DataFrame({"id": ids, **labels, **rest})


def _portfolio(trace: Trace, labels: Labels) -> pd.DataFrame:
    rows = trace.portfolio["row"].to_numpy()
    names = sorted(labels.columns, key=["obligor_id", "segment", "grade"].index)
    return _named(trace, trace.portfolio, {name: labels.at(name, rows) for name in names})


def _with_drivers(
    book: Book, trace: Trace, defaults: pd.DataFrame, portfolio: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    wanted = np.r_[trace.defaults["driver_row"], trace.portfolio["row"]]
    rows, places = np.unique(wanted, return_inverse=True)
    drivers = read_drivers(book, rows)
    headers = [header for header, _ in drivers]

    def joined(frame: pd.DataFrame, names: list[str], at: Array) -> pd.DataFrame:
        columns = (cells.iloc[at].reset_index(drop=True) for _, cells in drivers)
        return pd.DataFrame(dict(frame.items()) | dict(zip(names, columns, strict=True)))

    # A portfolio's "LGD" is rightly the bank's estimate, so it keeps the headers that it can.
    names = safe_names(book, headers, list(defaults))
    kept = [
        new if old.casefold() in ("ead", *portfolio) or old in headers[:at] else old
        for at, (old, new) in enumerate(zip(headers, names, strict=True))
    ]
    kept = [f"{name}_given" if name in portfolio else name for name in kept]
    size = len(defaults)
    return joined(defaults, names, places[:size]), joined(portfolio, kept, places[size:])


def _counts(
    book: Book, trace: Trace, defaults: pd.DataFrame, cohorts: pd.DataFrame | None
) -> dict[str, int]:
    status = defaults.get("status", pd.Series())
    return {
        "rows": book.size,
        "loans": len(trace.ids),
        "defaults": len(defaults),
        "cohort_defaults": 0 if cohorts is None else int(cohorts["defaults"].sum()),
        "outside_cohorts": int((~defaults["in_cohort"]).sum()),
        "cured": int((status == "cured").sum()),
        "open": int((status == "open").sum()),
        **{code: book.counts.get(code, 0) for code in _REMARKED},
    }
