"""Findings on the calibration and on the model's assumptions."""

import numpy as np
import pandas as pd

from lgdfit.downturn.methods.recommended import RECOMMENDED
from lgdfit.errors import DataError
from lgdfit.estimate.checks.screening import SCREENS
from lgdfit.findings import Rating, Verdict
from lgdfit.model.families.registry import FAMILIES
from lgdfit.phrases import against, number, p_equals, percent, points
from lgdfit.validation.findings.check import by_segment, check, rate_least, worst
from lgdfit.validation.study import Study
from lgdfit.wording import listed

_OF_THE_PRIOR = ("prior_conflict", "from_prior", "prior_unused")


@check("calibration", "the health of the fit")
def fit_health(study: Study) -> Verdict:
    fit = study.fit
    own = study.comparison.outcomes[RECOMMENDED.name].notes
    notes = [note for note in (*study.fit_notes, *own) if note.serious]
    rated_apart = (*SCREENS, *_OF_THE_PRIOR)
    doubts = list(dict.fromkeys(note.message for note in notes if note.code not in rated_apart))
    return Verdict(
        "red" if not fit.converged else "amber" if doubts else "green",
        "The fit converged, and its warnings have findings of their own."
        if notes
        else "The fit converged without a warning.",
        "The fit carries a warning." if fit.converged else "The fit did not converge.",
        " ".join(doubts) or f"Estimator {fit.settings.estimator}, on {len(fit.periods)} years.",
        "Resolve the warning, or record why the figures stand despite it."
        if fit.converged
        else "Do not use its figures. Check the data, then try one factor.",
    )


@check("calibration", "the Bayesian fit")
def posterior(study: Study) -> Verdict | None:
    if (fit := study.posterior) is None:
        return None
    health, doubtful = fit.diagnostics, any(note.serious for note in study.posterior_notes)
    return Verdict(
        "green" if fit.converged and not doubtful else "amber",
        "The Bayesian sampler converged without a warning.",
        "The Bayesian fit carries a warning."
        if fit.converged
        else "The Bayesian sampler did not converge, so the posterior cannot be relied on.",
        f"Largest R-hat {number(health['max_r_hat'], 3)}, smallest effective sample "
        f"{number(health['min_ess_bulk'], 0)}, divergences {health['divergences']}.",
        "Follow the remarks on it in a Bayesian fit of its own.",
    )


@check("downturn", "the prior of the recommended figure")
def prior(study: Study) -> Verdict:
    figures = study.prior_effect["downturn_lgd"]
    notes = (*study.fit.estimate.notes, *study.comparison.outcomes[RECOMMENDED.name].notes)
    doubts = [note.message for note in notes if note.code in _OF_THE_PRIOR]
    alone = "no figure" if np.isnan(figures["data"]) else percent(figures["data"])
    said = (
        f"The data alone give {alone}, the prior alone {percent(figures['prior'])} and both "
        f"{percent(figures['both'])}, or {percent(figures['wide'])} under a prior twice as wide."
    )
    return Verdict(
        "amber" if doubts else "green",
        "The data do not contradict the prior of the recommended figure.",
        "The prior of the recommended figure needs a justification.",
        " ".join([said, *doubts]),
        "State a prior that suits this book, and record its source.",
        figures["both"] - figures["data"],
    )


@check("calibration", "agreement between estimators")
def estimator_gap(study: Study) -> Verdict:
    own = study.model["downturn_lgd"]
    # Joint likelihoods are shown for comparison, but a poor shape is known to throw them off.
    others = study.estimators.iloc[1:].query("estimator != 'joint-mle' and strays != True")
    figures = others.set_index("estimator")["downturn_lgd"].dropna()
    if figures.empty:
        raise DataError("No other estimator gives a downturn LGD on this history.")
    return Verdict(
        study.thresholds["estimator_gap"].rate(figures.max() - own),
        "No other robust estimator gives the fitted model a much higher figure.",
        "Another estimator gives the fitted model a much higher figure.",
        f"The highest is {figures.idxmax()}, at {percent(figures.max())}: "
        f"{against(figures.max() - own)} that of {study.fit.settings.estimator}.",
        "Find the years that they weigh differently, and justify the choice of estimator.",
        figures.max() - own,
    )


@check("calibration", "the asset correlation")
def basel_rho(study: Study) -> Verdict | None:
    return by_segment(study.parts, _basel_rho) if study.mixed else _basel_rho(study)


def _basel_rho(study: Study) -> Verdict:
    if "rho" in study.settings.fit.fixed:
        raise DataError("rho is held, so it is not estimated.")
    basel, rho = study.basel_rho, study.parameters.loc["rho"]
    interval = f" ({number(rho['lower'], 3)} to {number(rho['upper'], 3)})"
    return Verdict(
        "red" if rho["lower"] > basel else "amber" if rho["estimate"] > basel else "green",
        "Defaults cluster no more than the Basel formula assumes.",
        "Defaults cluster more than the Basel formula assumes, so it may understate capital.",
        f"The fitted rho is {number(rho['estimate'], 3)}"
        f"{interval if np.isfinite(rho['lower']) else ''}, and Basel's for the "
        f"{study.asset_class.name} class is {number(basel, 3)}.",
        "Check the asset class, and use the fitted rho for economic capital.",
        _for_the_same_capital(study),
    )


def _for_the_same_capital(study: Study) -> float:
    """The LGD to add, for Basel's rho to give the capital of the fitted one."""
    own = study.comparison.table.loc[study.comparison.headline]
    return float(own["capital_fitted_rho"] / study.basel["capital"] - own["downturn_lgd"])


@check("checks", "the link between LGD and the cycle")
def link(study: Study) -> Verdict:
    tests, limit = study.link_tests.loc[["q = 0", "omega = 0"]], study.thresholds["link_p"]
    varies, linked = (limit.rate(p_value) for p_value in tests["p_value"])
    if study.fit.settings.factors == 1 and np.isfinite(study.fit.model().pd[0]):
        linked = varies
    # A link to defaults is itself proof that LGD varies.
    rating = linked if varies == "untested" else worst(varies, linked)
    if rating == "untested":
        raise DataError(tests["reason"].dropna().iloc[-1])
    said = (f"{name} ({p_equals(p)})" for name, p in tests["p_value"].dropna().items())
    doubt = "varies by year" if varies == rating != "green" else "moves with defaults"
    failed = f"The history does not prove that LGD {doubt}, so the model's add-on is in doubt."
    if rating == "green" and study.fit.model().loading[0] < 0:
        rating, failed = "amber", "LGD falls as defaults rise, against the usual pattern."
    return Verdict(
        rating,
        "LGD varies by year and rises with defaults, beyond chance.",
        failed,
        f"Tested by likelihood ratio: {' and '.join(said)}.",
        "Do not take this for no effect: compare with frye_jacobs, which needs no fitted link.",
        _add_on(study),
    )


def _add_on(study: Study) -> float:
    """What rests on the model's assumptions."""
    return float(study.comparison.table.loc[study.comparison.headline, "add_on"])


def _factor_test(study: Study, test: str) -> tuple[pd.DataFrame, Rating, str]:
    rows = study.factor_tests[study.factor_tests["test"] == test]
    if rows.empty:
        raise DataError("Too few of the years are consecutive.")
    return rows, *rate_least(study.thresholds["assumption_p"], rows["p_value"].min(), len(rows))


def _named(factor: str) -> str:
    return f"the {factor.replace('Default', 'default')}"


@check("checks", "the normality of the factors")
def normality(study: Study) -> Verdict:
    rows, rating, spared = _factor_test(study, "normality")
    said = (f"{p_equals(row.p_value)} for {_named(row.factor)}" for row in rows.itertuples())
    return Verdict(
        rating,
        "The years are consistent with normal factors.",
        "The years do not look normally distributed, so the far tail may be misjudged.",
        f"Anderson-Darling: {' and '.join(said)}.{spared}",
        "Look for a break or an outlying year, and give the observed worst cases more weight.",
        _add_on(study),
    )


@check("checks", "the independence of the years")
def autocorrelation(study: Study) -> Verdict:
    rows, rating, spared = _factor_test(study, "autocorrelation")
    said = (
        f"{number(row.autocorrelation)} for {_named(row.factor)} ({p_equals(row.p_value)})"
        for row in rows.itertuples()
    )
    action, size = "Go by the recommended figure's interval, which allows for that.", None
    if study.calibrated and study.settings.compare.eba.independent_years:
        action = "Let margin C allow for lasting cycles."
    elif study.calibrated:
        own = study.worked.calibration.segments
        action = "Margin C allows for that. Read the p-values of the other tests with caution."
        size = (own["moc_c"] - own["moc_c_if_independent"]).max()
    return Verdict(
        rating,
        "The years are consistent with independence.",
        "Each year depends on the last, so the tests here are too confident.",
        f"Autocorrelation is {' and '.join(said)}.{spared}",
        action,
        size,
    )


@check("checks", "the shape of the LGD family")
def family_shape(study: Study) -> Verdict | None:
    family = study.settings.fit.family
    if family == "empirical" or study.history.loans is None:
        return None
    if FAMILIES[family].domains.keys() & study.settings.fit.fixed.keys():
        raise DataError(f"The test is of the best {family} shape, and this one is partly held.")
    if family not in study.family_fit.index:
        raise DataError(f"There is no test of the {family} family's shape.")
    row = study.family_fit.loc[family]
    if np.isnan(row["p_value"]):
        raise DataError(row["reason"])
    return Verdict(
        study.thresholds["assumption_p"].rate(row["p_value"]),
        f"The {family} family fits the LGDs.",
        f"The {family} family does not fit the LGDs.",
        f"It strays up to {points(row['distance'])} from their distribution "
        f"({p_equals(row['p_value'])}).",
        "Use the empirical family, which assumes no shape.",
    )


@check("checks", "the influence of single years")
def influence(study: Study) -> Verdict:
    own, years = study.model["downturn_lgd"], study.influence.set_index("period")
    changes, lacking = years["change"].dropna(), years.index[years["change"].isna()]
    if changes.empty:
        raise DataError("There is no downturn LGD with any year left out.")
    year = changes.abs().idxmax()
    rating = study.thresholds["influence"].rate(abs(changes[year]))
    return Verdict(
        worst(rating, "amber") if len(lacking) else rating,
        "No single year decides the fitted model's figure.",
        "The fitted model's figure leans heavily on a single year.",
        f"Without {year} the fit gives {percent(own + changes[year])}, "
        f"{against(changes[year])} its estimate."
        + (f" Without {listed(lacking)} there is no figure." if len(lacking) else ""),
        f"Verify the data of {lacking[0] if len(lacking) else year}, and judge whether such a year "
        "can come again.",
        changes[year],
    )
