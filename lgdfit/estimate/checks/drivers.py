"""What a fit's drivers are worth, as tables."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from lgdfit.arguments import probability
from lgdfit.errors import DataError, ParameterError
from lgdfit.estimate.solution import Solution
from lgdfit.likelihood.loans.record import Evidence
from lgdfit.wording import option


class DriverChecks(NamedTuple):
    """The tables of `Fit.driver_checks`."""

    by_decile: pd.DataFrame
    by_period: pd.DataFrame
    ranking: pd.Series


def _evidence(solution: Solution) -> Evidence:
    drivers = solution.plan.data.drivers
    if drivers is None or drivers.evidence is None:
        raise ParameterError(f"This fit has no drivers. Name them with {option('drivers')}.")
    return drivers.evidence


def effects(solution: Solution, level: float | None) -> pd.DataFrame:
    """Without a ``level``, or without draws, the limits are NaN."""
    evidence, plan = _evidence(solution), solution.plan
    table = pd.DataFrame(list(evidence.contrasts), columns=["driver", "from", "to"])
    origin, slopes = evidence.effects[:, 0], evidence.effects[:, 1:].T
    best = origin + plan.coefficients(solution.estimate.parameters)[0] @ slopes
    lower = upper = np.full(len(best), np.nan)
    if level is not None:
        tail = (1 - probability("level", level)) / 2
        with suppress(DataError):
            drawn = origin + plan.coefficients(solution.draws.parameters) @ slopes
            lower, upper = np.quantile(drawn, [tail, 1 - tail], axis=0)
    return table.assign(effect=best, lower=np.minimum(lower, best), upper=np.maximum(upper, best))


def driver_checks(solution: Solution, periods: pd.DataFrame) -> DriverChecks:
    evidence = _evidence(solution)
    loans, predicted, realised = evidence.deciles
    by_decile = pd.DataFrame(
        {"loans": loans.astype(int), "predicted": predicted, "realised": realised},
        pd.RangeIndex(1, len(loans) + 1, name="decile"),
    )
    by_period = pd.DataFrame(
        {
            "loans": periods["n_lgd"],
            "predicted": evidence.periods[0],
            "realised": periods["mean_lgd"],
        }
    ).dropna()
    ranking = pd.Series(evidence.ranking, dtype=object, name="ranking")
    return DriverChecks(by_decile, by_period.astype({"loans": int}), ranking)


def ranking_in_words(ranking: pd.Series) -> str:
    within = f"The rank correlation of score and LGD is {ranking['in_sample']:.2f} in the sample"
    if pd.isna(ranking["out_of_time"]):
        return f"{within}. The history is too short or too alike to test that out of time."
    return (
        f"{within}, and {ranking['out_of_time']:.2f} out of time: on the {ranking['tested']:,} "
        f"defaults from {ranking['tested_from']} on, with coefficients from the earlier ones."
    )
