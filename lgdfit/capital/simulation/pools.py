"""From a portfolio's exposures and a fit to the obligors of a simulation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from pandas import DataFrame

from lgdfit.arguments import Array
from lgdfit.capital.facilities import driver_columns
from lgdfit.capital.lines import line_headers
from lgdfit.capital.segments import match_segments
from lgdfit.capital.simulation.granular import Pool
from lgdfit.errors import DataError, Note
from lgdfit.history.vocabulary import LINES
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.steps import Steps
from lgdfit.portfolio.portfolio import Portfolio
from lgdfit.wording import option

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit


def pools_of(portfolio: Portfolio, fit: Fit) -> tuple[list[Pool], float, list[Note]]:
    """The performing obligors by fit, their total EAD, and what the reader must know."""
    pd, ead = portfolio.numbers("pd"), portfolio.numbers("ead")
    performing = (pd < 1) & (ead > 0)
    if not performing.any():
        raise DataError("The portfolio has no performing exposure to simulate.")
    fits, which, notes = match_segments(portfolio, fit, performing)
    notes += portfolio.note("defaulted", pd == 1, "Defaulted already, so not simulated")
    if portfolio.given("lgd").any():
        notes.append(
            Note("lgd_of_fit", "The simulation takes LGD from the fit, not the portfolio.")
        )
    if (drivers := driver_columns(*fits)) or portfolio.given("elgd").any():
        message = "The simulation gives each exposure its fit's LGD distribution, not its own."
        if drivers:
            message += f" To make that this portfolio's mix, fit with {option('portfolio')}."
        notes.append(Note("lgd_of_mix", message))
    if len(lines := line_headers(portfolio, fits)) == len(LINES):
        message = (
            "The simulation keeps each line's own ead, without the fit's draw rate. Its VaR "
            "leaves out whatever more is drawn in a downturn."
        )
        notes.append(Note("ead_of_portfolio", message))
    exposures = DataFrame({"pd": pd, "ead": ead, "fit": which})[performing]
    obligors, mixed = _by_obligor(portfolio, exposures)
    total = float(obligors["ead"].sum())
    pools = [
        pool_of(fits[position], group["pd"].to_numpy(), group["ead"].to_numpy() / total)
        for position, group in obligors.groupby("fit")
    ]
    if fit.plan.data.means is not None and fit.settings.family == "normal":
        message = (
            "The fit is of yearly means, and single losses are simulated with their spread. "
            "That understates the add-on for concentration."
        )
        notes.append(Note("spread_of_means", message, serious=True))
    elif fit.plan.data.means is not None:
        message = (
            "The fit is of yearly means, which do not show how single losses spread, so each is "
            "simulated as none or total. That overstates the add-on for concentration."
        )
        notes.append(Note("all_or_nothing", message, serious=True))
    return pools, total, [*portfolio.using([*drivers, *lines]).notes, *notes, *mixed]


def pool_of(fit: Fit, pd: Array, share: Array) -> Pool:
    try:
        return make_pool(fit.model(), pd, share)
    except DataError as error:
        if fit.segment_name is None:
            raise
        raise DataError(f"Segment {fit.segment_name}: {error}") from None


def _by_obligor(portfolio: Portfolio, exposures: DataFrame) -> tuple[DataFrame, list[Note]]:
    if "obligor_id" not in portfolio.exposures:
        return exposures, []
    codes = portfolio.exposures["obligor_id"].factorize()[0]
    # An exposure without an obligor_id is an obligor of its own.
    codes = np.where(codes < 0, -1 - np.arange(codes.size), codes)
    largest_first = exposures.sort_values("ead", ascending=False, kind="stable")
    groups = largest_first.groupby(codes[largest_first.index])
    mixed = (groups[["pd", "fit"]].transform("nunique") > 1).any(axis=1)
    notes = portfolio.note(
        "mixed_obligor",
        mixed.reindex(range(codes.size), fill_value=False).to_numpy(),
        "An obligor with several PDs or segments is simulated with its highest PD and the "
        "segment of its largest exposure",
    )
    return groups.agg({"pd": "max", "ead": "sum", "fit": "first"}), notes


def make_pool(model: FactorModel, pd: Array, share: Array) -> Pool:
    """Obligors with these PDs and shares of the portfolio, under one set of parameters."""
    rho, q, omega = float(model.rho[0]), float(model.q[0]), float(model.omega[0])
    # Without one of the two factors, their correlation is unknown and has no effect.
    if q == 0 or (rho == 0 and np.isnan(omega)):
        omega = 1.0
    steps = model.steps
    needed = {"rho": rho, "q": q, "omega": omega, "LGD distribution": steps.mean()[0]}
    if unknown := [name for name, value in needed.items() if np.isnan(value)]:
        raise DataError(
            f"The fit has no {', '.join(unknown)}. The loss of a portfolio needs a history with "
            "both default rates and LGDs."
        )
    by_edge, by_pd = np.argsort(steps.edges[0], kind="stable"), np.argsort(pd, kind="stable")
    rising = Steps(steps.base, steps.jumps[:, by_edge], steps.edges[:, by_edge])
    return Pool(pd[by_pd], share[by_pd], rho, q, omega, rising)
