"""The two shapes of a downturn method, and what running one gives."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import ndtr

from lgdfit.arguments import Array
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.formula import LISTS, Formula, Values, parameter_names, unchecked
from lgdfit.errors import DataError, Note
from lgdfit.estimate.checks.shapes import misfit
from lgdfit.yearly.averages import central_interval, resampling_level

Kind = Literal["stress", "observed", "rule"]
Parameters = Mapping[str, Values]

FROM_FIT, FROM_YEARS, FROM_LOANS = "fit", "resampled years", "LGDs within years"
FROM_POSTERIOR = "posterior"


def describe_kind(kind: str, alpha: float) -> str:
    """What a figure of this kind is, for a heading."""
    return {
        "stress": f"{100 * alpha:g}% model figure",
        "observed": "Observed worst case",
        "rule": "Supervisory rule",
    }[kind]


@dataclass(frozen=True, eq=False)
class Outcome:
    """A method's figure, or the ``reason`` why it has none.

    ``interval`` names what the interval allows for, ``parameters`` are what went in,
    ``figures`` what else came out, and ``details`` is the method's working, if it has any.
    """

    downturn_lgd: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    interval: str | None = None
    parameters: Parameters = field(default_factory=dict)
    figures: Mapping[str, float] = field(default_factory=dict)
    details: pd.DataFrame | None = None
    notes: tuple[Note, ...] = ()
    reason: str | None = None
    curve: pd.DataFrame | None = None


@dataclass(frozen=True)
class DirectMethod:
    """A method that works on the fit or the history itself.

    ``compute`` raises a `DataError` with the reason if it does not apply. ``curve`` gives the LGD
    at each value of the default factor. ``options`` are those that one run of it may be given.
    """

    name: str
    kind: Kind
    assumption: str
    compute: Callable[[Evidence], Outcome]
    curve: Callable[[Evidence, Array], Array] | None = None
    options: tuple[str, ...] = ()

    def run(self, evidence: Evidence) -> Outcome:
        outcome = self.compute(evidence)
        if evidence.settings.intervals and np.isfinite(outcome.upper):
            return outcome
        return replace(outcome, lower=np.nan, upper=np.nan, interval=None)


@dataclass(frozen=True)
class FormulaMethod:
    """A formula of plain parameters, and the way a fit supplies them, each with shape (B,).

    ``remarks`` adds notes and details to an outcome, and ``other_figures`` gives what else the
    paper derives from the parameters and alpha. A formula whose default rate is not Vasicek's has
    its ``own_default_rate`` at each value of the factor, and its curve ``at_default_rate``.
    ``options`` are parameters that ``from_fit`` must know, and ``family`` is the parametric one
    whose shape it relies on.
    """

    name: str
    kind: Kind
    assumption: str
    formula: Formula
    from_fit: Callable[[Evidence], Parameters]
    interval: str = FROM_FIT
    family: str | None = None
    remarks: Callable[[Evidence, Outcome], Outcome] | None = None
    other_figures: Callable[[Parameters, float], Mapping[str, float]] | None = None
    own_default_rate: Callable[[Parameters, Array], Array] | None = None
    at_default_rate: Callable[[Parameters, Array], Array] | None = None
    options: tuple[str, ...] = ()

    @property
    def stressed(self) -> bool:
        """Whether the formula depends on the state of the economy, and so takes ``alpha``."""
        return self.kind == "stress"

    def at(self, parameters: Parameters, alpha: Values) -> Values:
        return self.formula(**parameters, **({"alpha": alpha} if self.stressed else {}))

    def of(self, parameters: Parameters, alpha: float) -> Outcome:
        """The outcome of plain parameters."""
        figure = self.at(parameters, alpha)
        others = {} if self.other_figures is None else self.other_figures(parameters, alpha)
        notes = _beyond_the_exposure(figure) if self.stressed else ()
        return Outcome(figure, parameters=parameters, figures=others, notes=notes)

    def parameters(self, evidence: Evidence, given: Parameters | None = None) -> Parameters:
        """The fit's parameters as plain numbers, with those ``given`` in their place."""
        given, supplied = dict(given or {}), self.from_fit(evidence)
        fitted = {name: _single(name, x) for name, x in supplied.items() if name not in given}
        if unknown := [name for name, value in fitted.items() if np.isnan(value).any()]:
            raise DataError(f"The history does not identify its {', '.join(unknown)}.")
        found = fitted | given
        return {name: found[name] for name in _in_order(self.formula, found)}

    def run(self, evidence: Evidence, given: Parameters | None = None) -> Outcome:
        outcome = self.of(self.parameters(evidence, given), evidence.settings.alpha)
        if evidence.settings.intervals:
            draws = partial(self._draws, given=given or {})
            outcome = with_interval(outcome, evidence, draws, self.interval)
        if self.family is not None and evidence.fit and evidence.fit.plan.data.losses:
            own, steps = (evidence.lgd_model(name).steps for name in (self.family, "empirical"))
            outcome = add_notes(outcome, *misfit(self.family, own, steps))
        return outcome if self.remarks is None else self.remarks(evidence, outcome)

    def _draws(self, evidence: Evidence, given: Parameters) -> Array:
        stress = {"alpha": evidence.settings.alpha} if self.stressed else {}
        return unchecked(self.formula, {**self.from_fit(evidence), **given, **stress})

    def curve(self, evidence: Evidence, z: Array, given: Parameters | None = None) -> Array:
        parameters = self.parameters(evidence, given)
        if self.at_default_rate is not None:
            return self.at_default_rate(parameters, evidence.model().default_rate(z)[0])
        return self.at(parameters, ndtr(z))


Method = DirectMethod | FormulaMethod


def has_curve(method: Method) -> bool:
    return method.stressed if isinstance(method, FormulaMethod) else method.curve is not None


def of_the_history(method: Method) -> bool:
    """Whether it works from the history's own LGDs, so that drivers and a break cannot enter."""
    return method.kind != "stress" or (
        isinstance(method, FormulaMethod) and method.interval == FROM_YEARS
    )


def with_interval(
    outcome: Outcome, evidence: Evidence, figure: Callable[[Evidence], Array], source: str
) -> Outcome:
    """Add the interval of ``figure`` over the fit's draws, or over resampled years."""
    level = evidence.settings.level
    if source == FROM_YEARS:
        level = resampling_level(evidence.periods, level)
    try:
        lower, upper = central_interval(figure(evidence.drawn()), level)
    except DataError as error:
        return add_notes(outcome, Note("no_interval", f"No interval. {error}"))
    if np.isnan(lower + upper):
        why = "No interval: the figure is undefined for too many of the plausible parameters."
        return add_notes(outcome, Note("no_interval", why))
    # An estimate at the end of a range can lie outside the central draws.
    lower, upper = min(lower, outcome.downturn_lgd), max(upper, outcome.downturn_lgd)
    return replace(outcome, lower=lower, upper=upper, interval=source)


def _beyond_the_exposure(figure: float) -> tuple[Note, ...]:
    if -1e-9 <= figure <= 1 + 1e-9:
        return ()
    message = (
        f"The figure, {figure:.1%}, lies outside 0 to 100%, and the formula does not cap it. "
        "Check that the parameters are fractions, and that such a loss is possible."
    )
    return (Note("outside_unit_range", message, serious=True),)


def add_notes(outcome: Outcome, *notes: Note) -> Outcome:
    return replace(outcome, notes=(*outcome.notes, *notes))


def _single(name: str, value: Values) -> float | list[float]:
    first = np.asarray(value, dtype=float)
    return first.reshape(-1).tolist() if name in LISTS else float(first.item())


def _in_order(function: Formula, found: Parameters) -> list[str]:
    required, optional = parameter_names(function)
    return [name for name in (*required, *optional) if name in found]
