"""Holding the defaults table against the cohorts."""

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.history.cohorts import Aggregates
from lgdfit.history.keys import keys_of, row_times, spell_like, time_column
from lgdfit.history.periods import default_events, in_cohort
from lgdfit.history.yearly import shifted
from lgdfit.tables.table import Table
from lgdfit.tables.values.dates import period_labels, to_time
from lgdfit.tables.values.years import Span
from lgdfit.wording import counted, listed, option, quoted


def loan_times(table: Table, aggregates: Aggregates | None, shift: int) -> tuple[Array, int]:
    """Each default's ``time``, in the cohorts' kind of period, and the periods in a year."""
    values, own = row_times(table)
    per_year = aggregates.per_year if aggregates else own or 1
    if own is None:
        # Calendar arithmetic is slow, so do it once for each day of the span.
        days = values.view(np.int64) // 86_400
        start = days.min()
        days -= start
        span = np.arange(start, start + days.max() + 1).astype("datetime64[D]")
        return to_time(span, per_year, shift)[days], per_year
    if own < per_year:
        raise table.error(
            None,
            time_column(table),
            f"these periods are longer than those of the cohorts, which have {per_year} a year. "
            "Give each default's date, or cohorts for the same periods.",
        )
    if own == per_year:
        return values, per_year
    return shifted(values, own, 0 if table.fiscal else shift) // (own // per_year), per_year


def match_cohorts(table: Table, loans: pd.DataFrame, aggregates: Aggregates) -> pd.DataFrame:
    """The cohorts, checked against the loans, with their defaults counted if they had none."""
    cohorts = aggregates.cohorts
    assert cohorts is not None
    spell_like(cohorts, loans)
    if aggregates.uncounted:
        cohorts = _pooled_to_match(cohorts, loans, aggregates.table)
    _check_covered(table, loans, cohorts, aggregates)
    if len(members := in_cohort(loans)) < len(loans):
        message = (
            f"{table.source.name}: {len(loans) - len(members):,} of "
            f"{counted(len(loans), 'default')} were in no cohort, and count on the LGD side only."
        )
        table.notes.append(Note("outside_cohorts", message))
        loans = members
    if aggregates.uncounted:
        return _with_counts(table, loans, cohorts, aggregates)
    if cohorts["defaults"].notna().all():
        _note_disagreement(table, loans, cohorts, aggregates)
    return cohorts


def _cohort_rows(loans: pd.DataFrame, cohorts: pd.DataFrame, keys: list[str]) -> Array:
    """For each loan, the first row of the cohorts with its keys, or -1."""
    if loans.empty:
        return np.empty(0, int)
    start = min(loans["time"].min(), cohorts["time"].min())
    theirs, ours = cohorts["time"].to_numpy() - start, loans["time"].to_numpy() - start
    for name in keys[1:]:
        labels = cohorts[name].cat.categories
        position = labels.get_indexer(loans[name].cat.categories) + 1
        theirs = theirs * (len(labels) + 1) + cohorts[name].cat.codes.to_numpy() + 1
        ours = ours * (len(labels) + 1) + position[loans[name].cat.codes.to_numpy()]
    known, rows = np.unique(theirs, return_index=True)
    if (size := max(known[-1], ours.max()) + 1) > 10**7:
        return np.append(rows, -1)[pd.Index(known).get_indexer(ours)]
    lookup = np.full(size, -1)
    lookup[known] = rows
    return lookup[ours]


def _check_covered(
    table: Table, loans: pd.DataFrame, cohorts: pd.DataFrame, aggregates: Aggregates
) -> None:
    keys = keys_of(cohorts)
    if not aggregates.uncounted:
        keys = [name for name in keys if name != "grade" and name in loans]
    lost = _cohort_rows(loans, cohorts, keys) < 0
    if "segment" in keys and not aggregates.uncounted and lost.any():
        # A segment that the cohorts never name falls back on the pool, and needs only its period.
        named = loans["segment"].isin(cohorts["segment"].cat.categories).to_numpy()
        lost &= named | ~loans["time"].isin(cohorts["time"]).to_numpy()

    if "in_cohort" in loans:
        lost &= loans["in_cohort"].to_numpy()

    def problem(at: int) -> str:
        period = period_labels(loans["time"].to_numpy()[at : at + 1], aggregates.per_year)[0]
        group = "".join(f", {name} {quoted(loans[name].iloc[at])}" for name in keys[1:])
        remedy = option("years", str(Span.of(cohorts["time"] // aggregates.per_year)))
        if loans["time"].iloc[at] in cohorts["time"].to_numpy():
            remedy = table.keeping(keys[-1], "!=", loans[keys[-1]].iloc[at])
        fiscal = [n.message for n in aggregates.table.notes if n.code == "financial_years"]
        return (
            f"a default in {period}{group}, for which {aggregates.table.source.name} has no "
            f"cohort. {f'{fiscal[0]} Or add' if fiscal else 'Add'} the cohort, or leave such "
            f"defaults out with {remedy}."
        )

    table.refuse(lost, time_column(table), problem)


def _pooled_to_match(cohorts: pd.DataFrame, loans: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Defaults cannot be counted by a grade or segment that the defaults table does not give."""
    keys = keys_of(cohorts)
    if not (lacking := [name for name in keys if name not in loans]):
        return cohorts
    message = (
        f"{table.source.name} has no 'defaults', and the defaults table has no {listed(lacking)} "
        "to count them by, so the obligors of each period were added up."
    )
    table.notes.append(Note("cohorts_pooled", message))
    kept = [name for name in keys if name in loans]
    pooled = cohorts.reset_index().groupby(kept, observed=True, as_index=False)
    return pooled.agg({"index": "first", "obligors": "sum"}).set_index("index")


def _count(loans: pd.DataFrame, cohorts: pd.DataFrame, keys: list[str]) -> Array:
    rows = _cohort_rows(loans, cohorts, keys)
    return np.bincount(rows, default_events(loans, loans["time"].to_numpy()), len(cohorts)) * 1.0


def _with_counts(
    table: Table, loans: pd.DataFrame, cohorts: pd.DataFrame, aggregates: Aggregates
) -> pd.DataFrame:
    defaults, obligors = _count(loans, cohorts, keys_of(cohorts)), cohorts["obligors"].to_numpy()
    for at in np.flatnonzero(defaults > obligors)[:1]:
        raise aggregates.table.error(
            cohorts.index[at],
            "obligors",
            f"only {obligors[at]:,.0f} obligors, but {table.source.name} has {defaults[at]:,.0f} "
            "defaults for this row. 'obligors' must count the performing borrowers at the start "
            "of the period; give 'obligor_id' if one has several facilities.",
        )
    notes = aggregates.table.notes
    message = f"Defaults were counted from {table.source.name}."
    if defaults.sum() < len(loans):
        message += f" By 'obligor_id', its {len(loans):,} rows are {defaults.sum():,.0f} defaults."
    notes.append(Note("defaults_counted", message))
    if aggregates.table.dated_late:
        message = (
            f"{aggregates.table.where(None, 'year')}: each cohort was given the defaults of the "
            "calendar period that holds its date. If the obligors were counted on that date, the "
            "defaults after it are theirs: name each cohort by the period in which they fall."
        )
        notes.append(Note("cohorts_dated_late", message, serious=True))
    times = np.unique(cohorts["time"])
    outside = times[(times < loans["time"].min()) | (times > loans["time"].max())]
    if outside.size:
        shown = listed(period_labels(outside, aggregates.per_year))
        message = (
            f"{table.source.name} does not reach to {shown}, "
            "which therefore had no default. If it just does not cover them, PD is too low: "
            f"choose the years with {option('years')}, or give the cohorts' 'defaults'."
        )
        notes.append(Note("uncovered_periods", message, bool(defaults.sum() > 3 * len(times))))
    return cohorts.assign(defaults=defaults, default_rate=defaults / obligors)


def _note_disagreement(
    table: Table, loans: pd.DataFrame, cohorts: pd.DataFrame, aggregates: Aggregates
) -> None:
    stated = cohorts.groupby("time", as_index=False)["defaults"].sum()
    found, said = _count(loans, stated, ["time"]), stated["defaults"].to_numpy()
    # Periods before the first LGD or after the last are a finding of their own.
    covered = stated["time"].between(loans["time"].min(), loans["time"].max()).to_numpy()
    if (apart := covered & (found != said)).any():
        labels = period_labels(stated["time"].to_numpy()[apart], aggregates.per_year)
        pairs = zip(labels, found[apart], said[apart], strict=True)
        message = (
            f"{table.source.name} and {aggregates.table.source.name} count different defaults in "
            f"{counted(apart.sum(), 'period')}: "
            f"{listed((f'{p} ({a:,.0f} against {b:,.0f})' for p, a, b in pairs), 5)}. "
            "The default side uses the cohorts' counts."
        )
        serious = np.abs(found - said)[apart].sum() > 0.05 * said[covered].sum()
        table.notes.append(Note("counts_disagree", message, bool(serious)))
