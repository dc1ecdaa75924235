"""Whether estimates of LGD and PD are high enough.

Section numbers are those of the ECB's instructions for reporting validation results (2019).
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betainc, stdtr

from lgdfit.arguments import Array, in_range
from lgdfit.errors import DataError
from lgdfit.validation.samples import amounts, exposures, lgd_pairs, same_length, same_rows


def lgd_t_test(
    realised: ArrayLike, estimated: ArrayLike, *, clusters: ArrayLike | None = None
) -> pd.Series:
    """The ECB's one-sided t-test of realised against estimated LGD (2.6.2.1).

    T = mean(d) / its standard error, for d = realised - estimated. A small p-value means that
    the estimates are too low. The ECB takes facilities as independent, which the defaults of one
    year are not. Given ``clusters``, such as each facility's year of default, the standard error
    is the jackknife's over clusters, and T has one degree of freedom fewer than there are clusters.

    Returns:
        ``n``, ``mean_realised``, ``mean_estimated``, ``standard_error``, ``statistic``, ``df``
        and ``p_value``.

    Example:
        >>> realised, estimated = [0.1, 0.5, 0.3, 0.9], [0.2, 0.3, 0.4, 0.6]
        >>> print(round(lgdfit.validation.lgd_t_test(realised, estimated)["p_value"], 2))
        0.26
    """
    actual, expected = lgd_pairs(realised, estimated)
    gaps = actual - expected
    codes = np.arange(len(gaps)) if clusters is None else _codes(clusters, realised)
    sums, sizes = np.bincount(codes, gaps), np.bincount(codes)
    if len(sizes) < 2:
        unit = "facilities" if clusters is None else "clusters"
        raise DataError(f"The t-test needs at least two {unit}.")
    # With one facility to a cluster, this is exactly the ECB's s / sqrt(m).
    without = (gaps.sum() - sums) / (len(gaps) - sizes)
    df = len(sizes) - 1
    error = np.sqrt(df * without.var())
    if error * np.sqrt(len(sizes)) < 1e-12:
        raise DataError("The t-test is undefined: realised less estimated LGD does not vary.")
    statistic = gaps.mean() / error
    return pd.Series(
        {
            "n": len(gaps),
            "mean_realised": actual.mean(),
            "mean_estimated": expected.mean(),
            "standard_error": error,
            "statistic": statistic,
            "df": df,
            "p_value": stdtr(df, -statistic),
        }
    )


def elbe_t_test(realised: ArrayLike, estimated: ArrayLike) -> pd.Series:
    """The ECB's two-sided t-test of realised loss against ELBE (2.7.2.1), at one date in default.

    A best estimate should be neither too low nor too high. The result is as for `lgd_t_test`.

    Example:
        >>> realised, estimated = [0.1, 0.5, 0.8, 0.3, 0.6], [0.2, 0.4, 0.5, 0.3, 0.4]
        >>> print(round(lgdfit.validation.elbe_t_test(realised, estimated)["p_value"], 2))
        0.23
    """
    result = lgd_t_test(realised, estimated)
    result["p_value"] = 2 * stdtr(result["df"], -abs(result["statistic"]))
    return result


def _codes(clusters: ArrayLike, realised: ArrayLike) -> Array:
    same_rows(realised=realised, clusters=clusters)
    if np.ndim(clusters) != 1:
        raise DataError("clusters must hold a label for each facility, such as its year.")
    codes, _ = pd.Series(clusters).factorize()
    same_length("clusters", len(codes), np.size(realised))
    if (codes < 0).any():
        raise DataError("clusters has missing labels. Leave those rows out of every argument.")
    return codes


def loss_shortfall(
    realised: ArrayLike, estimated: ArrayLike, *, ead: ArrayLike | None = None
) -> float:
    """1 - sum(ead estimated) / sum(ead realised): the share of the loss that was not foreseen.

    It is negative where the estimates were too high. Without ``ead``, facilities count alike.

    Example:
        >>> realised, estimated = [0.1, 0.5, 0.3, 0.9], [0.2, 0.3, 0.4, 0.6]
        >>> round(lgdfit.validation.loss_shortfall(realised, estimated), 2)
        0.17
    """
    actual, expected = lgd_pairs(realised, estimated)
    weights = exposures(ead, realised)
    if weights @ actual <= 0:
        raise DataError("The loss shortfall is undefined: nothing was lost.")
    return float(1 - (weights @ expected) / (weights @ actual))


def jeffreys_test(obligors: ArrayLike, defaults: ArrayLike, pd: ArrayLike) -> float | Array:
    """The p-value of the ECB's Jeffreys test (2.5.3.1): BetaCDF(pd; D + 1/2, N - D + 1/2).

    A small p-value means that ``pd`` is too low for D ``defaults`` among N ``obligors``, if they
    default independently. Sequences give one p-value for each grade.

    Example:
        >>> round(lgdfit.validation.jeffreys_test(obligors=1000, defaults=15, pd=0.01), 3)
        0.063
    """
    same_rows(obligors=obligors, defaults=defaults, pd=pd)
    given = (
        amounts("obligors", obligors, dimensions=None),
        amounts("defaults", defaults, dimensions=None),
        in_range("pd", pd, 0, 1),
    )
    try:
        size, count, chance = np.broadcast_arrays(*given)
    except ValueError:
        raise DataError("obligors, defaults and pd must each have a value per grade.") from None
    if (count > size).any() or (size == 0).any():
        raise DataError("Each grade needs some obligors, and no more defaults than obligors.")
    p_value = betainc(count + 0.5, size - count + 0.5, chance)
    return float(p_value) if p_value.ndim == 0 else p_value
