"""Witzany (2008), Exhibit 1: a softer definition of default lowers IRB capital at the same loss."""

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame, Index

from lgdfit.arguments import ALPHA, Array, one_of
from lgdfit.capital.cases import cases, confidence, positive, single
from lgdfit.errors import DataError, ParameterError, warn_serious
from lgdfit.history.history import History
from lgdfit.model.irb import DEFAULT_MATURITY, RISK_WEIGHT_PER_CAPITAL, capital_requirement
from lgdfit.portfolio.portfolio import HIGHEST_LGD


def default_definition(
    pd: ArrayLike,
    expected_loss: ArrayLike,
    *,
    asset_class: str = "other_retail",
    maturity: float = DEFAULT_MATURITY,
    scaling: float = 1.0,
    alpha: float = ALPHA,
) -> DataFrame:
    """The IRB formula at each ``pd``, with LGD = ``expected_loss`` / ``pd``: his (3).

    No floor applies. Exhibit 1 has an expected loss of 0.02 and a ``scaling`` of 1.06.

    Returns a row per case: ``pd``, ``lgd``, ``expected_loss``, ``capital`` and ``risk_weight``.

    Example:
        >>> table = lgdfit.capital.default_definition(pd=[0.02, 0.04], expected_loss=0.01)
        >>> table["capital"].round(3).tolist()
        [0.052, 0.029]
    """
    pd, expected_loss = cases(pd=pd, expected_loss=expected_loss)
    lgd = expected_loss / pd
    if (lgd > HIGHEST_LGD).any():
        raise ParameterError(
            f"expected_loss / pd is an LGD of {lgd.max():.0%}. Give a pd that is at least the "
            "expected loss, both as fractions."
        )
    capital = positive("scaling", scaling) * capital_requirement(
        asset_class, pd, lgd, maturity=single("maturity", maturity, 1, 5), alpha=confidence(alpha)
    )
    return DataFrame(
        {
            "pd": pd,
            "lgd": lgd,
            "expected_loss": expected_loss,
            "capital": capital,
            "risk_weight": RISK_WEIGHT_PER_CAPITAL * capital,
        }
    )


def without_cures(
    history: History,
    *,
    asset_class: str,
    cures: str = "status",
    maturity: float = DEFAULT_MATURITY,
    scaling: float = 1.0,
    alpha: float = ALPHA,
) -> DataFrame:
    """`default_definition` on a history, as recorded and with cures counted as non-defaults.

    As recorded, PD is the mean yearly default rate and LGD the default-weighted mean. Without
    cures, PD falls by their share of the defaulted facilities. What they cost stays in the
    expected loss, so LGD rises in proportion. An open workout counts as not cured.

    ``cures`` is ``"status"`` for the defaults marked as cured, or ``"zero_loss"`` for all that
    lost nothing.

    Returns the rows ``as_recorded`` and ``without_cures``, with the number of ``defaults`` that
    have an LGD before the columns of `default_definition`.

    Example:
        >>> history = lgdfit.read_history(lgdfit.example_path(), lgdfit.example_path("cohorts.csv"))
        >>> mortgages = history.segment("mortgage")
        >>> list(lgdfit.capital.without_cures(mortgages, asset_class="mortgage").index)
        ['as_recorded', 'without_cures']
    """
    one_of("cures", cures, ("status", "zero_loss"))
    if not isinstance(history, History):
        raise ParameterError("history must come from lgdfit.read_history.")
    yearly = history.by_year()
    pd = yearly.periods["default_rate"].mean()
    if yearly.loans is None or np.isnan(pd):
        raise DataError("Cures need a row per default, and the cohorts for the default rate.")
    loans = yearly.loans.dropna(subset="lgd")
    if not pd * loans["lgd"].sum() > 0:
        raise DataError("The history has no losses, so it needs no capital by any definition.")
    counts = np.array([len(loans), np.count_nonzero(~_cured(loans, cures))])
    table = default_definition(
        pd * counts / len(loans),
        pd * loans["lgd"].mean(),
        asset_class=asset_class,
        maturity=maturity,
        scaling=scaling,
        alpha=alpha,
    )
    table.insert(0, "defaults", counts)
    warn_serious(yearly.notes)
    return table.set_axis(Index(["as_recorded", "without_cures"], name="definition"))


def _cured(loans: DataFrame, cures: str) -> Array:
    if cures == "zero_loss":
        return (loans["lgd"] == 0).to_numpy()
    cured = loans["status"] == "cured" if "status" in loans else np.zeros(len(loans), bool)
    if not cured.any() or cured.all():
        raise DataError(
            f"{'Every' if cured.any() else 'No'} default has the status 'cured'. Correct the "
            "status column, or take the defaults without a loss as cures, with cures='zero_loss'."
        )
    return np.asarray(cured)
