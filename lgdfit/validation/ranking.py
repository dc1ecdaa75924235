"""Whether estimates of LGD put facilities in the right order.

Section numbers are those of the ECB's instructions for reporting validation results (2019).
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr

from lgdfit.arguments import Array, in_range, one_of
from lgdfit.errors import DataError, ParameterError
from lgdfit.validation.samples import amounts, exposures, lgd_pairs, numbers

ECB_EDGES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
MOST_GRADES = 20
# 1 - 0.9 falls a hair short of 0.1, and must not land in the bucket below.
_DIGITS = 12


def buckets(lgd: Array, edges: ArrayLike = ECB_EDGES) -> Array:
    """The bucket of each LGD, closed on the left. Negative LGDs fall in the first."""
    return np.asarray(edges).round(_DIGITS).searchsorted(lgd.round(_DIGITS), side="right")


def scale_of(estimated: Array) -> str:
    """Whether the ECB would take these estimates for "grades" or cut them into "buckets"."""
    return "grades" if len(pd.unique(estimated.round(_DIGITS))) <= MOST_GRADES else "buckets"


def generalised_auc(
    realised: ArrayLike, estimated: ArrayLike, *, initial: float | None = None, scale: str = "auto"
) -> pd.Series:
    """The ECB's generalised AUC (2.6.3.1): 0.5 for a random order, and 1 for a perfect one.

    With ``scale="buckets"``, both LGDs are cut into the ECB's twelve buckets. With ``"grades"``,
    each distinct estimate is a grade, and realised LGDs are cut at those estimates. ``"auto"``
    takes grades for up to 20 distinct estimates. The result is `generalised_auc_of_table`'s.

    Example:
        >>> realised, estimated = [0.1, 0.5, 0.3, 0.9], [0.2, 0.3, 0.4, 0.6]
        >>> print(lgdfit.validation.generalised_auc(realised, estimated)["gauc"].round(2))
        0.83
    """
    one_of("scale", scale, ("auto", "buckets", "grades"))
    actual, expected = lgd_pairs(realised, estimated)
    natural = scale_of(expected)
    if scale == "grades" and natural != scale:
        raise ParameterError(f"More than {MOST_GRADES} distinct estimates need scale='buckets'.")
    if "buckets" in (scale, natural):
        rows, columns = buckets(expected), buckets(actual)
    else:
        grades, rows = np.unique(expected.round(_DIGITS), return_inverse=True)
        columns = np.searchsorted(grades, np.maximum(actual, 0).round(_DIGITS), side="left")
    width = columns.max() + 1
    table = np.bincount(rows * width + columns, minlength=(rows.max() + 1) * width)
    return generalised_auc_of_table(table.reshape(-1, width), initial=initial)


def generalised_auc_of_table(table: ArrayLike, *, initial: float | None = None) -> pd.Series:
    """The generalised AUC of counts by estimated (rows) and realised (columns) class: annex 3.2.

    It is (D + 1) / 2, where Somers' D leaves out the pairs that are tied on the estimate.
    ``initial`` is the value at the model's initial validation, taken as a constant.

    Returns:
        ``n``, ``gauc``, ``somers_d``, ``standard_error`` (of ``gauc``) and, with ``initial``, the
        ``statistic`` and ``p_value`` of the ECB's test. A small p-value means deterioration.

    Example:
        >>> print(lgdfit.validation.generalised_auc_of_table([[30, 10], [10, 30]])["gauc"])
        0.75
    """
    counts = amounts("table", table, dimensions=2)
    total, by_row = counts.sum(), counts.sum(axis=1, keepdims=True)
    if np.count_nonzero(by_row) < 2:
        raise DataError("The generalised AUC is undefined: all estimates fall in one class.")
    row_order, column_order = (
        np.sign(np.subtract.outer(*[np.arange(n)] * 2)) for n in counts.shape
    )
    agreement = row_order @ counts @ column_order.T
    surplus, pairs = (counts * agreement).sum(), total**2 - (by_row**2).sum()
    spread = (counts * (agreement - surplus / pairs * (total - by_row)) ** 2).sum()
    gauc, error = (surplus / pairs + 1) / 2, np.sqrt(spread) / pairs
    statistic = np.nan
    if initial is not None:
        with np.errstate(divide="ignore", invalid="ignore"):
            statistic = (in_range("initial", initial, 0, 1) - gauc) / error
    return pd.Series(
        {
            "n": total,
            "gauc": gauc,
            "somers_d": surplus / pairs,
            "standard_error": error,
            "statistic": statistic,
            "p_value": ndtr(-statistic),
        }
    )


def clar(
    realised: ArrayLike,
    estimated: ArrayLike,
    *,
    edges: ArrayLike = ECB_EDGES,
    adjusted: bool = False,
) -> float:
    """The cumulative LGD accuracy ratio of Ozdemir and Miu: 1 if every grade was foreseen.

    Both LGDs are graded on one scale, cut at ``edges``. From the worst grade down, the share of
    facilities estimated at least that bad is set against the share that also turned out so, and
    CLAR is twice the area below. Even the worst order scores well above 0; ``adjusted`` rescales
    so that it scores 0.

    Example:
        >>> realised, estimated = [0.1, 0.5, 0.3, 0.9], [0.2, 0.3, 0.4, 0.6]
        >>> round(lgdfit.validation.clar(realised, estimated), 2)
        0.81
    """
    cuts = numbers("edges", edges)
    if (np.diff(cuts) <= 0).any():
        raise ParameterError("edges must rise from each to the next.")
    actual, expected = (buckets(lgd, cuts) for lgd in lgd_pairs(realised, estimated))
    if np.ptp(expected) == 0:
        raise DataError("CLAR measures no order here: all estimates fall in one grade.")
    value = _clar(actual, expected)
    if not adjusted:
        return value
    worst = _clar(np.sort(actual), np.sort(expected)[::-1])
    if worst > 1 - 1e-12:
        raise DataError("The adjusted CLAR is undefined: every order of the estimates scores 1.")
    return (value - worst) / (1 - worst)


def _clar(actual: Array, expected: Array) -> float:
    x, y = (
        np.bincount(grades, minlength=expected.max() + 2)[::-1].cumsum() / len(grades)
        for grades in (expected, np.minimum(actual, expected))
    )
    return float(2 * np.trapezoid(y, x))


def loss_capture_ratio(
    realised: ArrayLike, estimated: ArrayLike, *, ead: ArrayLike | None = None
) -> float:
    """How much of the loss the highest estimates capture: 1 at best, 0 by chance, -1 reversed.

    Facilities are sorted by estimate, with ties pooled, and the cumulative share of money lost is
    set against that of exposure. The ratio is that curve's area above the diagonal over the area
    for the order of the realised LGDs. Without ``ead``, facilities count alike.

    Example:
        >>> realised, estimated = [0.1, 0.5, 0.3, 0.9], [0.2, 0.3, 0.4, 0.6]
        >>> round(lgdfit.validation.loss_capture_ratio(realised, estimated), 2)
        0.85
    """
    actual, expected = lgd_pairs(realised, estimated)
    weights = exposures(ead, realised)
    if weights @ actual <= 0 or np.ptp(actual[weights > 0]) == 0:
        raise DataError("The loss capture ratio is undefined: it needs losses that differ.")
    return _captured(expected, actual, weights) / _captured(actual, actual, weights)


def _captured(order: Array, actual: Array, weights: Array) -> float:
    _, ranks = np.unique(-order, return_inverse=True)
    x, y = (np.bincount(ranks + 1, w).cumsum() / w.sum() for w in (weights, weights * actual))
    return float(np.trapezoid(y, x) - 0.5)
