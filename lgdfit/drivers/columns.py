"""The columns of a history's defaults or of a portfolio, by name, each loaded on first use."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note, ParameterError
from lgdfit.history.doubts.hindsight import names_a_loss, names_hindsight
from lgdfit.history.history import History
from lgdfit.history.keys import UNLABELLED
from lgdfit.history.losses import OUTCOMES
from lgdfit.history.vocabulary import DEFAULT_FLAG, ELGD, GRADE, LGD_POOL, LOANS, OWN_DOWNTURN, PD
from lgdfit.portfolio.portfolio import Portfolio
from lgdfit.portfolio.reading import COLUMNS, check_numbers, check_pd
from lgdfit.tables.cells import RawTable, is_numeric
from lgdfit.tables.further.guessing import as_levels
from lgdfit.tables.further.origin import Origin
from lgdfit.tables.further.sheet import Sheet, Wanted, known_columns
from lgdfit.tables.headers import NUMBER_KINDS, Column
from lgdfit.tables.opening import TableLike
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.reading import check_options, open_table
from lgdfit.tables.table import Source, Table
from lgdfit.tables.values.labels import label_key
from lgdfit.wording import listed, option, quoted

FEWEST_RECENT, RECENT_YEARS = 100, 3

_OF_CAPITAL = {c.name: replace(c, required=False, meanings=None) for c in COLUMNS}
# A driver must be read alike in a history and in a portfolio. So what one reader understands, both
# do, and the words and units of capital's other columns are left as they are written.
FACILITY_COLUMNS = (
    *(_OF_CAPITAL[name] for name in ("id", "obligor_id", "asset_class", "ead", "segment")),
    PD,
    ELGD,
    LGD_POOL,
    next(column for column in LOANS if column.name == "estimated_lgd"),
    OWN_DOWNTURN,
    _OF_CAPITAL["lgd"],
    GRADE,
    DEFAULT_FLAG,
)


@dataclass(frozen=True, eq=False)
class Columns:
    """The rows of one table, whose columns are reached by name.

    A name is a header, matched without regard to case or spacing, or one of lgdfit's own names.
    """

    _sheet: Sheet
    # What the reader has typed already, and what it had to say.
    _frame: pd.DataFrame
    _notes: tuple[Note, ...] = ()
    # The position of each row in the sheet, and in the frame. None stands for all of them.
    _places: Array | None = None
    _taken: Array | None = None

    @property
    def source(self) -> Source:
        return self._sheet.origin.table.source

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def headers(self) -> list[str]:
        return [header for header in self._sheet.origin.headers if header]

    @property
    def notes(self) -> tuple[Note, ...]:
        """The reader's notes on a portfolio, and those on each column that has been loaded."""
        later = (note for _, notes in self._sheet.origin.typed.values() for note in notes)
        return tuple(dict.fromkeys([*self._notes, *later]))

    def __len__(self) -> int:
        return len(self._sheet.origin.table.rows if self._places is None else self._places)

    def has(self, name: str) -> bool:
        try:
            return name in self._frame or self._sheet.locate(name) is not None
        except DataError:
            return True  # More than once, as `values` will say.

    def load(self, names: Iterable[str], labels: bool | None = None) -> None:
        """Read several columns in one pass over the file, as `values` would read each."""
        wanted = (self._wanted(name, labels) for name in names)
        self._sheet.load([each for each in wanted if isinstance(each, Wanted)])

    def values(self, name: str, labels: bool | None = None) -> pd.Series:
        """Floats, or else a categorical of text, whose levels are to be matched by `label_key`.

        ``labels`` forces one or the other. What is missing is NaN.
        """
        wanted = self._wanted(name, labels)
        if isinstance(wanted, Wanted):
            self._sheet.load([wanted])
            whole, rows = self._sheet.origin.typed[wanted][0], self._places
        else:
            whole, rows = self._frame[wanted], self._taken
        array = whole.array.copy() if rows is None else whole.array.take(rows)
        values = pd.Series(array, name=name, copy=False)
        if is_numeric(values) and not labels:
            return values.astype(float)
        if is_numeric(values) or isinstance(wanted, str):
            values = pd.Series(as_levels(values)[0], name=name)
        levels = values.cat.categories
        unused = np.bincount(values.cat.codes.to_numpy() + 1, minlength=len(levels) + 1)[1:] == 0
        # A history has a name for the loans with no segment or grade, which a portfolio has not.
        unused |= (levels == UNLABELLED) & (wanted in ("segment", "grade"))
        return values.cat.set_categories(levels[~unused]) if unused.any() else values

    def segment_places(self, names: Iterable[str]) -> Array:
        """Each row's position among these segments, or -1."""
        if not self.has("segment"):
            return np.full(len(self), -1)
        segments = self.values("segment", True).cat
        known = {label_key(name): place for place, name in enumerate(names)}
        places = [known.get(label_key(name), -1) for name in segments.categories]
        return np.array([*places, -1])[segments.codes.to_numpy()]

    def take(self, rows: ArrayLike) -> "Columns":
        """The rows of a mask, or at these positions."""
        chosen = np.asarray(rows)
        chosen = np.arange(len(self))[chosen if chosen.size else chosen.astype(int)]
        places, taken = (chosen if p is None else p[chosen] for p in (self._places, self._taken))
        return replace(self, _places=places, _taken=taken)

    def refuse(self, bad: ArrayLike, name: str | None, problem: str) -> None:
        """An error that names the first ``bad`` row, if any. ``problem`` ends with the remedy."""
        if not (mask := np.asarray(bad, dtype=bool)).any():
            return
        found = self._sheet.locate(name) if name else None
        self._rows().refuse(mask, self._sheet.origin.headers[found.at] if found else name, problem)

    def row_list(self, mask: ArrayLike) -> str:
        return self._rows().row_list(mask)

    def _rows(self) -> Table:
        rows = self._sheet.origin.table.rows
        return Table(
            self.source, {}, rows if self._places is None else np.asarray(rows)[self._places]
        )

    def _wanted(self, name: str, labels: bool | None) -> Wanted | str:
        """What there is to load, or else the name of a column that the reader has typed."""
        if (found := self._sheet.locate(name)) is None:
            if name in self._frame:
                return name
            raise self._unknown(name)
        at, column, _ = found
        if column and column.kind in NUMBER_KINDS:
            return column.name if column.name in self._frame else found
        if column and column.kind == "label" and labels is not False:
            return column.name if column.name in self._frame else Wanted(at, column, True)
        return Wanted(at, None, labels)

    def _unknown(self, name: str) -> DataError:
        folded = {text.casefold(): text for text in (*self._sheet.known, *self.headers)}
        near = difflib.get_close_matches(name.casefold(), folded, 1, 0.5)
        hint = f" Did you mean {quoted(folded[near[0]])}?" if near else ""
        return DataError(
            f"{self.name} has no column {quoted(name)}.{hint} Its columns are "
            f"{listed(map(quoted, self.headers), 40)}."
        )


FacilitiesLike: TypeAlias = TableLike | Portfolio | Columns


def loan_columns(history: History) -> Columns:
    """Row for row with ``history.loans``."""
    loans, origin, places = history.loans, history._origin, history._places
    if loans is None or origin is None:
        raise DataError(
            "Drivers need a table with a row per default, and this history has only figures by "
            "period. Give the defaults table."
        )
    size = len(origin.table.rows if places is None else places)
    if not loans.index.equals(pd.RangeIndex(size)):
        raise ParameterError(
            "The history's loans were changed after it was read, so its other columns no longer "
            f"match them. Choose the rows with {option('where')}, or change the table and read it."
        )
    known = known_columns(origin, (*LOANS, PD, ELGD))
    read = {name: known[name] for name in (*origin.table.headers, "pd", "elgd") if name in known}
    return Columns(Sheet(origin, read), loans, (), places)


def recent_periods(history: History) -> Array:
    """The periods of `recent_loans`, in a history that has the LGDs of single loans."""
    time, sizes = (history.periods[name].to_numpy() for name in ("time", "n_lgd"))
    # Years are counted back from the last period with an LGD.
    age, known = (time[sizes > 0].max() - time) // history.periods_per_year, sizes > 0
    enough = np.searchsorted(np.cumsum(np.bincount(age[known], sizes[known])), FEWEST_RECENT)
    return known & (age <= max(RECENT_YEARS - 1, enough))


def recent_loans(history: History) -> Array:
    """The defaults with an LGD in the last three years, and earlier years until there are 100."""
    loans = history.loans
    if loans is None:
        return np.zeros(0, bool)
    known = loans["lgd"].notna().to_numpy(copy=True)
    if not known.any():
        return known
    return known & recent_periods(history)[loans["period"].cat.codes.to_numpy()]


def _meaning(history: History, name: str) -> tuple[str, str | None]:
    """A column's header, and lgdfit's name for it if it has one."""
    if (origin := history._origin) is not None:
        with suppress(DataError):
            if found := Sheet(origin, known_columns(origin, LOANS)).locate(name):
                return origin.headers[found.at], found.column.name if found.column else None
    return name, None


def outcome_of(history: History, name: str) -> bool:
    """Whether the column is the loss itself, or one of the amounts that it is made of."""
    header, own = _meaning(history, name)
    return own in OUTCOMES if own else names_a_loss(header)


def known_after_default(history: History, name: str) -> bool:
    """Whether, by its header, a performing loan cannot have the column."""
    header, own = _meaning(history, name)
    return own in ("status", "close_date", *OUTCOMES) if own else names_hindsight(header)


def facility_columns(
    portfolio: FacilitiesLike, options: ReadOptions | None = None, drivers: Iterable[str] = ()
) -> Columns:
    """The facilities of a live portfolio, which needs no column in particular.

    The ``options`` may give the header of any of the ``drivers`` too.
    """
    if isinstance(portfolio, Columns):
        return portfolio
    if isinstance(portfolio, Portfolio):
        typed = ("pd", "ead", "lgd", "elgd", "segment", "lgd_pool")
        frame = portfolio.exposures[[name for name in typed if name in portfolio.exposures]]
        notes = (note for note in portfolio.notes if note.code != "unread_columns")
        return _facilities(portfolio._origin, frame, notes)
    options = options or ReadOptions()
    raw = open_facilities(portfolio, options)
    check_options(options, (*as_columns(drivers), *COLUMNS, *FACILITY_COLUMNS), [raw])
    return facilities_from(raw, options)


def as_columns(drivers: Iterable[str]) -> list[Column]:
    """For `check_options`, which knows a reader's own columns already."""
    known = {column.name for column in (*LOANS, *COLUMNS)}
    return [Column(name, "number") for name in drivers if name not in known]


def open_facilities(portfolio: TableLike, options: ReadOptions) -> RawTable:
    """The two steps of `facility_columns`, for a run whose options serve other tables too."""
    return open_table(portfolio, "portfolio", FACILITY_COLUMNS, options, ("pd", "elgd", "ead"))


def beside_history(options: ReadOptions) -> ReadOptions:
    """Those of a history that reach a portfolio: today's facilities are of no year of default."""
    return replace(options, sheet=None, years=None, year_end=None)


def read_otherwise(history: History, facilities: Columns) -> list[Note]:
    """In Python a portfolio is read by itself, which may leave in what the history leaves out."""
    if history._origin is None:
        return []
    theirs, ours = (
        {*(c.column for c in origin.options.conditions), *origin.options.codes}
        for origin in (history._origin, facilities._sheet.origin)
    )
    if not (names := sorted(filter(facilities.has, theirs - ours))):
        return []
    message = (
        f"The history was read with a condition or a code on {listed(map(quoted, names))}, and the "
        "portfolio without. Check that its rows and values are like the history's."
    )
    return [Note("portfolio_read_otherwise", message, serious=facilities.source.path is not None)]


def facilities_from(raw: RawTable, options: ReadOptions) -> Columns:
    origin = Origin.of_any(raw, "portfolio", FACILITY_COLUMNS, options)
    return _facilities(origin, pd.DataFrame(), origin.table.notes)


def _facilities(origin: Origin, frame: pd.DataFrame, notes: Iterable[Note]) -> Columns:
    sheet = Sheet(origin, known_columns(origin, FACILITY_COLUMNS), (check_pd, check_numbers))
    return Columns(sheet, frame, tuple(notes))


def all_columns(facilities: Columns) -> pd.DataFrame:
    """Every column of the table as the user gave it. A DataFrame keeps its index too."""
    origin, places = facilities._sheet.origin, facilities._places
    if isinstance(origin.held, pd.DataFrame):
        origin.open()
        rows = np.asarray(origin.table.rows) - 1
        return origin.held.take(rows if places is None else rows[places])
    frame = facilities._sheet.as_given()
    return frame if places is None else frame.take(places).reset_index(drop=True)


def with_figures(
    facilities: Columns, figures: Mapping[str, Array], given: object = None, drop: str = ""
) -> tuple[pd.DataFrame, list[Note]]:
    """The table with the ``figures``. A column that had one of their names gets another.

    The one that is named by ``drop`` goes instead. A pandas frame that the facilities were
    ``given`` as keeps its index and its types.
    """
    whole = isinstance(given, pd.DataFrame) and len(given) == len(facilities)
    table, notes = pd.DataFrame(given).copy() if whole else all_columns(facilities), []
    for name, figure in figures.items():
        for header in [h for h in table.columns if label_key(str(h)) == label_key(name)]:
            if name == drop:
                table = table.drop(columns=header)
                continue
            new = f"{header}_given"
            while new in table.columns:
                new += "_"
            table = table.rename(columns={header: new})
            notes.append(Note("column_renamed", f"The column {header!r} is kept as {new!r}."))
        table[name] = figure
    return table, notes


def in_default(facilities: Columns) -> Array:
    """Those with a pd of 1, or a default flag."""
    found = np.zeros(len(facilities), bool)
    for name, mark in (("pd", 1.0), (DEFAULT_FLAG.name, "yes")):
        if facilities.has(name):
            found |= (facilities.values(name, mark == "yes") == mark).to_numpy()
    return found


def as_book(facilities: Columns, columns: Sequence[Column]) -> Portfolio:
    """Those of the ``columns`` that the facilities have, typed as `read_portfolio` types them."""
    origin, rows = facilities._sheet.origin, facilities._places
    optional = [replace(column, required=False) for column in columns]
    sheet = Sheet(origin, known_columns(origin, optional), facilities._sheet.checks)
    wanted = {name: found for name in sheet.known if (found := sheet.locate(name))}
    sheet.load(wanted.values())
    typed = {name: origin.typed[each][0].array for name, each in wanted.items()}
    frame = pd.DataFrame(typed if rows is None else {n: x.take(rows) for n, x in typed.items()})
    table = facilities._rows()
    table.frame = frame.reindex(range(len(facilities))) if frame.empty else frame
    return Portfolio(table, origin)
