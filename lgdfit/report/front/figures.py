"""The leading figure of each segment and of the whole book, beside its benchmarks."""

from contextlib import suppress

import numpy as np
import pandas as pd

from lgdfit.calibration.analysis import Analysis
from lgdfit.calibration.pools.segment import weights_of
from lgdfit.calibration.review import segment_in
from lgdfit.drivers.columns import recent_periods
from lgdfit.errors import DataError
from lgdfit.likelihood.loans.today import todays_facilities
from lgdfit.validation.estimates.downturn import beside_in_use
from lgdfit.validation.estimates.own import WHOLE
from lgdfit.validation.study import Study
from lgdfit.yearly.averages import lgd_counts

BENCHMARKS = ("in_use", "previous", "reference_value", "recommended")
_STEPS = ["long_run_lgd", "best_estimate"]
_COLUMNS = ["figure", *_STEPS, "lower", "upper", *(n + x for n in BENCHMARKS for x in ("", "_gap"))]


def by_segment(study: Study) -> pd.DataFrame:
    """A gap is the ``figure`` less its benchmark; for ``in_use``, over the pools that have one."""
    if study.calibrated:
        rows = {name: _calibrated(study, name, each) for name, each in study.analyses.items()}
    else:
        rows = {name: _recommended(study, name, each) for name, each in study.parts.items()}
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("segment")
    return table.reindex(list(study.parts), columns=_COLUMNS)


def whole_book(study: Study, segments: pd.DataFrame) -> pd.Series:
    """The calibrated segments' mean by `weights`, unknown if one has no figure. Without a downturn,
    it is the fit of all defaults together.
    """
    if len(study.parts) == 1:
        return segments.iloc[0]
    if not study.calibrated:
        return pd.Series(_recommended(study, None, study), name=WHOLE).reindex(_COLUMNS)
    # The other two are for each segment's past mix, and have no mean that could be compared.
    own = segments.drop(columns=[n + x for n in BENCHMARKS[2:] for x in ("", "_gap")])
    return (weights(study).reindex(own.index) @ own).rename(WHOLE).reindex(_COLUMNS)


def weights(study: Study) -> pd.Series:
    """Each calibrated segment's share of the defaults to come, measured as today's mix is."""
    names, portfolio = list(study.analyses), study.settings.fit.portfolio
    sizes = np.zeros(len(names))
    if portfolio is not None and portfolio.has("segment"):
        books = (todays_facilities(portfolio, name) for name in names)
        sizes = np.array([0.0 if book is None else weights_of(book).sum() for book in books])
    if not sizes.any():
        years = study.history.periods.index
        latest = years if study.history.loans is None else years[recent_periods(study.history)]
        periods = (study.parts[name].history.periods for name in names)
        sizes = np.array([lgd_counts(each)[each.index.isin(latest)].sum() for each in periods])
    return pd.Series(sizes / sizes.sum() if sizes.any() else 1 / len(names), names)


def _previous(study: Study, name: str | None, column: str) -> float:
    then = study.settings.previous
    old = None if then is None or name is None else segment_in(then, name)
    return np.nan if then is None or old is None else then.segments.loc[old, column]


def _calibrated(study: Study, name: str, analysis: Analysis) -> dict[str, float]:
    own, previous = analysis.summary, _previous(study, name, "submitted")
    row = {
        "figure": own["submitted"],
        **own[[*_STEPS, "reference_value", "recommended"]],
        "previous": previous,
    }
    row |= {f"{n}_gap": row["figure"] - row[n] for n in BENCHMARKS[1:]}
    with suppress(DataError):
        found = beside_in_use(analysis)
        row |= {"in_use": found["in_use"], "in_use_gap": found["submitted"] - found["in_use"]}
    return row


def _recommended(book: Study, name: str | None, study: Study) -> dict[str, float]:
    own = study.comparison.table.loc[study.comparison.headline]
    row = {"figure": own["downturn_lgd"], **own[["long_run_lgd", "lower", "upper"]]}
    row["previous"] = _previous(book, name, "recommended")
    with suppress(DataError):
        row["reference_value"] = study.reference_value
    with suppress(DataError):
        if name in book.worked.analyses:
            row["in_use"] = beside_in_use(book.worked.analyses[name])["in_use"]
    return row | {f"{n}_gap": row["figure"] - row[n] for n in BENCHMARKS if n in row}
