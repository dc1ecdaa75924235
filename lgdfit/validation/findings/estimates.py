"""Findings on the bank's own estimates of LGD and PD."""

import numpy as np
import pandas as pd

from lgdfit.errors import DataError
from lgdfit.findings import Rating, Verdict
from lgdfit.phrases import number, p_equals, percent, rate
from lgdfit.validation.estimates.own import FEWEST_CLUSTERS
from lgdfit.validation.findings.check import at_most_amber, check, rate_least, worst
from lgdfit.validation.study import Study

_CHANCE = 0.05


def _weakest(study: Study, tests: pd.DataFrame, column: str) -> tuple[pd.Series, Rating, str]:
    """The whole book's row, which comes first and stands alone, or the worst of its parts."""
    p_values = tests[column].dropna()
    among = pd.Series(np.where(p_values.index == 0, 1, (p_values.index > 0).sum()), p_values.index)
    at = (p_values * among).idxmin()
    return tests.loc[at], *rate_least(
        study.thresholds["underestimation_p"], p_values[at], among[at]
    )


@check("estimates", "the level of the bank's LGD estimates")
def lgd_level(study: Study) -> Verdict:
    tests = study.lgd_tests
    if tests["p_value"].isna().all():
        raise DataError("The t-test needs estimates whose errors vary.")
    row, rating, spared = _weakest(study, tests, "p_value")
    # One bad year can fail the ECB's test, so only the test by year can turn this red.
    rating, failed = at_most_amber(rating), "fail the ECB's t-test"
    if tests["p_value_clustered"].notna().any():
        by_year = _weakest(study, tests, "p_value_clustered")
        failed += ", though the gap is within the swings of the years"
        if by_year[1] != "green" or rating == "green":
            (row, rating, spared), failed = by_year, "are significantly below realised LGD"
    elif rating == "green":
        raise DataError(f"The t-test by year needs {FEWEST_CLUSTERS} years of estimates.")
    where = "Over the whole book" if row.name == 0 else f"In {row['segment']}, the weakest segment"
    names = {"p_value": "by the ECB's test", "p_value_clustered": "clustered by year"}
    said = (f"{p_equals(row[key])} {name}" for key, name in names.items() if pd.notna(row[key]))
    return Verdict(
        rating,
        "The bank's LGD estimates are not significantly below realised LGD.",
        f"The bank's LGD estimates {failed}.",
        f"{where}, {percent(row['mean_estimated'])} was estimated and "
        f"{percent(row['mean_realised'])} realised: {', and '.join(said)}.{spared}",
        "Find the cause of the gap, and hold a margin until the LGD model is recalibrated.",
        max(row["mean_realised"] - row["mean_estimated"], 0.0),
    )


@check("estimates", "overestimation by the bank's LGD estimates")
def lgd_excess(study: Study) -> Verdict:
    """A downturn add-on explains some excess, so it must be large as well as significant."""
    if (tests := study.lgd_tests.dropna(subset="p_value_over")).empty:
        raise DataError("The t-test needs estimates whose errors vary.")
    excess, real = tests["mean_estimated"] - tests["mean_realised"], tests["p_value_over"] < _CHANCE
    row = tests.loc[(excess[real] if real.any() else excess).idxmax()]
    return Verdict(
        study.thresholds["overestimation"].rate(excess[row.name]) if real.any() else "green",
        "The bank's LGD estimates are not far above realised LGD.",
        "The bank's LGD estimates are far above realised LGD.",
        f"{row['segment']}: {percent(row['mean_estimated'])} was estimated and "
        f"{percent(row['mean_realised'])} realised ({p_equals(row['p_value_over'])}).",
        "Show that a downturn add-on and margins explain the excess, or recalibrate.",
        max(excess[row.name], 0.0),
    )


@check("estimates", "the loss shortfall")
def loss_shortfall(study: Study) -> Verdict:
    shortfall = study.lgd_tests["loss_shortfall"].iloc[0]
    weights = "by exposure" if "ead" in study.lgd_sample else "with facilities counted alike"
    return Verdict(
        study.thresholds["loss_shortfall"].rate(shortfall),
        "The bank's LGD estimates come close to the amount lost, or exceed it.",
        "The bank's LGD estimates fall short of the amount lost.",
        f"They foresaw {percent(1 - shortfall, 0)} of it, {weights}.",
        "Review the estimates for large exposures and for the downturn years.",
        max(shortfall, 0.0) * study.lgd_tests["mean_realised"].iloc[0],
    )


@check("estimates", "the ranking power of the bank's LGD estimates")
def gauc(study: Study) -> Verdict:
    whole = study.lgd_tests.iloc[0]
    if np.isnan(whole["gauc"]):
        raise DataError("All the estimates fall in one class.")
    return Verdict(
        study.thresholds["gauc"].rate(whole["gauc"]),
        "The bank's LGD estimates tell high losses from low ones.",
        "The bank's LGD estimates hardly tell high losses from low ones.",
        f"The generalised AUC is {number(whole['gauc'], 3)}, where 0.5 is a random order.",
        "Review the model's risk drivers.",
    )


@check("estimates", "a fall in ranking power")
def deterioration(study: Study) -> Verdict:
    test = study.deterioration
    return Verdict(
        study.thresholds["deterioration_p"].rate(test["p_value"]),
        "The ranking power of the bank's LGD estimates has not fallen significantly.",
        "The ranking power of the bank's LGD estimates has fallen.",
        f"The generalised AUC is {number(test['gauc'], 3)} in {test['current']}, against "
        f"{number(test['initial'], 3)} in {test['reference']} ({p_equals(test['p_value'])}).",
        "Find the risk drivers that have weakened, and consider redeveloping the model.",
    )


@check("estimates", "the level of the bank's PDs")
def pd_level(study: Study) -> Verdict:
    row, rating, spared = _weakest(study, study.pd_tests, "p_value")
    when = f"were too low for {row['period']}"
    evidence = (
        f"In {row['period']}, {_grade(row)} had a PD of {rate(row['estimated_pd'])} and a default "
        f"rate of {rate(row['default_rate'])} (Jeffreys: {p_equals(row['p_value'])}).{spared}"
    )
    if study.pd_tests["p_value_clustered"].notna().any():
        row, lasting, spared = _weakest(study, study.pd_tests, "p_value_clustered")
        # One bad year fails Jeffreys' test even where the long-run PD is right.
        rating = worst(lasting, at_most_amber(rating))
        when = (
            f"{when}, though not over the years"
            if lasting == "green"
            else "are too low over the years"
        )
        evidence += (
            f" Over all years, {_grade(row)} had {rate(row['mean_estimated_pd'])} and "
            f"{rate(row['mean_default_rate'])} ({p_equals(row['p_value_clustered'])}).{spared}"
        )
    return Verdict(
        rating,
        "The bank's PDs are not significantly below its default rates.",
        f"The bank's PDs {when}.",
        evidence,
        "Recalibrate the grades, unless the state of the economy explains the gap.",
    )


def _grade(row: pd.Series) -> str:
    return "the whole book" if row.name == 0 else f"grade {row['grade']}"


@check("estimates", "population stability")
def stability(study: Study) -> Verdict:
    table, limit = study.stability, study.thresholds["stability"]
    # A small sample has a large index by chance, which is no shift.
    real = table[~(table["p_value"] > _CHANCE)]
    rating = limit.rate(real["psi"].max()) if len(real) else "green"
    row = (table if rating == "green" else real).sort_values("psi").iloc[-1]
    index = number(row["psi"], 3) if np.isfinite(row["psi"]) else "infinite"
    chance = f", within chance ({p_equals(row['p_value'])})" if row["p_value"] > _CHANCE else ""
    return Verdict(
        rating,
        "The population shows no material shift.",
        "The population has shifted, so the history may not represent today's book.",
        f"{row['population']}: the stability index is {index} for {row['current']} against "
        f"{row['reference']}{chance}.",
        "Explain the shift, and add a category B margin if the new business is riskier.",
    )
