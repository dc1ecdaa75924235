"""LGD from the market: from prices soon after default, or implied by a spread and a PD."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lgdfit.arguments import Array, in_range
from lgdfit.errors import Note
from lgdfit.tables.cells import RawTable
from lgdfit.tables.headers import Column, match_columns
from lgdfit.tables.opening import TableLike
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.reading import check_options, open_table
from lgdfit.tables.selection import bind
from lgdfit.tables.table import Table
from lgdfit.wording import option
from lgdfit.workout.defaults import Defaults, loan_column, read_defaults

_PRICES = ("post default price", "market price", "recovery price", "bid price")
_PAR = Column("par", "amount", ("face value", "par value"))
_EAD = loan_column("ead")


def market_lgd(price: ArrayLike, *, par: ArrayLike = 100.0) -> Array:
    """1 - price / par, from the price of the debt soon after its default.

    Example:
        >>> lgdfit.market_lgd([40, 75]).tolist()
        [0.6, 0.25]
    """
    prices = in_range("price", price, 0, np.inf, ends="[)")
    return 1 - prices / in_range("par", par, 0, np.inf, ends="()")


def implied_lgd(spread: ArrayLike, pd: ArrayLike) -> Array:
    """spread / pd: the LGD at which a year's credit spread just pays for its expected loss.

    Spreads also pay for risk and illiquidity, so beside a real-world PD this is too high, and may
    pass 1.

    Example:
        >>> print(lgdfit.implied_lgd(spread=0.01, pd=0.025).round(3))
        0.4
    """
    return in_range("spread", spread, 0, 1) / in_range("pd", pd, 0, 1, ends="(]")


def lgd_from_prices(source: TableLike, options: ReadOptions) -> tuple[pd.DataFrame, list[Note]]:
    """The table with ``lgd``, from ``price``: beside ``par`` an amount, or else a share of par."""
    columns = [Column("price", "share", _PRICES, True), _PAR, _EAD]
    raw = open_table(source, "defaults", columns, options)
    if "par" in match_columns(raw.headers, columns, options):
        columns[0] = Column("price", "amount", _PRICES, True)
    defaults = _read(raw, columns, options)
    table = defaults.table
    par = table["par"] if "par" in table else np.ones(len(table.frame))
    table.refuse(~(par > 0), "par", "par must be above 0. Correct it.")
    table.refuse(table["price"] < 0, "price", "a price cannot be negative. Correct it.")
    if "par" in table and np.median(par) > 1000 and table["price"].max() <= 150:
        raise table.error(
            None,
            "price",
            f"these look like prices per 100, not amounts. Give {option('columns', {'par': '-'})}.",
        )
    lgd = market_lgd(table["price"], par=par)
    _remark(table, "negative_lgd", lgd < 0, "priced above par, and so with a negative LGD.")
    return defaults.with_columns({"lgd": lgd}), table.notes


def lgd_from_spreads(source: TableLike, options: ReadOptions) -> tuple[pd.DataFrame, list[Note]]:
    """The table with ``lgd``, from its columns ``spread`` and ``pd``."""
    columns = [
        Column("spread", "interest", ("credit spread", "cds spread"), True),
        Column("pd", "probability", ("probability of default",), True),
        _EAD,
    ]
    defaults = _read(open_table(source, "defaults", columns, options), columns, options)
    table = defaults.table
    spread, chance = table["spread"], table["pd"]
    hint = f"Correct it, or give its unit with {option('units')}."
    table.refuse((spread < 0) | (spread > 1), "spread", f"outside 0% to 100%. {hint}")
    table.refuse((chance <= 0) | (chance > 1), "pd", f"not above 0% and at most 100%. {hint}")
    lgd = implied_lgd(spread, chance)
    _remark(table, "lgd_above_one", lgd > 1, "with a spread above the PD, and so an LGD above 1.")
    return defaults.with_columns({"lgd": lgd}), table.notes


def _read(raw: RawTable, columns: list[Column], options: ReadOptions) -> Defaults:
    columns = [*columns, loan_column("estimated_lgd")]
    if options.span is not None:
        columns.append(loan_column("default_date", required=True, fallbacks=("date", "year")))
    check_options(options, columns, [raw])
    return read_defaults(bind(raw, columns, options), columns, options, dated_by="default_date")


def _remark(table: Table, code: str, mask: Array, what: str) -> None:
    table.remark(code, mask, what, serious=bool(mask.mean() > 0.25))
