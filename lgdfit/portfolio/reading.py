"""`read_portfolio`: from a file or DataFrame to a checked Portfolio."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from lgdfit.errors import Note, together
from lgdfit.history.doubts.wrong_table import refuse_other_kind
from lgdfit.history.vocabulary import EAD, ELGD, ID, LGD_POOL, LINES, LOANS, PD, SEGMENT, column
from lgdfit.portfolio.portfolio import HIGHEST_LGD, Portfolio
from lgdfit.tables.cells import RawTable
from lgdfit.tables.further.origin import Origin
from lgdfit.tables.headers import match_columns, parse_header
from lgdfit.tables.options import Codes, Where
from lgdfit.tables.parsing import parse_table
from lgdfit.tables.reading import ReadOptions, Table, TableLike, check_options, open_table
from lgdfit.tables.values.labels import repeats
from lgdfit.tables.values.words import YES_NO
from lgdfit.wording import listed, option

PortfolioLike = TableLike | Portfolio

_MEANINGS = {
    "asset_class": {
        "corporate": "corporate, corporates",
        "sovereign": "sovereign, sovereigns",
        "bank": "bank, banks, institution, institutions",
        "mortgage": "mortgage, mortgages, residential mortgage, residential mortgages",
        "qrre": "qrre, qualifying revolving retail",
        "other_retail": "other retail, retail other",
        "hvcre": "hvcre, high volatility commercial real estate",
    },
    "seniority": {
        "senior": "senior, senior secured, senior unsecured",
        "subordinated": "subordinated, junior, senior subordinated, junior subordinated",
    },
    "collateral_type": {
        "financial": "financial, cash",
        "receivables": "receivables, receivable",
        "real_estate": "real estate, residential real estate, commercial real estate",
        "other_physical": "other physical, physical",
        "none": "none, unsecured",
    },
    "large_financial": YES_NO,
    "financial_entity": YES_NO,
    "public_body": YES_NO,
    "specialised_lending": YES_NO,
    "transactor": YES_NO,
}
_REQUIRED = (
    column("asset_class", "label", "exposure class, irb class, basel asset class", "class"),
    PD,
    EAD,
)
_COLUMNS = (
    ID,
    next(known for known in LOANS if known.name == "obligor_id"),
    *(replace(known, required=True) for known in _REQUIRED),
    SEGMENT,
    column("lgd", "share", "loss given default, downturn lgd", "lgd estimate, estimated lgd"),
    ELGD,
    LGD_POOL,
    column("maturity", "number", "effective maturity, maturity years, maturity in years", "m"),
    column("sales", "number", "annual sales, turnover, annual turnover", "revenue"),
    column("seniority", "label"),
    column("collateral_type", "label", "type of collateral"),
    column("collateral_value", "amount", "collateral amount, value of collateral"),
    column("elbe", "share", "el best estimate, best estimate of expected loss, beel"),
    column("rating", "label", "external rating"),
    column("large_financial", "label"),
    column("financial_entity", "label", "financial sector entity"),
    column("public_body", "label", "public sector entity"),
    column("specialised_lending", "label", "specialized lending"),
    column("sovereign_guarantee", "amount"),
    column("transactor", "label"),
)
COLUMNS = tuple(replace(known, meanings=_MEANINGS.get(known.name)) for known in _COLUMNS)
_MILLION = 1e6


def read_portfolio(
    portfolio: TableLike,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    where: Where | None = None,
    codes: Codes | None = None,
) -> Portfolio:
    """Read and check a table with a row per exposure. The options are those of `read_history`.

    It needs ``asset_class``, ``pd`` (1 for a defaulted exposure) and ``ead``. It may have ``lgd``,
    ``maturity`` (years), ``sales`` (millions of euros), ``seniority``, ``collateral_type``,
    ``collateral_value``, ``elbe``, ``rating``, ``large_financial``, ``financial_entity``,
    ``public_body``, ``specialised_lending``, ``sovereign_guarantee``, ``transactor``, ``segment``,
    ``elgd``, ``lgd_pool``, ``id`` and ``obligor_id``, and for a fit's draw rate ``limit`` and
    ``drawn``.

    Raises:
        DataError: With the file, row and column of what is wrong, and the remedy.

    Example:
        >>> portfolio = lgdfit.capital.read_portfolio(lgdfit.example_path("portfolio.csv"))
        >>> len(lgdfit.capital.irb(portfolio).exposures)
        417
    """
    options = ReadOptions(
        columns or {}, units or {}, sheet, date_order, decimal, encoding, where, codes or {}
    )
    raw = open_portfolio(portfolio, options)
    check_options(options, (*COLUMNS, *LINES), [raw])
    return portfolio_from(raw, options)


def open_portfolio(portfolio: TableLike, options: ReadOptions) -> RawTable:
    raw = open_table(portfolio, "portfolio", COLUMNS, options)
    if "pd" not in match_columns(raw.headers, COLUMNS, options):
        refuse_other_kind(raw, "portfolio", "loan book")
    return raw


def portfolio_from(raw: RawTable, options: ReadOptions) -> Portfolio:
    table = parse_table(raw, "portfolio", COLUMNS, options, checks=[check_pd, check_numbers])
    if "sales" in table:
        _sales_in_millions(table)
    book = Portfolio(table, Origin.of(raw, table, COLUMNS, options))
    check_collateral(book)
    table.notes += _doubts(book, table)
    return book


def as_portfolio(portfolio: PortfolioLike) -> Portfolio:
    return portfolio if isinstance(portfolio, Portfolio) else read_portfolio(portfolio)


def check_pd(table: Table) -> None:
    """One mistyped PD must not turn the whole column into percent, nor the reverse pass unseen."""
    if "pd" not in table:
        return
    pd, reading = table["pd"], table.readings["pd"]
    lgd_in_percent = table.readings.get("lgd", "").startswith("percent")
    guessed_percent = "values above 1" in reading and not lgd_in_percent
    as_typed = pd * 100 if guessed_percent else pd
    hint = f" If the column is in percent, give {option('units', {'pd': 'percent'})}."
    table.refuse(
        (as_typed <= 0) | (as_typed > 1 + 1e-12),
        "pd",
        lambda at: (
            f"a PD of {as_typed[at]:g} is outside (0, 1]. Correct it; a defaulted exposure has 1."
            + (hint if guessed_percent else "")
        ),
    )
    if lgd_in_percent and "no value is above 1" in reading:
        message = (
            f"{table.where(None, 'pd')} was read as fractions, although the LGDs are in percent. "
            f"Settle it with {option('units', {'pd': 'fraction'})} or "
            f"{option('units', {'pd': 'percent'})}."
        )
        table.notes.append(Note("pd_unit", message, serious=True))


def check_numbers(table: Table) -> None:
    def check(name: str, highest: float) -> None:
        values = table[name]
        table.refuse(values < 0, name, lambda at: f"{values[at]:g} is negative. Give 0 or more.")
        table.refuse(
            values > highest,
            name,
            lambda at: f"{values[at]:g} is {values[at]:.0%} of the exposure. Write 45% as 0.45.",
        )

    unbounded = ["ead", "maturity", "sales", "collateral_value", "sovereign_guarantee"]
    highest = dict.fromkeys(unbounded, np.inf)
    highest |= dict.fromkeys(["lgd", "elgd", "elbe"], HIGHEST_LGD)
    together(*(partial(check, name, top) for name, top in highest.items() if name in table))


def _sales_in_millions(table: Table) -> None:
    scale = parse_header(table.headers["sales"]).scale
    if scale not in (1, _MILLION):
        table.frame["sales"] = table["sales"] * (scale / _MILLION)
        message = f"{table.where(None, 'sales')} was turned into millions, by its header."
        table.notes.append(Note("scale", message))
    sales = table["sales"]
    table.refuse(
        sales >= _MILLION,
        "sales",
        lambda at: f"no firm sells {sales[at]:,.0f} million. Give 'sales' in millions of euros.",
    )


def check_collateral(book: Portfolio) -> None:
    book.refuse(
        (book.numbers("collateral_value") > 0) & ~book.given("collateral_type"),
        f"a collateral_value needs a collateral_type: {listed(_MEANINGS['collateral_type'])}.",
    )


def unvalued_collateral(book: Portfolio) -> list[Note]:
    typed = book.given("collateral_type") & ~book.has("collateral_type", "none")
    return book.note(
        "no_collateral_value",
        typed & ~book.given("collateral_value"),
        "A collateral_type with no collateral_value, so taken as unsecured",
    )


def _doubts(book: Portfolio, table: Table) -> list[Note]:
    notes = unvalued_collateral(book)
    notes += book.note("lgd_above_one", book.numbers("lgd") > 1, "LGD above 1, not capped")
    if "id" in table:
        again = repeats(table.frame["id"])
        notes += book.note("duplicate_ids", again, "An earlier id again, counted too", serious=True)
    dated = book.given("maturity") & ~book.retail
    long = dated & (book.numbers("maturity") >= 12)
    if np.count_nonzero(long) > np.count_nonzero(dated) / 2:
        doubt = "Most maturities are 12 or more. They are read as years, not months or days"
        notes += book.note("maturity_unit", long, doubt, serious=True)
    return notes
