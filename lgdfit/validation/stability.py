"""Whether a population has kept its mix of grades or LGD classes."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, rel_entr

from lgdfit.arguments import Array
from lgdfit.errors import DataError
from lgdfit.validation.samples import amounts, same_rows


def population_stability(reference: ArrayLike, current: ArrayLike) -> pd.Series:
    """The population stability index of two sets of counts by class: sum (c - r) ln(c / r).

    r and c are the classes' shares. A class that is empty on one side only makes the index
    infinite: join it to a neighbour. Small samples have a large index by chance, so ``p_value``
    sets psi / (1/n + 1/m) against chi-square; it is NaN if shares are given in place of counts.

    Returns:
        ``psi``, ``classes`` and ``p_value``.

    Example:
        >>> result = lgdfit.validation.population_stability([50, 30, 20], [40, 30, 30])
        >>> print(result["psi"].round(3))
        0.063
    """
    same_rows(reference=reference, current=current)
    before, after = amounts("reference", reference), amounts("current", current)
    if len(before) != len(after) or not (before.any() and after.any()):
        raise DataError("reference and current must count the same classes, and not be all zero.")
    classes = np.count_nonzero(before + after)
    if classes < 2:
        raise DataError("Population stability is undefined: everything falls in one class.")
    r, c = before / before.sum(), after / after.sum()
    psi = (rel_entr(c, r) + rel_entr(r, c)).sum()
    counted = np.isfinite(psi) and not ((before % 1).any() or (after % 1).any())
    statistic = psi / (1 / before.sum() + 1 / after.sum()) if counted else np.nan
    return pd.Series({"psi": psi, "classes": classes, "p_value": chdtrc(classes - 1, statistic)})


def join_sparse(reference: Array, current: Array) -> tuple[Array, Array]:
    """Both counts, with each class that is empty on a side joined to the next one up."""
    group, seen, groups = 0, np.zeros(2), []
    for pair in np.column_stack([reference, current]):
        groups.append(group)
        seen += pair
        if seen.all():
            group, seen = group + 1, np.zeros(2)
    codes = np.minimum(groups, max(group - 1, 0))
    return np.bincount(codes, reference), np.bincount(codes, current)
