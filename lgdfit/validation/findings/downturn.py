"""Findings on the fitted model: its ELGD, its segments, and its predictions out of time."""

import numpy as np

from lgdfit.downturn.methods.model import MODEL
from lgdfit.errors import DataError
from lgdfit.findings import Verdict
from lgdfit.phrases import against, percent, points
from lgdfit.validation.backtesting import CONSTANT, Backtest
from lgdfit.validation.findings.check import at_most_amber, check
from lgdfit.validation.study import Study
from lgdfit.wording import counted, listed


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
        gap,
    )


@check("segments", "the fits of the segments")
def segment_fits(study: Study) -> Verdict | None:
    if len(study.history.segments) < 2:
        return None
    failed, doubtful = [], []
    for name, part in study.segments.items():
        if part.comparison.fit is None or not part.fit.converged:
            failed.append(name)
        elif any(note.serious for note in part.figure_notes):
            doubtful.append(name)
    groups = {"No converged fit": failed, "With a warning": doubtful}
    said = [f"{label}: {listed(names)}." for label, names in groups.items() if names]
    return Verdict(
        "red" if failed else "amber" if doubtful else "green",
        "The fit of each segment converged without a warning.",
        f"The fitted model is in doubt for {listed([*failed, *doubtful], 4)}.",
        " ".join(said) or f"{len(study.segments)} segments were fitted.",
        "Read the remarks on the segments, and join thin ones to similar ones.",
    )


def _shortfall(study: Study, result: Backtest, subject: str, action: str) -> Verdict:
    score, years = result.scores.loc[MODEL.name], result.predictions.index
    span = str(years[0]) if len(years) == 1 else f"{years[0]} to {years[-1]}"
    rating, over = (
        study.thresholds["backtest_shortfall"].rate(abs(score["shortfall"])),
        score["shortfall"] < 0,
    )
    return Verdict(
        at_most_amber(rating) if over else rating,
        f"{subject} came close to later losses.",
        f"{subject} {'over' if over else 'under'}predicted later losses.",
        f"Over the defaults of {span}, realised LGD was "
        f"{against(score['shortfall'])} the prediction.",
        "Find what has lowered the losses, and whether it will last." if over else action,
        score["shortfall"],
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
        model["rmse"] - scores.loc[CONSTANT, "rmse"],
    )


@check("backtest", "the saved fit")
def saved_fit(study: Study) -> Verdict | None:
    if study.settings.saved_fit is None:
        return None
    return _shortfall(study, study.saved_backtest, "The saved fit", "Recalibrate on all the years.")
