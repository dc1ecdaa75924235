"""How the drivers do on the history: their effects, predictions and tie to the cycle."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import stdtr

from lgdfit.arguments import Array
from lgdfit.drivers.design import Design, Values
from lgdfit.errors import Note
from lgdfit.likelihood.loans.by_score import ScoreTable
from lgdfit.likelihood.loans.probit import Probit
from lgdfit.likelihood.loans.record import Evidence
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import COEFFICIENT_SD

_FOR_EFFECTS, _FOR_RANKING = 2000, 100_000
_HELD_OUT, _FEWEST_LOANS = 1 / 3, 30
_FEWEST_PERIODS, _CHANCE, _MATERIAL = 6, 0.01, 0.02


def gather(plan: Plan, probit: Probit, values: Values, lgd: Array, labels: pd.Index) -> Evidence:
    """A loan's prediction is its own ``elgd`` on the steps, at the level of its side of a break."""
    assert plan.data.drivers is not None
    best, period = plan.best_parameters, probit.cells // probit.shape[1]
    coefficients, table = plan.coefficients(best)[0], ScoreTable(plan, best, "empirical")
    curve = table.scores, table.first_known("elgd", "mean_annual_lgd")[1]
    scores = coefficients @ probit.matrix
    predicted = np.interp(scores + plan.break_shifts(best)[1, 0][period], *curve)
    decile = np.unique(np.quantile(scores, np.arange(1, 10) / 10)).searchsorted(scores)
    deciles = np.array([np.bincount(decile), *_means(decile, predicted, lgd)])
    by_period, mean, square = _means(period, predicted, scores, scores**2, groups=len(labels))
    contrasts, effects = _effects(plan.data.drivers.design, values, coefficients, curve)
    return Evidence(
        contrasts,
        effects,
        deciles[:, deciles[0] > 0],
        np.array([by_period, mean, np.maximum(square - mean**2, 0)]),
        _ranking(probit, scores, lgd, labels),
    )


def _means(group: Array, *columns: Array, groups: int = 0) -> list[Array]:
    with np.errstate(invalid="ignore"):
        return [np.bincount(group, x, groups) / np.bincount(group, None, groups) for x in columns]


def _effects(
    design: Design, values: Values, coefficients: Array, curve: tuple[Array, Array]
) -> tuple[tuple[tuple[str, str, str], ...], Array]:
    """The mean change in LGD when one driver of each default goes from one value to another."""
    some = [x[:: 1 + len(x) // _FOR_EFFECTS] for x in values]
    slopes = curve[0], np.gradient(curve[1], curve[0])

    def line(k: int, value: float) -> Array:
        matrix = design.matrix(
            [np.full(len(x), value) if j in alike[k] else x for j, x in enumerate(some)]
        )
        scores = coefficients @ matrix
        gradient = matrix @ np.interp(scores, *slopes) / len(scores)
        return np.append(np.interp(scores, *curve).mean() - gradient @ coefficients, gradient)

    kinds = [(coding.column, bool(coding.levels)) for coding in design.codings]
    alike = [[j for j, other in enumerate(kinds) if other == kind] for kind in kinds]
    contrasts, effects = [], []
    for k, (coding, x) in enumerate(zip(design.codings, values, strict=True)):
        if alike[k][0] != k or np.isnan(x).all():
            continue
        named: list[tuple[float, str]] = (
            list(enumerate(coding.levels)) if coding.levels else _ends(x)
        )
        named += [(np.nan, "missing")] * coding.missing
        (first, base), others = named[0], named[1:]
        origin = line(k, first)
        contrasts += [(coding.column, base, label) for _, label in others]
        effects += [line(k, value) - origin for value, _ in others]
    return tuple(contrasts), np.reshape(effects, (-1, 1 + len(coefficients)))


def _ends(x: Array) -> list[tuple[float, str]]:
    """The 10th and the 90th percentile, or where those tie the least and the largest value."""
    low, high = np.nanquantile(x, [0.1, 0.9], method="nearest")
    ends = (low, high) if low < high else np.unique([np.nanmin(x), np.nanmax(x)])
    return [(float(end), f"{end:,.0f}" if 1e3 <= abs(end) < 1e15 else f"{end:.3g}") for end in ends]


def _ranking(probit: Probit, scores: Array, lgd: Array, labels: pd.Index) -> dict[str, object]:
    """Out of time, the coefficients come from the periods before the last third of the loans."""
    some = slice(None, None, 1 + len(lgd) // _FOR_RANKING)
    matrix, cells, lgd = probit.matrix[:, some], probit.cells[some], lgd[some]
    period, step = np.divmod(cells, probit.shape[1])
    first = max(period[int(len(period) * (1 - _HELD_OUT))], period[0] + 1)
    earlier, found = period < first, {"in_sample": _rank_correlation(scores[some], lgd)}
    seen, step = np.unique(step[earlier], return_inverse=True)
    if min(earlier.sum(), (~earlier).sum()) < _FEWEST_LOANS or len(seen) < 2:
        return found | {"out_of_time": np.nan, "tested_from": None, "tested": 0}
    past = Probit(matrix[:, earlier], period[earlier] * len(seen) + step, first, len(seen))
    coefficients = past.peak(np.full(len(matrix), COEFFICIENT_SD**-2)).point[len(seen) - 1 :]
    return found | {
        "out_of_time": _rank_correlation(coefficients @ matrix[:, ~earlier], lgd[~earlier]),
        "tested_from": labels.tolist()[first],
        "tested": int(probit.counts[first:].sum()),
    }


def _rank_correlation(scores: Array, lgd: Array) -> float:
    return float(pd.DataFrame({"score": scores.round(10), "lgd": lgd}).rank().corr().iloc[0, 1])


def follows_the_cycle(plan: Plan, probit: Probit, values: Values) -> Iterator[Note]:
    """Regress each term's mean score in a period on the default factor, beside a trend."""
    assert plan.data.drivers is not None
    design, natural = plan.data.drivers.design, plan.optimum.natural
    both = plan.sides[0].observed & plan.sides[1].observed
    if both.sum() < _FEWEST_PERIODS or not natural[0, 0] > 0:
        return
    loans, time = probit.counts.sum(axis=1), plan.data.time
    regressors = [plan.likelihood.factors(natural)[0, 0], np.ones(len(time)), time - time.mean()]
    x = np.column_stack([*regressors, plan.before])[both]
    solver, degrees = np.linalg.pinv(x), both.sum() - np.linalg.matrix_rank(x)
    sums = np.add.reduceat(probit.matrix, (np.cumsum(loans) - loans)[loans > 0], axis=1)
    scores = (sums / loans[loans > 0])[:, both[loans > 0]]
    scores *= plan.coefficients(plan.best_parameters).T
    terms = {c.name: c.term or c.name for c in design.columns([v[:0] for v in values])}
    for term, y in pd.DataFrame(scores).groupby([terms[n] for n in design.names]).sum().iterrows():
        fitted = solver @ y.to_numpy()
        error = np.linalg.norm(y - x @ fitted) * np.linalg.norm(solver[0]) / np.sqrt(degrees)
        if (
            abs(fitted[0]) > _MATERIAL
            and 2 * stdtr(degrees, -abs(fitted[0]) / (error + 1e-12)) < _CHANCE
        ):
            result = "too low" if fitted[0] > 0 else "too high"
            message = (
                f"The driver {term} moves with the default factor: by {fitted[0]:+.2f} of score a "
                f"standard deviation, beside {natural[0, 1]:.2f} for the LGD factor itself. The "
                "stress holds the drivers still, so that part of the cycle is missing from q and "
                f"the downturn LGD is {result}. Use its value at origination."
            )
            yield Note("driver_follows_cycle", message, serious=True)
