"""Kalman's filter for an AR(1) that is seen through noise, for B sets of parameters at once."""

from typing import NamedTuple

import numpy as np

from lgdfit.arguments import Array


class Filtered(NamedTuple):
    """Each of c columns, filtered as if it were the series.

    Attributes:
        products: (B, c, c) their cross products, weighted by the inverse of the covariance.
        log_volume: (B,) the log of that covariance's determinant.
        last: (B, c) the state in the last year.
        last_variance: (B,).
    """

    products: Array
    log_volume: Array
    last: Array
    last_variance: Array


def filtered(
    years: Array, columns: Array, noise: Array, variance: Array, persistence: Array
) -> Filtered:
    """``columns`` is (B or 1, T, c) and ``noise`` (B or 1, T); the state has this ``variance``."""
    count, width = len(variance), columns.shape[2]
    products, log_volume = np.zeros((count, width, width)), np.zeros(count)
    mean, doubt = np.zeros((count, width)), variance
    for t, gap in enumerate(np.diff(years, prepend=years[0] - 1)):
        kept = persistence**gap
        mean, doubt = mean * kept[:, None], variance + kept**2 * (doubt - variance)
        surprise, total = columns[:, t] - mean, doubt + noise[:, t]
        products += surprise[:, :, None] * (surprise / total[:, None])[:, None, :]
        log_volume += np.log(total)
        mean, doubt = mean + surprise * (doubt / total)[:, None], doubt * (1 - doubt / total)
    return Filtered(products, log_volume, mean, doubt)


def carried(
    last: Array, last_variance: Array, variance: Array, persistence: Array, ahead: Array
) -> tuple[Array, Array]:
    """(B, n) the mean and variance so many years ``ahead``; at infinity, those of any year."""
    kept = persistence[:, None] ** ahead
    return kept * last[:, None], variance[:, None] + kept**2 * (last_variance - variance)[:, None]
