"""The sizes of cohorts that were published as default rates alone.

One series of positive rates can be taken as exact. A rate of 0 cannot, and nor can several grades
on one factor, so there the rates themselves must say how much of their scatter is chance.
"""

import numpy as np
from scipy.special import chdtr, ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.model.factor import normal_log_density
from lgdfit.wording import listed

_LARGEST = 1e6
_ROUNDS, _STEPS = 10, 20
_TOO_EVEN = 0.01
_MOSTLY_CHANCE = 0.5


def implied_sizes(shares: Array) -> Array:
    """(T, G) obligors behind the rates, the same in each period; 0 where nothing tells."""
    seen, rates = np.isfinite(shares), np.nan_to_num(shares)
    partial = (rates > 0) & (rates < 1)
    telling = partial.any(axis=0)
    if not telling.any():
        raise DataError(
            "Every default rate is exactly 0 or 1, which says nothing without the size of the "
            "cohort. Add the column 'obligors'."
        )
    # The smallest rate stands for one default at least, and beside a 0 mostly for just one.
    sizes = 1 / np.where(partial, np.minimum(rates, 1 - rates), np.inf).min(axis=0)
    sizes = np.maximum(sizes, rates.any(axis=0))
    if telling.sum() > 1:
        sizes[telling] = _from_scatter(rates[:, telling], seen[:, telling], sizes[telling])
    return np.round(np.minimum(sizes, _LARGEST)) * seen


def _from_scatter(rates: Array, seen: Array, least: Array) -> Array:
    """Each grade's size from its scatter about N(grade + period), as a quasi-binomial's.

    The two effects come from Fisher scoring, and a cell counts less by its leverage on them.
    """
    grade, period = ndtri(rates.sum(axis=0) / seen.sum(axis=0)), np.zeros((len(rates), 1))
    sizes = np.full(len(least), np.median(least))

    def working() -> tuple[Array, Array, Array]:
        probit = np.clip(grade + period, -6, 6)
        expected, slope = ndtr(probit), np.exp(normal_log_density(probit))
        variance = expected * (1 - expected)
        return (rates - expected) * seen, variance * seen, slope / variance * sizes * seen

    for _ in range(_ROUNDS):
        for _ in range(_STEPS):
            for effect, axis in ((period, 1), (grade, 0)):
                miss, variance, pull = working()
                weight = pull * pull * variance / sizes
                move = (pull * miss).sum(axis=axis) / (weight.sum(axis=axis) + 1e-12)
                effect += np.clip(move, -0.5, 0.5).reshape(effect.shape)
        of_period, of_grade = (weight / (weight.sum(axis=k, keepdims=True) + 1e-12) for k in (1, 0))
        expected_scatter = (variance * (1 - of_period) * (1 - of_grade)).sum(axis=0)
        sizes = np.clip(expected_scatter / ((miss * miss).sum(axis=0) + 1e-300), least, _LARGEST)
    return sizes


def _chance_share(shares: Array, sizes: Array) -> tuple[float, float]:
    """How much of the pooled rate's variance is chance, and how likely chance is to be so even."""
    used = sizes.any(axis=0)
    shares, sizes = np.nan_to_num(shares[:, used]), sizes[:, used]
    pd = (shares * sizes).sum(axis=0) / sizes.sum(axis=0)
    seen = sizes.any(axis=1)
    statistic = (
        ((shares - pd) * sizes).sum(axis=1)[seen] ** 2 / (sizes @ (pd - pd**2))[seen]
    ).sum()
    degrees = seen.sum() - 1
    if degrees < 1:
        return 0.0, 1.0
    return degrees / max(statistic, degrees), float(chdtr(degrees, statistic))


def sizes_notes(shares: Array, sizes: Array, grades: tuple[str, ...], zeros: str) -> list[Note]:
    """What was assumed. ``zeros`` names the periods in which a single series is 0."""
    share, chance = _chance_share(shares, sizes)
    remedy = "Add the column 'obligors' if you can."
    if not grades and chance < _TOO_EVEN:
        raise DataError(
            f"The default rate is 0 in {zeros}, and the other rates are too high and too even "
            "for that to be chance. If 0 means unknown, leave the cell empty. If it is true, "
            "add the column 'obligors'."
        )
    if grades:
        found = [f"{g} {n:,.0f}" for g, n in zip(grades, sizes.max(axis=0), strict=True) if n]
        message = (
            "The grades have no 'obligors', so their scatter about the common factor is taken as "
            f"chance, as in cohorts of these sizes: {listed(found)}. That allows for rates of 0. "
            "Nothing weighs the grades, so the pooled pd and the figures that need it are left "
            f"out. {remedy}"
        )
    else:
        message = (
            f"The default rate is 0 in {zeros}, which is taken as no default among "
            f"{sizes.max():,.0f} obligors: the number at which the smallest other rate is one "
            "default. Every period is given that size. If some were far smaller, rho is too high; "
            f"if the 0 comes from rounding, it is too low. {remedy}"
        )
    notes = [Note("sizes_implied", message)]
    if share > _MOSTLY_CHANCE:
        message = (
            f"At the implied size of the cohorts, chance explains {share:.0%} of the default "
            "rates' variance. If they were larger, rho and the stress default rate are too low. "
            f"{remedy}"
        )
        notes.append(Note("rho_rests_on_sizes", message, serious=True))
    return notes
