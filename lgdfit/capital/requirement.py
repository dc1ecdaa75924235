"""IRB capital of a portfolio."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from pandas import DataFrame, Series

from lgdfit.arguments import ALPHA, Array, one_of
from lgdfit.capital.cases import confidence, positive
from lgdfit.capital.inputs import Inputs, regulatory_inputs
from lgdfit.drivers.columns import facility_columns
from lgdfit.errors import Note, messages, warn_serious
from lgdfit.model.irb import (
    ASSET_CLASSES,
    RISK_WEIGHT_PER_CAPITAL,
    correlation,
    maturity_adjustment,
    unexpected_loss,
)
from lgdfit.model.regimes import REGIMES as REGIMES
from lgdfit.model.regimes import Regime, find_regime
from lgdfit.portfolio.portfolio import LABELS, Portfolio
from lgdfit.portfolio.reading import PortfolioLike, as_portfolio
from lgdfit.portfolio.reading import read_portfolio as read_portfolio

if TYPE_CHECKING:
    from lgdfit.calibration.result import Calibration

_AMOUNTS = ["ead", "rwa", "capital", "expected_loss"]
# Below about this PD the maturity adjustment nears its pole, and capital rises as PD falls.
_LEAST_SOUND_PD = 1e-5


@dataclass(frozen=True)
class Rules:
    """A regime and the choices made within it."""

    regime: Regime
    floors: bool
    foundation: bool
    scaling: float
    alpha: float


@dataclass(frozen=True, eq=False)
class Capital:
    """What `irb` returns. Rates and risk weights are fractions, and amounts are in EAD's unit.

    Attributes:
        exposures: A row per exposure, in the portfolio's order: its labels and ``ead``; the
            ``pd``, ``lgd``, ``maturity`` and ``correlation`` that entered the formula, after
            floors; ``risk_weight``, ``rwa``, ``capital`` (8% of ``rwa``) and ``expected_loss``.
        rules: The ``regime``, ``floors``, ``foundation``, ``scaling`` and ``alpha`` in force.
        notes: What the rules changed, and what looks wrong.
        steps: Under a calibration, the mean ``lgd``, the ``rwa`` and the ``added_rwa`` with its
            ``long_run`` LGD, and then with its ``downturn``, its ``margins`` and the ``floors``.
    """

    exposures: DataFrame
    rules: Rules
    notes: tuple[Note, ...]
    steps: DataFrame | None = None

    @property
    def draft(self) -> bool:
        """Whether the LGDs are those of a draft calibration."""
        return any(note.code == "draft" for note in self.notes)

    @property
    def totals(self) -> Series:
        """``ead``, ``rwa``, ``capital``, ``expected_loss`` and the average ``risk_weight``."""
        return _with_risk_weight(self.exposures[_AMOUNTS].sum().to_frame().T).iloc[0].rename(None)

    def by(self, label: str) -> DataFrame:
        """The totals of each ``"asset_class"``, ``"segment"`` or ``"obligor_id"``."""
        one_of("label", label, [name for name in LABELS if name in self.exposures])
        groups = self.exposures.groupby(label, observed=True, dropna=False)
        return _with_risk_weight(groups[_AMOUNTS].sum())

    @property
    def warnings(self) -> list[str]:
        """The notes as text, the serious ones first."""
        return messages(self.notes)

    def __repr__(self) -> str:
        totals = self.totals
        return (
            f"<Capital of {len(self.exposures):,} exposures under {self.rules.regime.name}: "
            f"{totals['capital']:,.2f}, risk weight {totals['risk_weight']:.1%}>"
        )


def _with_risk_weight(totals: DataFrame) -> DataFrame:
    return totals.assign(risk_weight=totals["rwa"] / totals["ead"])


def irb(
    portfolio: PortfolioLike,
    *,
    regime: str | Regime = "basel3",
    floors: bool = True,
    foundation: bool = False,
    scaling: float | None = None,
    alpha: float = ALPHA,
    calibration: Calibration | None = None,
    as_of: str | dt.date | None = None,
) -> Capital:
    """Risk weight, capital and expected loss of each exposure, by the IRB formula (CRE31).

    K = LGD (stress default rate - PD) times the maturity adjustment, and the risk weight is
    12.5 K times ``scaling``. A PD of 1 marks a defaulted exposure: K = max(0, LGD - elbe).

    Args:
        portfolio: A path, a DataFrame, or what `read_portfolio` returned.
        regime: ``"basel2"``, ``"basel3"``, ``"crr3"`` or a `Regime`.
        floors: Whether the regime's floors on PD and LGD apply.
        foundation: Give all but retail the supervisory LGD and a maturity of 2.5 years.
        scaling: The factor on risk weights; by default 1.06 under Basel II and 1 under Basel III.
        alpha: The confidence level. Only 0.999 gives regulatory capital.
        calibration, as_of: Take ``lgd`` and ``elbe`` as `Calibration.predict` gives them.

    Example:
        >>> capital = lgdfit.capital.irb(lgdfit.example_path("portfolio.csv"), regime="basel3")
        >>> print(round(capital.totals["risk_weight"], 2))
        0.65
    """
    book, rules = as_portfolio(portfolio), choose_rules(regime, floors, foundation, scaling, alpha)
    if calibration is None:
        result = apply_rules(book, rules)
    else:
        result = _calibrated(book, rules, calibration, as_of)
    warn_serious(result.notes)
    return result


def _calibrated(
    book: Portfolio, rules: Rules, calibration: Calibration, as_of: str | dt.date | None
) -> Capital:
    """The floors on PD hold at every step, and those on LGD only at the last."""
    from lgdfit.calibration.result import scorer_of, scores_of

    figures, defaulted, notes = scores_of(calibration, facility_columns(book), rules.regime, as_of)
    book.refuse(
        defaulted & (book.numbers("pd") < 1), "it is flagged as in default: give a pd of 1."
    )
    if any(book.given(name).any() for name in ("lgd", "elbe")):
        notes.append(Note("own_lgd_unused", "The calibration's LGDs replace the portfolio's own."))
    elbe = figures.get("elbe", np.full(len(book), np.nan))
    book = book.using([*scorer_of(calibration).columns]).with_columns(
        lgd=figures["submitted"], elbe=elbe
    )
    bare = replace(rules, regime=replace(rules.regime, lgd_floors={}))
    lgds = {
        "long_run": np.where(defaulted, elbe, figures["long_run_lgd"]),
        "downturn": np.maximum(figures["long_run_lgd"] * ~defaulted, figures["downturn_estimate"]),
        "margins": figures["submitted"],
    }
    rows = {name: _summed(apply_rules(book, bare, lgd)) for name, lgd in lgds.items()}
    final = apply_rules(book, rules)
    steps = DataFrame(rows | {"floors": _summed(final)}).T.rename_axis("step")
    steps["added_rwa"] = np.diff(steps["rwa"], prepend=0.0)
    return replace(final, notes=tuple(dict.fromkeys([*notes, *final.notes])), steps=steps)


def _summed(capital: Capital) -> dict[str, float]:
    totals, exposures = capital.totals, capital.exposures
    weighted = exposures["lgd"] @ exposures["ead"]
    return {"lgd": weighted / totals["ead"] if totals["ead"] else np.nan, "rwa": totals["rwa"]}


def choose_rules(
    regime: str | Regime, floors: bool, foundation: bool, scaling: float | None, alpha: float
) -> Rules:
    """The checked arguments of `irb`."""
    edition = find_regime(regime)
    factor = positive("scaling", edition.scaling if scaling is None else scaling)
    return Rules(edition, floors, foundation, factor, confidence(alpha))


def apply_rules(portfolio: Portfolio, rules: Rules, lgd: Array | None = None) -> Capital:
    """`irb` without its warnings, and with ``lgd`` in place of the portfolio's own."""
    own = portfolio.numbers("lgd") if lgd is None else lgd
    inputs = regulatory_inputs(
        portfolio, own, rules.regime, floors=rules.floors, foundation=rules.foundation
    )
    rho = _correlations(portfolio, inputs.pd)
    adjustment = np.nan_to_num(maturity_adjustment(inputs.pd, inputs.maturity), nan=1.0)
    defaulted = inputs.pd == 1
    elbe = portfolio.numbers("elbe")
    expected = np.where(
        defaulted & ~inputs.supervisory & ~np.isnan(elbe), elbe, inputs.pd * inputs.lgd
    )
    performing = unexpected_loss(inputs.pd, inputs.lgd, rho, alpha=rules.alpha) * adjustment
    per_unit = rules.scaling * np.maximum(np.where(defaulted, inputs.lgd - expected, performing), 0)
    ead = portfolio.numbers("ead")
    exposures = portfolio.labelled(
        pd=inputs.pd,
        lgd=inputs.lgd,
        maturity=inputs.maturity,
        correlation=np.where(defaulted, np.nan, rho),
        risk_weight=RISK_WEIGHT_PER_CAPITAL * per_unit,
        rwa=RISK_WEIGHT_PER_CAPITAL * per_unit * ead,
        capital=per_unit * ead,
        expected_loss=expected * ead,
    )
    doubts = _doubts(portfolio, inputs, negative=performing < 0)
    return Capital(exposures, rules, (*portfolio.notes, *inputs.notes, *doubts))


def _correlations(portfolio: Portfolio, pd: Array) -> Array:
    sales, financial = portfolio.numbers("sales"), portfolio.flags("large_financial")
    rho = np.empty_like(pd)
    for name in ASSET_CLASSES:
        rows = np.flatnonzero(portfolio.has("asset_class", name))
        rho[rows] = correlation(name, pd[rows], sales=sales[rows], large_financial=financial[rows])
    return rho


def _doubts(portfolio: Portfolio, inputs: Inputs, *, negative: Array) -> list[Note]:
    no_elbe = (inputs.pd == 1) & ~inputs.supervisory & ~portfolio.given("elbe")
    return [
        *portfolio.note(
            "no_elbe",
            no_elbe,
            "Defaulted (PD 1) with no elbe, so the whole LGD counts as expected and capital is 0",
            serious=True,
        ),
        *portfolio.note(
            "maturity_pole",
            (inputs.pd < _LEAST_SOUND_PD) & (inputs.maturity > 1),
            "The maturity adjustment breaks down below a PD of 0.001%, so the risk weight means "
            "little",
            serious=True,
        ),
        *portfolio.note("negative_capital", negative, "Negative capital set to 0"),
    ]
