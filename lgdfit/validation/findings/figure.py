"""Findings on the figure that leads the report: the calibrated one, before and with its margins.

Without a downturn there is none, and those that can test the recommended figure in its place.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lgdfit.calibration import findings as calibration
from lgdfit.calibration.analysis import Analysis
from lgdfit.calibration.hierarchy.approaches import FALLBACK
from lgdfit.errors import DataError
from lgdfit.findings import Verdict
from lgdfit.phrases import against, between, exact_percent, percent, points
from lgdfit.validation.findings.check import Check, at_most_amber, by_segment, check
from lgdfit.validation.study import Study
from lgdfit.wording import listed


def _before_and_after(steps: pd.Series) -> str:
    before, after = (percent(steps[name]) for name in ("best_estimate", "submitted"))
    return f"{before} before the margins, and {after} with them"


@check("downturn", "the downturn LGD")
def no_downturn_lgd(study: Study) -> Verdict | None:
    try:
        _ = study.calibrated or study.headline
    except DataError as error:
        failed = "The history cannot give a downturn LGD."
        action = "Supply default rates and LGDs for the same years, or use pooled external data."
        return Verdict("red", "", failed, str(error), action)
    return None


@check("downturn", "the add-on", if_calibrated="impact")
def add_on(study: Study) -> Verdict | None:
    if study.calibrated:
        return by_segment(study.analyses, _impact)
    return by_segment(study.parts, _add_on)


def _add_on(study: Study) -> Verdict:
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
        headline["add_on"],
    )


def _impact(analysis: Analysis) -> Verdict:
    own = analysis.summary
    rise, fallback = own["best_estimate"] - own["long_run_lgd"], own["approach"] == FALLBACK
    return Verdict(
        "amber" if fallback or round(rise, 3) <= 0 else "green",
        "The downturn raises the LGD, even before the margins.",
        "The downturn's impact cannot be estimated, so the figure rests on the EBA's floor."
        if fallback
        else "The downturn shows no impact, so only margins lift the figure above the long run.",
        f"The long-run LGD is {percent(own['long_run_lgd'])}. The figure is "
        f"{_before_and_after(own)}.",
        "Show the supervisor why no estimate is possible (EBA/GL/2019/03, 25), or add data."
        if fallback
        else "Show that the losses do not depend on the economy (EBA/GL/2019/03, 29).",
        own["submitted"] - own["long_run_lgd"] if fallback or round(rise, 3) <= 0 else rise,
    )


@check("downturn", "the EBA reference value")
def reference_gap(study: Study) -> Verdict | None:
    if study.calibrated:
        return by_segment(study.analyses, partial(_beside_the_reference, study))
    return by_segment(study.parts, _reference_gap)


def _beside_the_reference(study: Study, analysis: Analysis) -> Verdict:
    """The calibration compares like with like. A figure that is lower all the same is amber."""
    limit, own = study.thresholds["reference_gap"], analysis.summary
    verdict = calibration.reference_gap(analysis.working, limit.rate)
    gap = own["reference_value"] - own["submitted"]
    if verdict.rating != "green" or limit.rate(round(gap, 3)) == "green":
        return verdict
    return Verdict(
        "amber",
        "",
        "The figure is below the EBA reference value, because today's mix of pools is safer.",
        f"{verdict.evidence} At today's mix it is {percent(own['submitted'])}.",
        "Show that the safer mix will last through a downturn.",
        gap,
    )


def _reference_gap(study: Study) -> Verdict:
    own, today = study.headline["downturn_lgd"], study.comparison.today
    value = study.reference_value
    return Verdict(
        study.thresholds["reference_gap"].rate(round(value - own, 3)),
        "The downturn LGD covers the EBA reference value.",
        "The downturn LGD is below the EBA reference value.",
        f"The reference value is {percent(value)}{f' at {today.name}' if today else ''}, "
        f"{against(value - own)} the downturn LGD, which has no margin.",
        "Look for a downturn behind the two worst years, or show that their losses were "
        "idiosyncratic.",
        max(value - own, 0.0),
    )


@check("calibration", "the precision of the downturn LGD", if_calibrated="submission")
def precision(study: Study) -> Verdict | None:
    if study.calibrated:
        return by_segment(study.analyses, partial(_margin_c, study))
    return by_segment(study.parts, _interval)


def _interval(study: Study) -> Verdict:
    headline = study.headline
    if np.isnan(headline["upper"]):
        raise DataError("The downturn LGD has no interval.")
    if headline["upper"] - headline["lower"] < 1e-4:
        raise DataError("The years do not vary, so the interval has no width.")
    room = headline["upper"] - headline["downturn_lgd"]
    rating = study.thresholds["precision"].rate(room)
    if rating == "green" and study.held:
        raise DataError(f"The interval is narrow, but takes {study.held} as known.")
    return Verdict(
        rating,
        "The history fixes the downturn LGD closely enough.",
        "The downturn LGD is uncertain, and could be much higher than estimated.",
        f"Its {exact_percent(study.settings.compare.level)} interval is "
        f"{between(headline['lower'], headline['upper'])}, reaching {points(room)} above the "
        "estimate.",
        "Cover this with a category C margin, or lengthen the history.",
        room,
    )


def _margin_c(study: Study, analysis: Analysis) -> Verdict:
    """The margin covers the error, so its size is never red."""
    own = analysis.summary
    return Verdict(
        at_most_amber(study.thresholds["precision"].rate(own["moc_c"])),
        "The history fixes the estimate closely enough.",
        "The estimate is uncertain, so margin C is a large part of the figure.",
        f"Margin C is {points(own['moc_c'])}. The figure is {_before_and_after(own)}.",
        "Lengthen the history, or join thin pools and segments.",
        own["moc_c"],
    )


@check("downturn", "agreement between methods")
def method_gap(study: Study) -> Verdict | None:
    if study.calibrated:
        parts = {name: (study.parts[name], each) for name, each in study.analyses.items()}
        return by_segment(parts, lambda part: _beside_the_methods(*part))
    return by_segment(study.parts, _beside_the_others)


def _beside_the_others(study: Study) -> Verdict:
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
        others.median() - own,
    )


def _beside_the_methods(study: Study, analysis: Analysis) -> Verdict:
    """Their stress is rarer than the worst downturn seen, so a gap is never red."""
    if (others := study.comparison.stress_figures).empty:
        raise DataError("No stress method applies to this history.")
    own = analysis.at_the_models_mix
    gap = others.median() - own["submitted"]
    return Verdict(
        at_most_amber(study.thresholds["method_gap"].rate(gap)),
        "The figure is not low beside the stress methods.",
        "Most stress methods give clearly more than the figure, even with its margins.",
        f"Their median is {percent(others.median())} ({between(others.min(), others.max())}). For "
        f"the same mix, the estimate is {_before_and_after(own)}.",
        "Explain the gap by their rarer stress, or cover it in a margin.",
        gap,
    )


@check("segments", "the difference between segments", if_calibrated="submission")
def segment_gap(study: Study) -> Verdict | None:
    if len(study.history.segments) < 2:
        return None
    if study.calibrated:
        own = study.worked.calibration.segments["submitted"]
        lacking = [name for name in study.parts if name not in own]
        return Verdict(
            "red" if lacking else "green",
            "Each segment has a figure of its own.",
            f"There is no figure for {listed(lacking)}.",
            f"The figures run from {between(own.min(), own.max())}.",
            "Join that segment to a similar one, or add its data.",
        )
    pooled, row = study.headline["downturn_lgd"], study.comparison.headline
    figures = {n: s.comparison.table.loc[row, "downturn_lgd"] for n, s in study.segments.items()}
    known = {name: figure for name, figure in figures.items() if np.isfinite(figure)}
    without = f"There is no downturn LGD for {listed(n for n in figures if n not in known)}."
    highest = max(known, key=lambda name: known[name], default="")
    rating = study.thresholds["segment_gap"].rate(known.get(highest, np.nan) - pooled)
    if len(known) < len(figures) and rating in ("green", "untested"):
        raise DataError(without)
    unlike = [n.message for n in study.comparison.notes if n.code == "segments_without_portfolio"]
    return Verdict(
        rating,
        "The pooled downturn LGD is close to every segment's, or above it.",
        "The pooled downturn LGD is too low for at least one segment.",
        f"The highest is {highest}, at {percent(known[highest])}: "
        f"{against(known[highest] - pooled)} the pooled figure." + "".join(f" {m}" for m in unlike),
        "Use each segment's own figure (EBA/GL/2019/03, paragraph 14).",
        known[highest] - pooled,
    )


@check("submission", "the figure to submit")
def draft(study: Study) -> Verdict:
    _ = study.analyses
    return calibration.draft(study.worked.calibration.missing)


@check("periods", "the named years")
def named_years(study: Study) -> Verdict | None:
    if not study.calibrated:
        return None
    verdict = calibration.named_years(study.worked.downturns, study.history.periods)
    trials = study.worked.calibration.tables["sensitivity"].reset_index()
    # Those of a window take the indicators' periods in place of the named years.
    found = trials.query(f"setting == 'window' and years == {study.settings.compare.eba.window}")
    own = study.worked.calibration.segments["submitted"]
    if verdict is None or found.empty:
        return verdict
    return replace(verdict, size=(found.set_index("segment")["submitted"] - own).abs().max())


def _of_the_calibration(code: str, section: str) -> Check:
    """A check that `lgdfit.calibrate` makes of each segment."""
    subject, of_a_segment = calibration.OF_A_SEGMENT[code]

    def judge(study: Study) -> Verdict | None:
        return by_segment(study.analyses, of_a_segment) if study.calibrated else None

    judge.__name__ = code
    return Check(section, subject[0].lower() + subject[1:], judge)


impact_signs = _of_the_calibration("impact_signs", "impact")
components_minimum = _of_the_calibration("components_minimum", "impact")
challenger = _of_the_calibration("challenger", "downturn")
jump_at_default = _of_the_calibration("jump_at_default", "submission")
thin_pools = _of_the_calibration("thin_pools", "pools")
pool_order = _of_the_calibration("pool_order", "pools")
pool_homogeneity = _of_the_calibration("pool_homogeneity", "pools")
own_estimates = _of_the_calibration("own_estimates", "estimates")
