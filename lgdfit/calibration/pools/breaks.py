"""The years before a break, restated at the later level (EBA/GL/2017/16, 33 and 34)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from lgdfit.arguments import Array
from lgdfit.calibration.pools.losses import Losses
from lgdfit.errors import DataError, Note
from lgdfit.phrases import against, p_equals, percent
from lgdfit.yearly.averages import column


@dataclass(frozen=True, eq=False)
class Restated:
    """``margin`` is each pool's allowance for the error of the adjustment."""

    losses: Losses
    margin: Array
    note: Note


def restate(losses: Losses, year: int, *, level: float, significance: float) -> Restated:
    """Regress the years' shifts on the break and, where it is known, on the default rate.

    A step down is taken only if it is significant beside the cycle: an unproven policy may only
    raise LGD, and past economic conditions justify no adjustment (ECB guide, 297).
    """
    step, error, freedom, with_cycle = _step(losses, year)
    p_value = float(stdtr(freedom, step / error))
    if step < 0 and not (with_cycle and p_value < significance):
        why = p_equals(p_value) if with_cycle else "there are no default rates to show the cycle"
        message = f"LGD is lower from {year} on, but that is unproven ({why}), and is not used."
        return Restated(losses, np.zeros(len(losses.names)), Note("break_not_used", message))
    found = _moved(losses, year, step)
    upper = _moved(losses, year, step + stdtrit(freedom, 0.5 + level / 2) * error)
    before, after = (float(losses.history_mix @ each.long_run) for each in (losses, found))
    message = (
        f"The LGDs before {year} are restated at the later level. That takes the long-run LGD to "
        f"{percent(after)}, {against(after - before)} the observed one."
    )
    return Restated(found, upper.long_run - found.long_run, Note("restated", message))


def _step(losses: Losses, year: int) -> tuple[float, float, int, bool]:
    """The step in the shift, its error and degrees of freedom, and whether the cycle is held."""
    blocks = [block for block in losses.blocks if not block.years[0] < year <= block.years[-1]]
    later = np.array([block.years[0] >= year for block in blocks], float)
    if min(later.sum(), (1 - later).sum()) < 2:
        raise DataError(
            f"A break in {year} needs two years on either side, each with enough LGDs. Choose "
            "another year, or leave the break out."
        )
    rates = np.array([column(losses.years, "default_rate")[b.inside].mean() for b in blocks])
    columns = [np.ones(len(blocks)), later]
    if with_cycle := bool(len(blocks) > 4 and ((rates > 0) & (rates < 1)).all() and np.ptp(rates)):
        columns.append(ndtri(rates))
    x, y = np.column_stack(columns), np.array([block.shift for block in blocks])
    inverse, freedom = np.linalg.pinv(x.T @ x), len(y) - len(columns)
    slopes = inverse @ x.T @ y
    error = np.sqrt(((y - x @ slopes) ** 2).sum() / freedom * inverse[1, 1])
    return float(slopes[1]), max(float(error), 1e-12), freedom, with_cycle


def _moved(losses: Losses, year: int, step: float) -> Losses:
    added = np.zeros_like(losses.sums)
    for block in losses.blocks:
        earlier = block.inside & (losses.years.index < year)
        rise = losses.at(block.shift + step) - losses.at(block.shift)
        added[:, earlier] = rise[:, None] * losses.counts[:, earlier]
    sums, years = losses.sums + added, losses.years
    rise = added.sum(axis=0) / np.maximum(losses.counts.sum(axis=0), 1e-300)
    means = sums.sum(axis=1) / losses.counts.sum(axis=1)
    return replace(
        losses,
        years=years.assign(**{n: years[n] + rise for n in ("mean_lgd", "ead_weighted_lgd")}),
        sums=sums,
        curves=tuple(curve.centred(mean) for curve, mean in zip(losses.curves, means, strict=True)),
    )
