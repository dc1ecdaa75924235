"""Findings on the downturn LGDs of the past: the bank's own, and last year's calibration."""

from dataclasses import replace
from functools import partial

from lgdfit.calibration.analysis import Analysis
from lgdfit.calibration.pools.losses import ALL
from lgdfit.calibration.review import CAUSES, Review
from lgdfit.errors import DataError
from lgdfit.findings import Rating, Verdict
from lgdfit.phrases import against, p_equals, percent, points
from lgdfit.validation.estimates import downturn, previous
from lgdfit.validation.estimates.elbe import elbe_tests
from lgdfit.validation.findings.check import at_most_amber, by_segment, check, rate_least
from lgdfit.validation.study import Study
from lgdfit.wording import counted

# Each test of last year's estimates, the gravest first: what it finds, and against which.
_SINCE = {
    "p_value_downturn": ("passed last year's downturn estimate", "downturn_estimate"),
    "p_value_over": ("stayed far below last year's long-run LGD", "long_run_lgd"),
    "p_value": ("passed last year's long-run LGD", "long_run_lgd"),
}
_FEW = 0.05


def _in_part(verdict: Verdict, share: float, of: str) -> Verdict:
    """A test that left out more than a small ``share`` is never green."""
    if share <= _FEW:
        return verdict
    gap = f"The test leaves out {percent(share, 0)} of {of}."
    if verdict.rating == "green":
        raise DataError(f"{gap} The rest pass.")
    return replace(verdict, evidence=f"{verdict.evidence} {gap}")


def _in(pool: str) -> str:
    return "" if pool == ALL else f" in {pool}"


@check("estimates", "the bank's downturn LGD against the downturn's losses")
def own_downturn(study: Study) -> Verdict | None:
    return by_segment(study.analyses, partial(_own_downturn, study))


def _own_downturn(study: Study, analysis: Analysis) -> Verdict:
    table = downturn.own_downturn_tests(analysis)
    if (tests := table.dropna(subset="p_value")).empty:
        raise DataError("The downturn has too few closed workouts for a t-test.")
    row = tests.loc[tests["p_value"].idxmin()]
    rating, spared = rate_least(study.thresholds["underestimation_p"], row["p_value"], len(tests))
    verdict = Verdict(
        rating,
        "The bank's downturn LGD is not significantly below the downturn's losses.",
        "The bank's downturn LGD is significantly below what the downturn cost.",
        f"For the defaults of {row['years']}{_in(row.name)}, {percent(row['mean_estimated'])} was "
        f"estimated and {percent(row['mean_realised'])} realised ({p_equals(row['p_value'])})."
        f"{spared}",
        "Replace it with the calibrated figure, and hold a margin until then.",
        max(row["mean_realised"] - row["mean_estimated"], 0.0),
    )
    return _in_part(
        verdict, 1 - tests["n"].sum() / table["closed"].sum(), "the downturn's workouts"
    )


@check("estimates", "the figure in use against the calibration")
def in_use(study: Study) -> Verdict | None:
    return by_segment(study.analyses, partial(_in_use, study))


def _in_use(study: Study, analysis: Analysis) -> Verdict:
    """Red below a pool's estimate, and amber below its margins or far above them."""
    pools = analysis.pools.assign(in_use=analysis.in_use.pools).dropna(subset="in_use")
    before, after = ((pools[n] - pools["in_use"]).round(3) for n in ("best_estimate", "submitted"))
    rating: Rating = "red" if before.max() > 0 else "amber"
    name, action = after.idxmax(), "Raise it to the calibrated figure."
    if rating == "red":
        name, failed = after[before > 0].idxmax(), "below the calibration, even before its margins"
    elif after.max() > 0:
        failed = "below the calibrated figure with its margins"
    else:
        rating = at_most_amber(study.thresholds["overestimation"].rate(-after.min()))
        name = after.idxmin() if rating == "amber" else name
        failed, action = "far above the calibrated figure", "Justify the excess, or lower it."
    row = pools.loc[name]
    verdict = Verdict(
        rating,
        "The figure in use covers the calibration, pool by pool.",
        f"The figure in use is {failed}.",
        f"It is {percent(row['in_use'])}{_in(name)}, against {percent(row['best_estimate'])} "
        f"before the margins, and {percent(row['submitted'])} with them.",
        action,
        row["submitted"] - row["in_use"],
    )
    return _in_part(verdict, 1 - pools["today_share"].sum(), "today's book")


@check("estimates", "the bank's ELBE")
def elbe(study: Study) -> Verdict | None:
    return by_segment(study.worked.analyses, partial(_elbe, study))


def _elbe(study: Study, analysis: Analysis) -> Verdict:
    """The test takes facilities as independent, so it is never red."""
    table = elbe_tests(analysis)
    if (tests := table.dropna(subset="p_value")).empty:
        raise DataError("The t-test needs estimates whose errors vary.")
    row = tests.loc[tests["p_value"].idxmin()]
    (months, pool), gap = row.name, row["mean_realised"] - row["mean_estimated"]
    rating, spared = rate_least(study.thresholds["underestimation_p"], row["p_value"], len(tests))
    when = f"after {counted(months, 'month')}" if months else "at default"
    verdict = Verdict(
        at_most_amber(rating),
        "The bank's ELBE does not differ significantly from the losses that followed.",
        f"The bank's ELBE is significantly too {'low' if gap > 0 else 'high'}.",
        f"{pool}, {when}: "
        f"{percent(row['mean_estimated'])} was estimated and {percent(row['mean_realised'])} "
        f"realised ({p_equals(row['p_value'])}).{spared}",
        "Recalibrate it: a best estimate holds no margin either way (EBA/GL/2017/16, 182).",
        gap,
    )
    tested, given = (each.index.get_level_values("months").nunique() for each in (tests, table))
    return _in_part(verdict, 1 - tested / given, "the dates with an ELBE")


@check("review", "the change since last year")
def yearly_change(study: Study) -> Verdict | None:
    if study.settings.previous is None:
        return None
    return by_segment(study.reviewed, partial(_change, study))


def _change(study: Study, review: Review) -> Verdict:
    then, now = review.then["submitted"], review.analysis.summary["submitted"]
    evidence = f"It was {percent(then)}, and is {percent(now)}."
    try:
        largest = review.causes.abs().idxmax()
        evidence += (
            f" The largest step is {CAUSES[largest].lower()}, {points(review.causes[largest])}."
        )
    except DataError as error:
        evidence += f" {error}"
    return Verdict(
        study.thresholds["yearly_change"].rate(abs(now - then)),
        "The figure has moved little since last year.",
        f"The figure has {'risen' if now > then else 'fallen'} markedly since last year.",
        evidence,
        "Explain the largest step, and judge whether the change needs the supervisor's approval.",
        now - then,
    )


@check("review", "last year's estimates")
def previous_estimates(study: Study) -> Verdict | None:
    if study.settings.previous is None:
        return None
    return by_segment(study.reviewed, partial(_since, study))


def _since(study: Study, review: Review) -> Verdict:
    """One year may pass the long-run LGD, so only the downturn estimate can make this red."""
    table, limits = previous.since(review), study.thresholds
    if (tests := table.dropna(subset="p_value")).empty:
        raise DataError("A t-test needs the LGDs of single defaults, and two in a pool.")
    ratings = {
        column: rate_least(limits["underestimation_p"], tests[column].min(), len(tests))[0]
        for column in _SINCE
    }
    if limits["overestimation"].rate(-tests["gap"][tests["p_value_over"].idxmin()]) == "green":
        ratings["p_value_over"] = "green"
    column = next((name for name, rating in ratings.items() if rating != "green"), "p_value")
    row, (failed, estimate) = tests.loc[tests[column].idxmin()], _SINCE[column]
    verdict = Verdict(
        ratings[column] if column == "p_value_downturn" else at_most_amber(ratings[column]),
        "The losses since last year agree with its estimates.",
        f"The losses of later defaults have {failed}.",
        f"The defaults of {row['years']}{_in(row.name)} lost {percent(row['mean_realised'])}: "
        f"{against(row['gap'])} the long-run LGD, and "
        f"{against(row['mean_realised'] - row['downturn_estimate'])} the downturn estimate.",
        "Find whether the economy or the book explains it, and check the open workouts.",
        row["mean_realised"] - row[estimate],
    )
    return _in_part(verdict, 1 - tests["n"].sum() / table["n"].sum(), "the later defaults")
