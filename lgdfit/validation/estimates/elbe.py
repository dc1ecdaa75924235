"""The bank's best estimate of expected loss on defaulted loans, at each date in default."""

from collections.abc import Iterator

import pandas as pd

from lgdfit.arguments import Array
from lgdfit.calibration.analysis import Analysis
from lgdfit.calibration.workouts.defaulted import losses_from
from lgdfit.errors import DataError
from lgdfit.history.vocabulary import ELBE
from lgdfit.validation.accuracy import elbe_t_test
from lgdfit.validation.estimates.own import TESTED, against_realised, closed, or_nan
from lgdfit.wording import FILE, option

ALL_POOLS = "All pools"


def elbe_tests(analysis: Analysis) -> pd.DataFrame:
    """For the segment and each pool, on closed workouts. ``p_value`` is two-sided."""
    segment = analysis.working.segment
    loans = None if segment.history is None else segment.history.loans
    dates = {} if loans is None else {n: name for n, name in ELBE.items() if name in loans}
    if loans is None or not dates:
        raise DataError(f"The history has no {ELBE[0]} column.")
    rows = []
    for months, name in dates.items():
        try:
            pairs = pd.DataFrame({"realised": _realised(analysis, months), "elbe": loans[name]})
        except DataError as error:
            rows.append({"months": months, "pool": ALL_POOLS, "reason": str(error)})
            continue
        for pool, part in _parts(analysis, pairs[closed(loans)].dropna()):
            both = part["realised"], part["elbe"]
            found = against_realised(*both) | {
                "p_value": or_nan(elbe_t_test, *both, take="p_value")
            }
            rows.append({"months": months, "pool": pool, **found})
    table = pd.DataFrame(rows, columns=["months", "pool", *TESTED, "reason"])
    if table["n"].isna().all():
        reasons = table["reason"].dropna()
        raise DataError(reasons.iloc[0] if len(reasons) else "No closed workout has an ELBE.")
    return table.set_index(["months", "pool"])


def _realised(analysis: Analysis, months: int) -> Array:
    """The loss from that date on, over the balance then."""
    history, workouts = analysis.working.segment.history, analysis.workouts
    assert history is not None
    assert history.loans is not None
    if not months:
        return history.loans["lgd"].to_numpy()
    if workouts is None or workouts.book is None:
        raise DataError(f"The losses from a later date need {option('cashflows', FILE)}.")
    return losses_from(workouts, [months])[0, workouts.cases_of(history)]


def _parts(analysis: Analysis, pairs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    segment = analysis.working.segment
    assert segment.places is not None
    if len(pairs):
        yield ALL_POOLS, pairs
    for place, name in enumerate(segment.pools.names if len(segment.mix) > 1 else ()):
        if len(part := pairs[segment.places[pairs.index] == place]):
            yield name, part
