"""How well a fit with drivers predicts real losses, beside the usual regressions."""

import numpy as np
import pandas as pd

import lgdfit
from benchmarks.measure import SHARED, table, verdict

NUMBERS = ["log_amount", "age_months", "term_months", "senior_share"]
TEXTS = ["business_type", "sector", "state", "delivery_method"]
FOLDS, RARE, WITHIN = 10, 50, 0.015
OURS = "lgdfit"


def _grouped(levels: pd.Series) -> pd.Series:
    """Rare levels become one, and if that is still rare it joins the most frequent."""
    levels = levels.fillna("unknown")
    for into in ("other", levels.mode()[0]):
        levels = levels.mask(levels.map(levels.value_counts()) < RARE, into)
    return levels


def loans(every: int = 1) -> pd.DataFrame:
    found = pd.read_csv(SHARED / "sba504" / "defaults.csv").query("loss > 0")[::every]
    senior = found["third_party_amount"]
    return found.assign(
        year=found["default_date"].str[:4].astype(int),
        lgd=found["loss"] / found["ead"],
        log_amount=np.log(found["ead"]),
        senior_share=senior / (senior + found["ead"]),
        **{name: _grouped(found[name]) for name in TEXTS},
    )[["year", "lgd", *NUMBERS, *TEXTS]].reset_index(drop=True)


def _matrix(book: pd.DataFrame, train: np.ndarray) -> np.ndarray:
    """The columns that lgdfit makes: a missing number is the median, with an indicator."""
    numbers = book[NUMBERS].fillna(book.loc[train, NUMBERS].median())
    levels = pd.get_dummies(book[TEXTS], drop_first=True)
    columns = [(numbers - numbers.mean()) / numbers.std(), book["senior_share"].isna(), levels]
    return np.column_stack([np.ones(len(book)), *columns]).astype(float)


def _predictions(book: pd.DataFrame, test: np.ndarray) -> pd.DataFrame:
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.othermod.betareg import BetaModel

    matrix, lgd = _matrix(book, ~test), book["lgd"].to_numpy()[~test]
    x, new, capped = matrix[~test], matrix[test], np.minimum(lgd, 1)
    logit = GLM(capped, x, Binomial()).fit()
    # Smithson and Verkuilen's squeeze takes the LGDs of 1 inside the beta's range.
    beta = BetaModel((capped * (len(lgd) - 1) + 0.5) / len(lgd), x)
    beta = beta.fit(np.append(logit.params, 1), maxiter=1000, disp=False)
    terms = NUMBERS + [f"category({name})" for name in TEXTS]
    fit = lgdfit.fit(lgdfit.read_history(book[~test]), drivers=terms)
    assert fit.converged
    assert logit.converged
    assert beta.mle_retvals["converged"]
    found = {
        OURS: fit.predict(book.loc[test, NUMBERS + TEXTS])["elgd"],
        "Least squares": new @ np.linalg.lstsq(x, lgd)[0],
        "Fractional logit": logit.predict(new),
        "Beta regression": beta.predict(new),
        "The mean, without drivers": lgd.mean(),
    }
    return pd.DataFrame(found, book.index[test])


def _errors(book: pd.DataFrame, folds: np.ndarray) -> pd.DataFrame:
    found = pd.concat(_predictions(book, folds == fold) for fold in np.unique(folds))
    return found.sub(book["lgd"], axis=0)


def _column(errors: pd.DataFrame) -> tuple[list[str], float]:
    """Each model's RMSE and bias, and then the excess of ours over the best of the others."""
    rmse = np.sqrt((errors**2).mean())
    best = rmse.drop(OURS).idxmin()
    excess = rmse[OURS] / rmse[best] - 1
    error = (errors[OURS] ** 2 - errors[best] ** 2).sem() / (2 * rmse[OURS] * rmse[best])
    cells = [f"{rmse[name]:.4f} ({errors[name].mean():+.3f})" for name in errors]
    return [*cells, f"{excess:+.1%} ± {error:.1%}"], excess


def run(quick: bool = False, jobs: int = 1) -> str:
    book = loans(10 if quick else 1)
    folds = np.random.default_rng(0).permutation(len(book)) % (2 if quick else FOLDS)
    errors = _errors(book, folds)
    (at_random, excess), year = _column(errors), book["year"].to_numpy()
    by_year = _column(_errors(book, year % 2 if quick else year))[0]
    rows = zip([*errors, "lgdfit over the best of the others"], at_random, by_year, strict=True)
    return f"""## Prediction on real losses

The {len(book):,} charged-off loans of the reference history `sba504` (US Small Business
Administration) whose loss is above 0: the zeros were probably never recorded. All models get the
same terms: the log of the amount, the loan's age, its term, the senior lien's share of the
financing, business type, sector, state and delivery method. Levels with under {RARE} loans are
joined. No model knows the year of the loan that it predicts.

A cell is the cross-validated RMSE of LGD, with the mean error in brackets. The
{(book["lgd"] > 1).sum()} LGDs above 1 are scored as they are, and capped only to fit the logit and
the beta. The history has no cohorts, so `Fit.predict` gives `mean_annual_lgd` as `elgd`.

{table(["Model", f"{FOLDS} random folds", "Each year left out"], rows)}

The target, on random folds, is at most {WITHIN:.1%} over the best: {verdict(excess <= WITHIN)}.
"""
