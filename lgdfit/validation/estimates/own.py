"""The bank's own LGD and PD estimates, put through the public tests."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError
from lgdfit.history.history import History
from lgdfit.validation.accuracy import jeffreys_test, lgd_t_test, loss_shortfall
from lgdfit.validation.ranking import (
    ECB_EDGES,
    buckets,
    clar,
    generalised_auc,
    loss_capture_ratio,
    scale_of,
)
from lgdfit.validation.stability import join_sparse, population_stability

WHOLE = "Whole book"
RECENT_YEARS = 3
FEWEST_FACILITIES = 20
FEWEST_CLUSTERS = 3
TESTED = ["n", "mean_estimated", "mean_realised", "statistic", "p_value", "p_value_over"]


def closed(loans: pd.DataFrame) -> pd.Series:
    return loans["status"] != "open" if "status" in loans else pd.Series(True, loans.index)


def lgd_sample(history: History) -> pd.DataFrame:
    """The facilities that the ECB tests: closed workouts with a realised and an estimated LGD."""
    loans = history.loans
    if loans is None or "estimated_lgd" not in loans:
        raise DataError("The history has no estimated_lgd column.")
    usable = closed(loans) & loans["lgd"].notna() & loans["estimated_lgd"].notna()
    if usable.sum() < FEWEST_FACILITIES:
        raise DataError(
            f"Only {usable.sum()} closed workouts have both a realised and an estimated LGD, "
            f"and the tests need {FEWEST_FACILITIES}."
        )
    wanted = [
        name for name in ("period", "segment", "lgd", "estimated_lgd", "ead") if name in loans
    ]
    return loans.loc[usable, wanted]


def _parts(frame: pd.DataFrame, by: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """The whole, then each of its segments or grades."""
    yield WHOLE, frame
    if by in frame and frame[by].nunique() > 1:
        yield from frame.groupby(by, observed=True)


def or_nan(test: Callable[..., Any], *arguments: object, take: str | None = None) -> float:
    """One cell of a table, which stays empty where its test is undefined."""
    try:
        result = test(*arguments)
    except DataError:
        return np.nan
    return result if take is None else result[take]


def lgd_tests(sample: pd.DataFrame) -> pd.DataFrame:
    """A row of tests and measures for the whole sample, and one for each segment."""
    return pd.DataFrame([{"segment": name, **_lgd_row(p)} for name, p in _parts(sample, "segment")])


def against_realised(realised: pd.Series, estimated: pd.Series) -> dict[str, float]:
    """`TESTED`: a small ``p_value`` means estimates too low, and ``p_value_over`` too high."""
    try:
        statistic, p_value = lgd_t_test(realised, estimated)[["statistic", "p_value"]]
    except DataError:
        statistic = p_value = np.nan
    found = len(realised), estimated.mean(), realised.mean(), statistic, p_value, 1 - p_value
    return dict(zip(TESTED, found, strict=True))


def _lgd_row(part: pd.DataFrame) -> dict[str, float]:
    pair, years = (part["lgd"], part["estimated_lgd"]), part["period"].nunique()
    clustered = partial(lgd_t_test, clusters=part["period"])
    by_year = or_nan(clustered, *pair, take="p_value") if years >= FEWEST_CLUSTERS else np.nan
    weighed = part.dropna(subset="ead") if "ead" in part else part
    money = (weighed["lgd"], weighed["estimated_lgd"])
    return {
        **against_realised(*pair),
        "years": years,
        "p_value_clustered": by_year,
        "gauc": or_nan(generalised_auc, *pair, take="gauc"),
        "gauc_standard_error": or_nan(generalised_auc, *pair, take="standard_error"),
        "clar": or_nan(clar, *pair),
        "loss_capture_ratio": or_nan(partial(loss_capture_ratio, ead=weighed.get("ead")), *money),
        "loss_shortfall": or_nan(partial(loss_shortfall, ead=weighed.get("ead")), *money),
    }


def lgd_by(sample: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    """The count and both mean LGDs of each group."""
    grouped = sample.groupby(groups, observed=True)
    return grouped.agg(
        n=("lgd", "size"), mean_estimated=("estimated_lgd", "mean"), mean_realised=("lgd", "mean")
    ).reset_index()


def lgd_by_bucket(sample: pd.DataFrame) -> pd.DataFrame:
    codes = buckets(sample["estimated_lgd"].to_numpy())
    return lgd_by(sample, pd.Series(np.take((0, *ECB_EDGES), codes), sample.index, name="bucket"))


def _split(frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The earlier and the latest years; the latest are never more than half."""
    years = np.unique(frame["period"].astype(int))
    if len(years) < 2:
        raise DataError("The estimates cover one year only.")
    recent = frame["period"].isin(years[-min(RECENT_YEARS, len(years) // 2) :])
    return frame[~recent], frame[recent]


def _span(frame: pd.DataFrame) -> str:
    first, last = frame["period"].astype(int).agg(["min", "max"])
    return str(first) if first == last else f"{first} to {last}"


def deterioration(sample: pd.DataFrame, initial: float | None) -> pd.Series:
    """The ECB's test of the latest years' generalised AUC against ``initial``, or the earlier."""
    earlier, recent = _split(sample)
    if len(recent) < FEWEST_FACILITIES or (initial is None and len(earlier) < FEWEST_FACILITIES):
        raise DataError(f"It needs {FEWEST_FACILITIES} closed workouts in each span of years.")
    # Values on different scales cannot be compared, so the whole sample decides.
    measure = partial(generalised_auc, scale=scale_of(sample["estimated_lgd"].to_numpy()))
    reference = "the initial validation"
    if initial is None:
        reference, initial = (
            _span(earlier),
            measure(earlier["lgd"], earlier["estimated_lgd"])["gauc"],
        )
    result = measure(recent["lgd"], recent["estimated_lgd"], initial=initial)
    if np.isnan(result["p_value"]):
        raise DataError("The generalised AUC of the latest years has no standard error.")
    return pd.Series(
        {"reference": reference, "current": _span(recent), "initial": initial, **result}
    )


def lgd_stability(sample: pd.DataFrame) -> pd.Series:
    """The mix of estimated LGDs in the latest years against the earlier ones."""
    spans = _split(sample)
    before, after = (
        np.bincount(buckets(part["estimated_lgd"].to_numpy()), minlength=len(ECB_EDGES) + 1)
        for part in spans
    )
    return stability_of("Estimated LGD of defaults", map(_span, spans), before, after)


def grade_stability(history: History) -> pd.Series:
    """The mix of grades in the latest years against the earlier ones."""
    cohorts = history.cohorts
    if cohorts is None or "grade" not in cohorts or cohorts["obligors"].isna().any():
        raise DataError("The history has no obligor counts by grade.")
    spans = _split(cohorts)
    before, after = (p.groupby("grade", observed=False)["obligors"].sum().to_numpy() for p in spans)
    return stability_of("Grades of obligors", map(_span, spans), before.round(), after.round())


def stability_of(population: str, spans: Iterable[str], before: Array, after: Array) -> pd.Series:
    joined = join_sparse(before, after)
    overlap = len(joined[0]) > 1 or np.count_nonzero(before + after) < 2
    # Joining classes would hide a population that has moved away altogether.
    result = population_stability(*(joined if overlap else (before, after)))
    labels = dict(zip(("population", "reference", "current"), (population, *spans), strict=True))
    return pd.Series({**labels, **result})


def pd_tests(history: History) -> pd.DataFrame:
    """For the book and each grade: Jeffreys' test of the latest year, and a t-test over years."""
    cohorts = history.cohorts
    if cohorts is None or "estimated_pd" not in cohorts:
        raise DataError("The history has no estimated_pd column.")
    known = cohorts[cohorts[["estimated_pd", "defaults"]].notna().all(axis=1)]
    known = known[known["obligors"] > 0]
    if known.empty:
        raise DataError("Jeffreys' test needs counts of obligors and defaults beside estimated_pd.")
    known = known.assign(expected=known["obligors"] * known["estimated_pd"])
    latest = known["period"].astype(int).max()
    return pd.DataFrame([{"grade": g, **_pd_row(p, latest)} for g, p in _parts(known, "grade")])


def _pd_row(part: pd.DataFrame, latest: int) -> dict[str, float]:
    years = part.groupby("period", observed=True)[["obligors", "defaults", "expected"]].sum()
    years["estimated_pd"] = years["expected"] / years["obligors"]
    years["default_rate"] = years["defaults"] / years["obligors"]
    years["p_value"] = jeffreys_test(years["obligors"], years["defaults"], years["estimated_pd"])
    rates = (years["default_rate"], years["estimated_pd"])
    enough = len(years) >= FEWEST_CLUSTERS
    return {
        "period": latest,
        **years.drop(columns="expected").reindex([latest]).iloc[0],
        "mean_estimated_pd": rates[1].mean(),
        "mean_default_rate": rates[0].mean(),
        "p_value_clustered": or_nan(lgd_t_test, *rates, take="p_value") if enough else np.nan,
    }
