"""Counting each year's performing obligors, and those of them that default within it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.history.keys import groups
from lgdfit.panel.book import Book
from lgdfit.panel.trace import Trace
from lgdfit.panel.values import number_ids
from lgdfit.wording import listed, option

_GROUPS = ("segment", "grade")


@dataclass(frozen=True)
class Labels:
    """The obligor, segment and grade of the book's ``rows``, where it has these columns."""

    rows: Array
    columns: dict[str, pd.Series]
    obligors: Array | None

    def at(self, name: str, rows: Array) -> pd.Series:
        return self.columns[name].iloc[np.searchsorted(self.rows, rows)].reset_index(drop=True)

    def counted_as(self, loans: Array, rows: Array) -> Array:
        """A number for each obligor. A loan with none is an obligor of its own."""
        if self.obligors is None:
            return loans
        obligors = self.obligors[np.searchsorted(self.rows, rows)]
        return np.where(obligors < 0, -1 - loans, obligors)


def read_labels(book: Book, trace: Trace) -> Labels:
    needed = np.zeros(book.size, bool)
    for frame in (*trace.standing.values(), trace.defaults, trace.portfolio):
        needed[frame["row"]] = True
    needed[trace.defaults["driver_row"]] = True
    rows, columns, obligors = np.flatnonzero(needed), {}, None
    for table in book.read(["obligor_id", *_GROUPS], rows):
        for name, labels in groups(table).items():
            columns[name] = pd.Series(labels.reorder_categories(sorted(labels.categories)))
        if "obligor_id" in table and table.frame["obligor_id"].notna().any():
            columns["obligor_id"] = table.frame["obligor_id"]
            obligors = number_ids(columns["obligor_id"])[0]
            what = "with no obligor: each loan was counted as an obligor of its own."
            book.remark("missing_obligors", rows[obligors < 0], what)
    return Labels(rows, columns, obligors)


def count_cohorts(
    book: Book, trace: Trace, labels: Labels
) -> tuple[pd.DataFrame | None, dict[str, pd.Series]]:
    """The cohorts; and each default's obligor, segment and grade, and whether it is in one."""
    loans, years = (trace.defaults[name].to_numpy() for name in ("loan", "year"))
    own = trace.defaults["row"].to_numpy().copy()
    lead = np.full(len(loans), -1)
    parts = []
    for year, standing in trace.standing.items():
        ours = np.flatnonzero(years == year)
        at = pd.Index(standing["loan"]).get_indexer(loans[ours])
        own[ours[at >= 0]] = standing["row"].to_numpy()[at[at >= 0]]
        members = _members(standing, labels)
        # A loan that defaults twice in a year is one default of its cohort.
        ours = ours[~pd.Index(loans[ours]).duplicated()]
        at = members.index.get_indexer(labels.counted_as(loans[ours], own[ours]))
        lead[ours[at >= 0]] = members.to_numpy()[at[at >= 0]]
        if len(members):
            parts.append(_cohort(year, members.to_numpy(), at[at >= 0], labels))
    columns = _described(book, trace, labels, own, lead) | {"in_cohort": pd.Series(lead >= 0)}
    if not parts:
        return None, columns
    cohorts = pd.concat(parts, ignore_index=True)
    _note_quiet_years(book, cohorts)
    return cohorts, columns


def _members(standing: pd.DataFrame, labels: Labels) -> pd.Series:
    """The row of each performing obligor's largest loan, by the obligor's number."""
    rows, defaulted = standing["row"].to_numpy(), standing["defaulted"].to_numpy()
    obligors = labels.counted_as(standing["loan"].to_numpy(), rows)
    if labels.obligors is None:
        return pd.Series(rows[~defaulted], obligors[~defaulted])
    # A loan in default comes first, and so takes its obligor out.
    order = np.lexsort((-standing["owed"].to_numpy(), ~defaulted, obligors))
    order = order[~pd.Index(obligors[order]).duplicated() & ~defaulted[order]]
    return pd.Series(rows[order], obligors[order])


def _cohort(year: int, rows: Array, defaulting: Array, labels: Labels) -> pd.DataFrame:
    defaults = np.zeros(len(rows), np.int64)
    defaults[defaulting] = 1
    keys = {name: labels.at(name, rows) for name in _GROUPS if name in labels.columns}
    members = pd.DataFrame({"year": year, **keys, "defaults": defaults})
    counts = members.groupby(["year", *keys], observed=True, as_index=False)["defaults"]
    return counts.agg(obligors="size", defaults="sum")


def _described(
    book: Book, trace: Trace, labels: Labels, own: Array, lead: Array
) -> dict[str, pd.Series]:
    earlier = trace.defaults["driver_row"].to_numpy()
    columns = {
        name: labels.at(name, own if name == "obligor_id" else np.where(lead < 0, earlier, lead))
        for name in ("obligor_id", *_GROUPS)
        if name in labels.columns
    }
    if "obligor_id" in columns and "segment" in columns:
        theirs = labels.at("segment", np.where(lead < 0, earlier, own))
        if (moved := (theirs != columns["segment"]).to_numpy()).any():
            columns["loan_segment"] = theirs
            book.remark(
                "segment_of_obligor",
                own[moved],
                "put in the segment of the obligor's largest loan, which mixes the segments' "
                f"LGDs. To count loans instead, give {option('columns', {'obligor_id': '-'})}.",
                noun="default",
                serious=moved.mean() > 0.05,
            )
    return columns


def _note_quiet_years(book: Book, cohorts: pd.DataFrame) -> None:
    """A book may reach further back, or forward, than its record of defaults."""
    years = cohorts.groupby("year")[["obligors", "defaults"]].sum()
    seen = years["defaults"] > 0
    outside = ~(seen.cummax() & seen[::-1].cummax()[::-1])
    rate = years["defaults"].sum() / max(years.loc[~outside, "obligors"].sum(), 1)
    if years.loc[outside, "obligors"].sum() * rate > 10 or not seen.any():
        book.note(
            "years_without_defaults",
            f"no cohort member defaults in {listed(years.index[outside])}. If defaults were not "
            f"recorded then, PD is too low: choose the other years with {option('years')}.",
            serious=True,
        )
