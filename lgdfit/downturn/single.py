"""One method by name, on plain parameters, a fit or a history."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lgdfit.arguments import ALPHA, Array, in_range, one_of, stress_level
from lgdfit.downturn.comparing import fitted
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.formula import LISTS, RANGES, Values, check_names, parameter_names
from lgdfit.downturn.method import (
    DirectMethod,
    FormulaMethod,
    Method,
    Outcome,
    add_notes,
    has_curve,
    of_the_history,
)
from lgdfit.downturn.registry import method_named
from lgdfit.downturn.settings import choose_settings
from lgdfit.errors import DataError, Note, ParameterError, warn_serious
from lgdfit.estimate.fit import Fit
from lgdfit.fitting.source import history_and_fit
from lgdfit.model.factor import default_rate
from lgdfit.wording import option

if TYPE_CHECKING:
    from lgdfit.history.history import History

_GENERAL = ("alpha", "level", "intervals", "seed")
_DEFAULT_SIDE = ("pd", "rho")
_PROBABILITIES = (0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995, 0.999)


def evaluate(method: str, source: Fit | History | None = None, /, **given: Values) -> Outcome:
    """Run one method, and return its `Outcome` with its ``curve`` where it has one.

    Without ``source``, ``given`` are the formula's parameters and ``alpha``; with ``pd`` and
    ``rho`` among them, the outcome's ``figures`` have the stress default and loss rates. With a
    fit or a history, they replace what that supplies, or are the method's options of
    `lgdfit.compare`. A method that does not apply raises a `DataError` with the reason.

    Example:
        >>> outcome = lgdfit.downturn.evaluate("frye_jacobs", pd=0.02, rho=0.15, elgd=0.45)
        >>> round(outcome.downturn_lgd, 3), round(outcome.figures["stress_default_rate"], 3)
        (0.581, 0.176)
    """
    chosen = method_named(method)
    if source is not None:
        outcome = _from_source(chosen, source, given)
    elif isinstance(chosen, FormulaMethod):
        outcome = _from_parameters(chosen, given)
    else:
        raise ParameterError(
            f"{method} has no formula of plain parameters. Run 'lgdfit compare' on the history, "
            f"or give a fit with {option('fit')}."
        )
    # A fit has issued its own notes already.
    warn_serious(n for n in outcome.notes if not (isinstance(source, Fit) and n in source.notes))
    return outcome


def keywords_of(method: Method) -> list[str]:
    """What `evaluate` takes beside a fit or a history."""
    names = ([], []) if isinstance(method, DirectMethod) else parameter_names(method.formula)
    return list(dict.fromkeys([*names[0], *names[1], *method.options, *_GENERAL]))


def _from_parameters(method: FormulaMethod, given: dict[str, Values]) -> Outcome:
    alpha = stress_level(given.pop("alpha", ALPHA))
    _check_single(given)
    side = {name: given[name] for name in _DEFAULT_SIDE if name in given}
    if extra := set(side) - set(parameter_names(method.formula)[0]):
        if len(side) < len(_DEFAULT_SIDE):
            raise ParameterError(
                f"{method.name} uses pd and rho only for the stress loss. Give both, or neither."
            )
        given = {name: value for name, value in given.items() if name not in extra}
    check_names(method.formula, given)
    outcome, z = method.of(given, alpha), _states(alpha)
    rates = np.full(len(z), np.nan)
    if side:
        pd_, rho = (in_range(n, side[n], *RANGES[n][:2], ends=RANGES[n][2]) for n in _DEFAULT_SIDE)
        rates = default_rate(pd_, rho, z)
    elif method.own_default_rate is not None:
        rates = method.own_default_rate(given, z)
    if method.at_default_rate is not None:
        return _completed(outcome, alpha, rates, method.at_default_rate(given, rates))
    return _completed(outcome, alpha, rates, method.at(given, ndtr(z)) if method.stressed else None)


def _from_source(method: Method, source: Fit | History, given: dict[str, Values]) -> Outcome:
    known = keywords_of(method)
    for name in given:
        one_of(f"{method.name} parameter", name, known)
    options = {n: given.pop(n) for n in (*_GENERAL, *method.options) if n in given}
    _check_single(given)
    history, fit = history_and_fit(source, None)
    of_fit, settings = choose_settings(options, fit.settings if fit else None)
    evidence, alpha = fitted(Evidence(fit, history, settings), of_fit), settings.alpha
    z, lgds = _states(alpha), None
    if isinstance(method, FormulaMethod):
        outcome = method.run(evidence, given)
        lgds = method.curve(evidence, z, given) if has_curve(method) else None
    else:
        outcome = method.run(evidence)
        lgds = None if method.curve is None else method.curve(evidence, z)
    if (today := evidence.today) and "elgd" not in given:
        own = Note("of_today", f"The fit's parameters are for {today.words}.")
        outcome = add_notes(outcome, today.caveat() if of_the_history(method) else own)
    outcome = add_notes(outcome, *evidence.notes)
    return _completed(outcome, alpha, _fitted_rates(evidence, given, z), lgds)


def _fitted_rates(evidence: Evidence, given: dict[str, Values], z: Array) -> Array:
    try:
        model = evidence.model()
    except DataError:
        return np.full(len(z), np.nan)
    if "pd" in given:
        model = replace(model, grade_pd=np.array([[given["pd"]]]), mix=np.ones(1))
    return replace(model, rho=np.ravel(given.get("rho", model.rho))).default_rate(z)[0]


def _check_single(given: dict[str, Values]) -> None:
    for name, value in given.items():
        if np.ndim(value) > (name in LISTS):
            raise ParameterError(
                f"{name} takes a single number here, with a point as its decimal mark. For "
                "arrays, call the method's own function in lgdfit.downturn."
            )


def _states(alpha: float) -> Array:
    """Values of the default factor, the last of which is the stress."""
    return ndtri([*(p for p in _PROBABILITIES if p < alpha), alpha])


def _completed(outcome: Outcome, alpha: float, rates: Array, lgds: Array | None) -> Outcome:
    """Add the stress rates and the curve."""
    figures = dict(outcome.figures)
    if np.isfinite(stress := float(rates[-1])):
        figures |= {
            "stress_default_rate": stress,
            "stress_loss_rate": stress * outcome.downturn_lgd,
        }
    states = {"probability": ndtr(_states(alpha)).round(12), "default_rate": rates}
    curve = None if lgds is None else pd.DataFrame({**states, "lgd": lgds})
    return replace(outcome, figures=figures, curve=curve)
