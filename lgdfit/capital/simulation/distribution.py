"""The one-year loss distribution of a finite, uneven portfolio under a fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from pandas import DataFrame
from scipy.special import ndtri

from lgdfit import plot_style
from lgdfit.arguments import ALPHA, SEED, Array, whole_number
from lgdfit.capital.cases import confidence
from lgdfit.capital.simulation.draws import Sampler
from lgdfit.capital.simulation.granular import GranularLoss, Pool
from lgdfit.capital.simulation.pools import pools_of
from lgdfit.errors import Note, messages, warn_serious
from lgdfit.parallel import UNWATCHED, Progress, Run, repeat
from lgdfit.portfolio.reading import PortfolioLike, as_portfolio

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from lgdfit.estimate.fit import Fit

SCENARIOS = 100_000
_BATCHES = 50
_ROUGH = 0.05
_LEAST_SCENARIOS = 1_000


@dataclass(frozen=True, eq=False)
class LossDistribution:
    """What `loss_distribution` returns. Losses are in EAD's unit.

    Attributes:
        figures: The rows ``expected_loss``, ``var`` (the alpha-quantile) and
            ``expected_shortfall``. ``simulated`` has the Monte Carlo ``standard_error``.
            ``granular`` is the analytic figure for infinitely many small obligors, and
            ``add_on``, for concentration, is the difference, with the same standard error.
        tail: Each ``loss``, and the ``probability`` of that loss or a larger one.
        ead: The exposure simulated, which leaves out what has defaulted already.
        obligors: Their number.
        effective_obligors: 1 over the Herfindahl index: so many equal loans are as concentrated.
    """

    figures: DataFrame
    tail: DataFrame
    ead: float
    obligors: int
    effective_obligors: float
    scenarios: int
    alpha: float
    seed: int
    notes: tuple[Note, ...]

    @property
    def warnings(self) -> list[str]:
        """The notes as text, the serious ones first."""
        return messages(self.notes)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw `tail` on a log scale, with VaR and its granular counterpart."""
        ax = plot_style.axes(ax)
        shown = self.tail[self.tail["probability"] >= (1 - self.alpha) / 20]
        ax.step(shown["loss"] / self.ead, shown["probability"], color=plot_style.BLUE)
        lines = (
            ("simulated", "Simulated", plot_style.RED, "--"),
            ("granular", "Granular", plot_style.GREY, ":"),
        )
        for column, name, colour, dash in lines:
            var = self.figures.loc["var", column] / self.ead
            ax.axvline(var, color=colour, linestyle=dash, label=f"{name} VaR, {var:.2%}")
        ax.set(yscale="log", xlabel="Loss as a share of EAD", ylabel="Chance of this loss or more")
        plot_style.percent_axis(ax, "both")
        ax.legend(loc="lower left", frameon=False)
        return ax

    def __repr__(self) -> str:
        return f"Loss distribution at {self.alpha:.4g}\n{self.figures}"


def loss_distribution(
    portfolio: PortfolioLike,
    fit: Fit,
    *,
    scenarios: int = SCENARIOS,
    alpha: float = ALPHA,
    seed: int = SEED,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> LossDistribution:
    """Simulate a year of defaults and LGDs, obligor by obligor.

    The portfolio gives each ``pd`` and ``ead``, and the fit gives ``rho``, ``q``, ``omega`` and
    the LGD distribution, by segment where it has them. The portfolio's ``lgd`` is not used, nor
    any floor. Exposures that share an ``obligor_id`` default together, with one LGD.

    ``scenarios`` is rounded up to a multiple of 50. The numbers depend on ``seed``, not ``jobs``.

    Example:
        >>> history = lgdfit.read_history(lgdfit.example_path(), lgdfit.example_path("cohorts.csv"))
        >>> fit = lgdfit.fit(history, by_segment=True)
        >>> portfolio = lgdfit.example_path("portfolio.csv")
        >>> list(lgdfit.capital.loss_distribution(portfolio, fit, scenarios=10_000).figures.index)
        ['expected_loss', 'var', 'expected_shortfall']
    """
    alpha = confidence(alpha)
    scenarios = whole_number("scenarios", scenarios, _LEAST_SCENARIOS)
    pools, ead, notes = pools_of(as_portfolio(portfolio), fit)
    per_batch = -(-scenarios // _BATCHES)
    figures, tail = simulate(pools, per_batch, alpha, seed=seed, run=Run(jobs, progress))
    shares = np.concatenate([pool.share for pool in pools])
    var, error = figures.loc["var", ["simulated", "standard_error"]]
    if error > _ROUGH * var > 0:
        message = f"VaR has a Monte Carlo error of {error / var:.0%} of itself: use more scenarios."
        notes.append(Note("few_scenarios", message))
    warn_serious(notes)
    return LossDistribution(
        figures=figures * ead,
        tail=tail.assign(loss=tail["loss"] * ead),
        ead=ead,
        obligors=shares.size,
        effective_obligors=float(1 / (shares @ shares)),
        scenarios=per_batch * _BATCHES,
        alpha=alpha,
        seed=seed,
        notes=tuple(notes),
    )


def simulate(
    pools: Sequence[Pool],
    per_batch: int,
    alpha: float,
    *,
    seed: int,
    run: Run = UNWATCHED,
) -> tuple[DataFrame, DataFrame]:
    """The figures and the tail of `LossDistribution`, as shares of the portfolio."""
    granular = GranularLoss(pools)
    analytic = granular.figures(alpha)
    sampler = Sampler(
        pools,
        per_batch,
        angle=granular.worst_direction(alpha),
        shift=ndtri(alpha),
        scale=max(abs(analytic["expected_loss"]), 1e-9),
    )
    batches = repeat(sampler, _BATCHES, seed=seed, run=run)
    whole = sum(batches[1:], batches[0])
    figures = DataFrame(index=list(analytic))
    figures["simulated"] = _figures(whole, alpha)
    # The batches are independent, so the jackknife over them gives the Monte Carlo error.
    left_out = [_figures(whole - batch, alpha) for batch in batches]
    figures["standard_error"] = np.sqrt(_BATCHES - 1) * np.std(left_out, axis=0)
    figures["granular"] = list(analytic.values())
    figures["add_on"] = figures["simulated"] - figures["granular"]
    loss, _, at_least = _distribution(whole)
    return figures, DataFrame({"loss": loss, "probability": at_least})


def _distribution(histogram: Array) -> tuple[Array, Array, Array]:
    """The loss of each filled bin, its probability, and that of it and all larger ones."""
    weight, weighted_loss = histogram[:, histogram[0] > 0]
    chance = weight / weight.sum()
    return weighted_loss / weight, chance, np.cumsum(chance[::-1])[::-1]


def _figures(histogram: Array, alpha: float) -> list[float]:
    loss, chance, at_least = _distribution(histogram)
    var = loss[at_least > 1 - alpha][-1]
    return [float(loss @ chance), var, var + np.maximum(loss - var, 0) @ chance / (1 - alpha)]
