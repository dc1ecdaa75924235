"""The downturn LGD that the bank uses today, by pool."""

from typing import NamedTuple

import numpy as np

from lgdfit.arguments import Array
from lgdfit.calibration.pools.segment import Segment, weights_of
from lgdfit.drivers.columns import Columns, loan_columns
from lgdfit.errors import DataError
from lgdfit.history.vocabulary import OWN_DOWNTURN
from lgdfit.likelihood.loans.today import todays_facilities

OWN = OWN_DOWNTURN.name


class InUse(NamedTuple):
    """The bank's downturn LGD for each pool, or NaN, and where it was read."""

    pools: Array
    source: str


def read_in_use(segment: Segment, portfolio: Columns | None) -> InUse:
    """That of the portfolio's performing facilities, or else of each pool's latest defaults."""
    history = segment.history
    book = todays_facilities(portfolio, None if history is None else history.segment_name)
    if book is not None and (name := next(filter(book.has, (OWN, "lgd")), None)):
        values, source = book.values(name, False).to_numpy(), f"the portfolio's {name}"
        places, weights = segment.pools.places(book)[0], weights_of(book)
    elif history is not None and (loans := history.loans) is not None and OWN in loans:
        given = loans[OWN].notna().to_numpy()
        values, source = loans[OWN].to_numpy()[given], f"the latest defaults' {OWN}"
        places = segment.pools.places(loan_columns(history).take(given))[0]
        years = loans["period"].astype(int)[given]
        weights = 1.0 * (years == years.groupby(places).transform("max")).to_numpy()
    else:
        raise DataError(f"It needs a column {OWN} in the defaults, or a portfolio with its lgd.")
    known, count = (places >= 0) & ~np.isnan(values), len(segment.mix)
    sums, sizes = (np.bincount(places[known], (weights * x)[known], count) for x in (values, 1))
    if not sizes.any():
        raise DataError(f"No facility has a value in {source}.")
    return InUse(sums / np.where(sizes > 0, sizes, np.nan), source)
