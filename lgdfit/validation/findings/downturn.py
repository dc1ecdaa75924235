"""Findings on the downturn LGD: against its challengers, by segment, and out of time."""

from dataclasses import replace

import numpy as np

from lgdfit.calibration import findings as calibration
from lgdfit.downturn.methods.model import MODEL
from lgdfit.errors import DataError
from lgdfit.findings import Verdict
from lgdfit.phrases import against, between, percent, points
from lgdfit.validation.backtesting import CONSTANT, Backtest
from lgdfit.validation.findings.check import check
from lgdfit.validation.study import Study
from lgdfit.wording import counted, listed


@check("downturn", "the downturn LGD")
def no_downturn_lgd(study: Study) -> Verdict | None:
    try:
        _ = study.headline
    except DataError as error:
        failed = "The history cannot give a downturn LGD."
        action = "Supply default rates and LGDs for the same years, or use pooled external data."
        return Verdict("red", "", failed, str(error), action)
    return None


@check("downturn", "the add-on")
def add_on(study: Study) -> Verdict:
    headline = study.headline
    # A shortfall too small to print is the optimiser's tolerance, not a finding.
    below, today = round(headline["add_on"], 3) < 0, study.comparison.today
    return Verdict(
        "untested" if np.isnan(headline["add_on"]) else "red" if below else "green",
        "The downturn LGD is no lower than the long-run LGD.",
        "The downturn LGD is below the long-run LGD, which the rules do not allow.",
        f"It is {percent(headline['downturn_lgd'])}, {against(headline['add_on'])} the long-run "
        f"{percent(headline['long_run_lgd'])}{f' at {today.name}' if today else ''}.",
        "Use at least the long-run LGD, and look for a lag between defaults and losses.",
    )


@check("downturn", "the bias of the long-run LGD")
def elgd_bias(study: Study) -> Verdict:
    _ = study.methods
    corrected = study.comparison.elgd.loc["bias_corrected"]
    if np.isnan(corrected["estimate"]):
        raise DataError(corrected["reason"])
    gap, today = corrected["estimate"] - study.comparison.long_run_lgd, study.comparison.today
    return Verdict(
        study.thresholds["elgd_bias"].rate(gap),
        "The long-run LGD has little bias from the bad years not yet seen.",
        "The long-run LGD is likely too low, as a short history misses the worst years.",
        f"Corrected, it is {percent(corrected['estimate'])}: {against(gap)} the plain mean."
        + (f" Both are for {today.past}." if today else ""),
        "Use the corrected figure for expected loss, or cover the gap with a margin.",
    )


@check("downturn", "agreement between methods")
def method_gap(study: Study) -> Verdict:
    own = study.headline["downturn_lgd"]
    others = study.comparison.stress_figures.drop(study.comparison.headline)
    if others.empty:
        raise DataError("No other stress method applies to this history.")
    return Verdict(
        study.thresholds["method_gap"].rate(others.median() - own),
        "The downturn LGD is not low beside the other stress methods.",
        "Most other stress methods give a clearly higher downturn LGD.",
        f"The other {len(others)} give {between(others.min(), others.max())}; their median is "
        f"{against(others.median() - own)} it.",
        "Explain the gap by the methods' assumptions, or adopt a higher figure.",
    )


@check("downturn", "the EBA reference value")
def reference_gap(study: Study) -> Verdict:
    """It tests the calibrated figure, before and with its margins, and not the model's."""
    eba = study.comparison.eba
    if eba.working is None:
        raise DataError(eba.reason)
    found = calibration.reference_gap(eba.working, study.thresholds["reference_gap"].rate)
    return (
        replace(found, evidence=f"{found.evidence} That figure is a draft.") if eba.draft else found
    )


@check("segments", "the difference between segments")
def segment_gap(study: Study) -> Verdict | None:
    if len(study.history.segments) < 2:
        return None
    pooled, row = study.headline["downturn_lgd"], study.comparison.headline
    figures = {n: s.comparison.table.loc[row, "downturn_lgd"] for n, s in study.segments.items()}
    known = {name: figure for name, figure in figures.items() if np.isfinite(figure)}
    lacking = f"There is no downturn LGD for {listed(n for n in figures if n not in known)}."
    highest = max(known, key=lambda name: known[name], default="")
    rating = study.thresholds["segment_gap"].rate(known.get(highest, np.nan) - pooled)
    if len(known) < len(figures) and rating in ("green", "untested"):
        raise DataError(lacking)
    unlike = [n.message for n in study.comparison.notes if n.code == "segments_without_portfolio"]
    return Verdict(
        rating,
        "The pooled downturn LGD is close to every segment's, or above it.",
        "The pooled downturn LGD is too low for at least one segment.",
        f"The highest is {highest}, at {percent(known[highest])}: "
        f"{against(known[highest] - pooled)} the pooled figure." + "".join(f" {m}" for m in unlike),
        "Calibrate each segment apart (EBA/GL/2019/03, paragraph 14).",
    )


@check("segments", "the fits of the segments")
def segment_fits(study: Study) -> Verdict | None:
    if len(study.history.segments) < 2:
        return None
    failed, doubtful = [], []
    for name, part in study.segments.items():
        if part.comparison.fit is None or not part.fit.converged:
            failed.append(name)
        elif any(note.serious for note in part.fit_notes):
            doubtful.append(name)
    groups = {"No converged fit": failed, "With a warning": doubtful}
    said = [f"{label}: {listed(names)}." for label, names in groups.items() if names]
    return Verdict(
        "red" if failed else "amber" if doubtful else "green",
        "The fit of each segment converged without a warning.",
        "Not every segment's own figures can be relied on.",
        " ".join(said) or f"{len(study.segments)} segments were fitted.",
        "Read the remarks on the segments, and join thin ones to similar ones.",
    )


def _shortfall(study: Study, result: Backtest, subject: str, action: str) -> Verdict:
    score, years = result.scores.loc[MODEL.name], result.predictions.index
    span = str(years[0]) if len(years) == 1 else f"{years[0]} to {years[-1]}"
    return Verdict(
        study.thresholds["backtest_shortfall"].rate(score["shortfall"]),
        f"{subject} did not materially underpredict later losses.",
        f"{subject} underpredicted later losses.",
        f"Over the defaults of {span}, realised LGD was "
        f"{against(score['shortfall'])} the prediction.",
        action,
    )


@check("backtest", "the model's predictions of later years")
def backtest_shortfall(study: Study) -> Verdict:
    action = "Look for a trend or a change of policy in those years, and add a category B margin."
    return _shortfall(study, study.backtest, "Fitted on earlier years, the model", action)


@check("backtest", "the model's skill against a constant LGD")
def backtest_skill(study: Study) -> Verdict:
    scores = study.backtest.scores
    model = scores.loc[MODEL.name]
    rating = study.thresholds["backtest_skill"].rate(model["skill"])
    return Verdict(
        rating,
        "Out of time, the model predicts a year's LGD at least as well as a constant does.",
        "Out of time, the model predicts a year's LGD no better than a constant does.",
        f"Its root mean square error over {counted(model['years'], 'year')} is "
        f"{points(model['rmse'])}, against {points(scores.loc[CONSTANT, 'rmse'])}.",
        "Prefer a method that scored better, or show why the link will hold in a downturn.",
    )


@check("backtest", "the saved fit")
def saved_fit(study: Study) -> Verdict | None:
    if study.settings.saved_fit is None:
        return None
    return _shortfall(study, study.saved_backtest, "The saved fit", "Recalibrate on all the years.")
