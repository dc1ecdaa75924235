"""From sorted snapshots to the loans of each cohort, the defaults and the portfolio."""

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.panel.book import Book
from lgdfit.panel.rules import Rules, months_later
from lgdfit.panel.snapshots.amounts import read_amounts
from lgdfit.panel.snapshots.episodes import Episodes, find_episodes, seen_from_start, year_before
from lgdfit.panel.snapshots.grid import Grid
from lgdfit.panel.snapshots.timeline import cohort_months
from lgdfit.panel.snapshots.workouts import recorded_write_offs, trace_workouts
from lgdfit.panel.states import DEFAULT, ENDED, KNOWN, NEAR, has, read_states
from lgdfit.panel.trace import Trace
from lgdfit.wording import counted, option


def trace_snapshots(book: Book, grid: Grid, rules: Rules) -> Trace:
    months = cohort_months(book, grid, rules)
    states = _sorted_states(book, grid, rules)
    balance, written = read_amounts(book, grid, states)
    book.step("Finding defaults")
    episodes = find_episodes(book, grid, has(states, DEFAULT), rules.cure_months)
    written = recorded_write_offs(book, grid, episodes, written)
    seen = seen_from_start(book, grid, episodes)
    if not len(seen.start):
        raise book.nothing_defaults()
    defaults, cashflows = trace_workouts(book, grid, seen, states, balance, written)
    del written
    starts = defaults["entry"].to_numpy()
    defaults = _placed(defaults, grid, rules).assign(
        row=grid.rows[starts], driver_row=grid.rows[year_before(grid, starts)]
    )
    cashflows = None if cashflows is None else _placed(cashflows, grid, rules)
    last = grid.starts[1:] - 1
    stays = grid.month[last] == grid.month.max()
    as_of = float(grid.day(last[stays]).max())
    _note_leavers(book, grid, last[~stays], states, len(defaults))
    _note_recent_cures(book, defaults, as_of, rules.cure_months)
    live = last[stays][_owes(last[stays], states, balance)]
    portfolio = pd.DataFrame(
        {
            "loan": grid.loan(live),
            "row": grid.rows[live],
            "ead": balance[live],
            "default_flag": has(states[live], DEFAULT),
        }
    )
    _note_selection(book, len(grid.ids), defaults, portfolio)
    standing = _standing(book, grid, months, episodes, states, balance)
    return Trace(grid.ids, standing, defaults, cashflows, portfolio, as_of)


def _placed(frame: pd.DataFrame, grid: Grid, rules: Rules) -> pd.DataFrame:
    """With the loan and the year of the default that starts at each ``entry``."""
    entries = frame["entry"].to_numpy()
    years = rules.year_of(grid.month[entries].astype(int) + grid.origin)
    return frame.drop(columns="entry").assign(loan=grid.loan(entries), year=years)


def _sorted_states(book: Book, grid: Grid, rules: Rules) -> Array:
    states = grid.sorted(book, read_states(book, rules.days_past_due), None)
    unknown = np.flatnonzero(~has(states, KNOWN))
    grid.carry_forward(states, unknown)
    book.remark(
        "missing_states",
        grid.rows[unknown],
        "with nothing to say whether the loan is in default: it was taken to be as before, or "
        "else performing. Fill them in.",
        serious=len(unknown) > 0.01 * len(states),
    )
    return states


def _owes(entries: Array, states: Array, balance: Array) -> Array:
    return (balance[entries] != 0) & ~has(states[entries], ENDED)


def _standing(
    book: Book,
    grid: Grid,
    months: dict[int, int],
    episodes: Episodes,
    states: Array,
    balance: Array,
) -> dict[int, pd.DataFrame]:
    """An entry stands for its loan until the next one, so a missing row loses no loan."""
    until = np.roll(grid.month, -1)
    until[grid.starts[1:] - 1] = grid.month[grid.starts[1:] - 1] + 1
    standing, bridged, idle = {}, [np.empty(0, int)], [np.empty(0, int)]
    for year, month in months.items():
        entries = np.flatnonzero((grid.month <= month) & (until > month))
        idle.append(entries[(balance[entries] == 0) & ~has(states[entries], ENDED | DEFAULT)])
        entries = entries[_owes(entries, states, balance)]
        bridged.append(entries[grid.month[entries] < month])
        standing[year] = pd.DataFrame(
            {
                "loan": grid.loan(entries).astype(np.int32),
                "row": grid.rows[entries],
                "owed": balance[entries],
                "defaulted": episodes.holding(entries),
            }
        )
    members = sum(map(len, standing.values()))
    book.remark(
        "missing_at_cohort_date",
        grid.rows[np.concatenate(bridged)],
        "with no row on a cohort's date, but one before and one after: taken as it was before.",
        noun="loan",
        serious=sum(map(len, bridged)) > 0.1 * members,
    )
    what = "with nothing owed on a cohort's date: not in that cohort."
    book.remark("nothing_owed", grid.rows[np.concatenate(idle)], what, noun="loan")
    return standing


def _note_leavers(book: Book, grid: Grid, last: Array, states: Array, defaults: int) -> None:
    performing = last[~has(states[last], DEFAULT)]
    book.remark(
        "left_performing",
        grid.rows[performing],
        "gone from the book while performing: kept in that year's cohort, as not defaulted.",
        noun="loan",
    )
    near = performing[has(states[performing], NEAR) & ~has(states[performing], ENDED)]
    book.remark(
        "left_in_arrears",
        grid.rows[near],
        "gone from the book just short of default. If loans move to another system as they "
        f"default, PD is too low: add those rows, or lower {option('days_past_due')}.",
        noun="loan",
        serious=len(near) > 0.1 * defaults,
    )


def _note_selection(
    book: Book, loans: int, defaults: pd.DataFrame, portfolio: pd.DataFrame
) -> None:
    """An extract may hold only the loans that defaulted, or only those that have ended."""
    failing = defaults["loan"].nunique() / loans
    if loans >= 20 and (failing > 0.8 or portfolio["default_flag"].all()):
        sign = (
            f"{failing:.0%} of the loans default"
            if failing > 0.8
            else "in the end no loan performs"
        )
        book.note(
            "part_of_the_book",
            f"{sign}. If the loans were chosen by how they ended, PD is too high: add the others.",
            serious=True,
        )


def _note_recent_cures(book: Book, defaults: pd.DataFrame, as_of: float, months: int) -> None:
    cures = defaults.loc[defaults["status"] == "cured", "close_date"].to_numpy()
    if count := int((months_later(cures, months) > as_of).sum()):
        what = f"in the last {months} months may yet be undone by a re-default."
        book.note("recent_cures", f"{counted(count, 'cure')} {what}")
