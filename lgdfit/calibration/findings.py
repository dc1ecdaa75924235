"""The checks of a calibration. Each gives a finding."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from lgdfit.calibration.analysis import Analysis
from lgdfit.calibration.downturns.periods import Downturns, period_label
from lgdfit.calibration.hierarchy.approaches import FALLBACK, OBSERVED
from lgdfit.calibration.hierarchy.reference import reference_of
from lgdfit.calibration.hierarchy.submission import Working
from lgdfit.calibration.pools.losses import ALL
from lgdfit.calibration.pools.representativeness import calibration_factor
from lgdfit.calibration.pools.tests import HOMOGENEITY, MATERIAL_GAP, ORDER
from lgdfit.errors import DataError
from lgdfit.findings import Finding, Rating, Verdict
from lgdfit.phrases import against, between, exact_percent, p_equals, percent
from lgdfit.wording import FILE, counted, listed, option
from lgdfit.yearly.means import THIN

_MATERIAL_MIX, _MANY_OUTSIDE, _ROUNDING = 0.02, 0.05, 0.0005


def finding(code: str, subject: str, judge: Callable[[], Verdict | None]) -> Finding | None:
    """None if there is no question. A `DataError` leaves it untested."""
    try:
        verdict = judge()
    except DataError as error:
        verdict = Verdict.untested(subject, str(error))
    return None if verdict is None else verdict.finding(code, subject, "calibration")


def draft(missing: list[str]) -> Verdict:
    return Verdict(
        "red" if missing else "green",
        "The calibration lacks nothing that lgdfit can check the rules to require.",
        "The calibration is a draft.",
        " ".join(missing),
        "Supply what is missing.",
    )


def named_years(downturns: Downturns, years: pd.DataFrame) -> Verdict | None:
    if not downturns.named:
        return None
    doubts, rates = downturns.doubts(years), years["default_rate"].notna().any()
    if not (downturns.found or rates):
        raise DataError(f"It needs {option('macro', FILE)}, or default rates.")
    found = listed(map(period_label, downturns.found))
    checked = [f"The indicators give {found}." if found else "There are no indicators to check."]
    checked.append(
        "Default rates were above their mean." if rates else "There are no default rates."
    )
    return Verdict(
        "red" if doubts else "green" if found else "amber",
        "The named years agree with the indicators.",
        "The named years may not be the downturn."
        if doubts
        else "No indicator backs the named years.",
        " ".join(doubts or checked),
        "Name the worst years of the indicators, or justify the choice (Regulation 2021/930).",
    )


def _rate_gap(gap: float) -> Rating:
    return "red" if gap > MATERIAL_GAP else "amber" if gap > 0 else "green"


def reference_gap(working: Working, rate: Callable[[float], Rating] = _rate_gap) -> Verdict:
    """A gap that the margins close is amber, and one that remains is red (ECB guide, 307 and 308).

    The fallback's floor justifies a gap (EBA/GL/2019/03, 19(a)), so there only its size counts.
    """
    found = reference_of(working)
    value, thin = found.value.lgd, any(note.code == "thin_year" for note in found.value.notes)
    before, after = (rate(round(value - lgd, 3)) for lgd in (found.before, found.after))
    rating: Rating = "red" if after != "green" else "green" if before == "green" else "amber"
    if working.chosen.stress.approach == FALLBACK:
        rating = after
    margins = "even with" if after != "green" else "before"
    return Verdict(
        rating,
        "The calibrated figure covers the EBA reference value.",
        f"The calibrated figure is below the EBA reference value, {margins} its margins.",
        f"The reference value, from {found.years[0]} and {found.years[1]}, is {percent(value)}. "
        f"For those years' defaults the estimate is {percent(found.before)} before the margins, "
        f"and {percent(found.after)} with them." + (" It rests on few LGDs." if thin else ""),
        "The two worst years lie in a downturn, so review how its impact is measured."
        if found.in_downturn
        else "Look for a missed downturn behind the two worst years, or show that their losses "
        "were idiosyncratic.",
        max(value - (found.before if after == "green" else found.after), 0.0),
    )


def impact_signs(analysis: Analysis) -> Verdict | None:
    if analysis.working.chosen.stress.approach != OBSERVED:
        return None
    signs = analysis.signs
    lacking = signs[signs["downturn"].isna()]
    shown = listed(signs.index[signs["shown"]]) or "none"
    return Verdict(
        "amber" if len(lacking) else "green",
        "The impact analysis has all four signs.",
        f"The impact analysis lacks {len(lacking)} of the four signs.",
        f"Worse in the downturn: {shown}."
        + "".join(f" {name}: {why}" for name, why in lacking["remark"].items()),
        "Supply the data, or analyse those signs apart: all four are required (ECB guide, 300).",
    )


def components_minimum(analysis: Analysis) -> Verdict:
    alone = analysis.components["lgd"].iloc[:-1].dropna()
    if alone.empty:
        raise DataError(analysis.components["basis"].iloc[0])
    own, name = analysis.history_mix["best_estimate"], alone.idxmax()
    return Verdict(
        "red" if alone[name] > own + _ROUNDING else "green",
        "The downturn estimate covers its worst component.",
        "The downturn estimate is below what one component gives alone.",
        f"With only {name} stressed the LGD is {percent(alone[name])}, "
        f"{against(alone[name] - own)} the estimate for the history's mix.",
        "That figure is the minimum (EBA/GL/2019/03, 26(a)): cover the gap in margin A.",
        max(alone[name] - own, 0.0),
    )


def thin_pools(analysis: Analysis) -> Verdict:
    sizes = analysis.pools["n_lgd"]
    if sizes.isna().any():
        raise DataError("The history does not count its LGDs.")
    thin = [f"{name} ({counted(n, 'LGD')})" for name, n in sizes[sizes < THIN].items()]
    return Verdict(
        "amber" if thin else "green",
        "No pool is thin.",
        f"The figures of a pool with fewer than {THIN} LGDs are mostly chance.",
        f"Thin: {listed(thin, 20)}."
        if thin
        else f"The smallest has {counted(sizes.min(), 'LGD')}.",
        "Join it with a similar pool, or cover it in margin A.",
        analysis.pools.eval("today_share * moc_c")[sizes < THIN].sum() if thin else None,
    )


def _tests(analysis: Analysis, kind: str) -> pd.DataFrame:
    tests = analysis.pool_tests.reset_index()
    return tests[tests["test"] == kind]


def pool_order(analysis: Analysis) -> Verdict | None:
    if len(final := analysis.pools["submitted"]) < 2:
        return None
    tests = _tests(analysis, ORDER)
    said = [
        f"{test.pool} is not significantly above {test.against}"
        + (f" ({p_equals(test.p_value)})." if np.isfinite(test.p_value) else ".")
        for test in tests[~tests["passed"]].itertuples()
    ]
    if len(swapped := final.index[final.diff() < -_ROUNDING]):
        said.append(f"The final figure of {listed(swapped)} is below that of the pool before.")
    return Verdict(
        "amber" if said else "green",
        "The pools differ, and their final figures keep their order.",
        "Some pools cannot be told apart, or are out of order.",
        " ".join(said) or f"The largest p-value of {len(tests)} is {tests['p_value'].max():.2g}.",
        "Join those pools, or cut them elsewhere (ECB guide, 284 and 325).",
        -final.diff().min() if len(swapped) else tests["difference"].min(),
    )


def pool_homogeneity(analysis: Analysis) -> Verdict:
    if (tests := _tests(analysis, HOMOGENEITY)).empty:
        raise DataError(f"It needs {option('drivers')} that cut a pool into material parts.")
    failed = tests[~tests["passed"]].sort_values("difference", key=abs, ascending=False)
    said = [
        f"{test.against} is {against(test.difference)} the rest of "
        + ("the segment" if test.pool == ALL else test.pool)
        for test in failed.itertuples()
    ]
    return Verdict(
        "amber" if said else "green",
        "No material part of a pool differs from the rest of it.",
        "Some pools hold loans with clearly different LGDs.",
        f"Tests that fail: {len(said)} of {len(tests)}"
        + (f". At worst, {said[0]}." if said else "."),
        f"Refine the pools (ECB guide, 284), or cut them from the drivers with {option('pools')}.",
        failed["difference"].abs().max(),
    )


def mix(analysis: Analysis) -> Verdict:
    table, steps = analysis.representativeness, analysis.steps.loc["long_run_lgd"]
    if len(table) < 2:
        raise DataError(f"It needs a column lgd_pool, or {option('drivers')}.")
    gap, beyond = steps["today"] - steps["history_mix"], table["outside"] > _MANY_OUTSIDE
    evidence = (
        f"At the mix of {analysis.working.segment.today}, the long-run LGD is "
        f"{percent(steps['today'])}: {against(gap)} the history's."
    )
    if beyond.any():
        evidence += f" Over 5% lie outside the history's range of {listed(table.index[beyond])}."
    return Verdict(
        "amber" if abs(gap) > _MATERIAL_MIX or beyond.any() else "green",
        "Today's book is like the history's defaults.",
        "Today's book differs from the history's defaults.",
        evidence,
        "The figures are for today's mix of pools. Cover a change within pools in margin B "
        "(EBA/GL/2017/16, 34 and 37(b)).",
        gap,
    )


def own_estimates(analysis: Analysis) -> Verdict | None:
    history = analysis.working.segment.history
    if history is None or history.loans is None or "estimated_lgd" not in history.loans:
        return None
    both = history.loans[["estimated_lgd", "lgd"]].dropna().to_numpy().T
    if not both[0].sum() > 0:
        raise DataError("No default has both an LGD and an estimated_lgd above 0.")
    factor, (estimate, realised) = calibration_factor(*both), both.mean(axis=1)
    return Verdict(
        "amber" if realised > estimate + _ROUNDING else "green",
        "The bank's own estimates reach the long-run LGD.",
        "The bank's own estimates fall short of the long-run LGD.",
        f"On the same defaults they average {percent(estimate)}, against {percent(realised)}: "
        f"a calibration factor of {factor:.3f}.",
        "Use the pools' figures, or apply a calibration factor (EBA/GL/2017/16, 161).",
        realised - estimate,
    )


def challenger(analysis: Analysis) -> Verdict:
    if isinstance(analysis.challenger, str):
        raise DataError(analysis.challenger)
    figure, lower, upper = analysis.challenger
    before, own = analysis.at_the_models_mix[["best_estimate", "submitted"]]
    return Verdict(
        "amber" if own < lower else "green",
        "The figure is not low beside the recommended challenger.",
        "The figure is below the whole interval of the recommended challenger.",
        f"At a stress of {exact_percent(analysis.settings.model.alpha)} that gives "
        f"{percent(figure)} ({between(lower, upper)}). For the same mix, the estimate is "
        f"{percent(before)} before the margins, and {percent(own)} with them.",
        "The rules ask for the worst observed downturn, and the model for a rarer one. Explain "
        "the gap, or cover it in a margin.",
        figure - own,
    )


def jump_at_default(analysis: Analysis) -> Verdict:
    first = analysis.in_default.groupby(level="pool", sort=False).first()
    gap = analysis.pools["today_share"] @ (first["lgd_in_default"] - analysis.pools["submitted"])
    return Verdict(
        "amber" if abs(gap) > MATERIAL_GAP else "green",
        "The LGD does not jump when a facility defaults.",
        "The LGD jumps when a facility defaults.",
        f"On the day of default, LGD in-default is {against(gap)} the performing figure.",
        "Explain the jump (EBA/GL/2017/16, 169), or check the cash flows against the LGDs.",
        gap,
    )


OF_A_SEGMENT: dict[str, tuple[str, Callable[[Analysis], Verdict | None]]] = {
    "reference_gap": ("The reference value", lambda analysis: reference_gap(analysis.working)),
    "impact_signs": ("The impact analysis", impact_signs),
    "components_minimum": ("The components' minimum", components_minimum),
    "thin_pools": ("The size of the pools", thin_pools),
    "pool_order": ("The order of the pools", pool_order),
    "pool_homogeneity": ("The homogeneity of the pools", pool_homogeneity),
    "mix": ("Today's mix", mix),
    "own_estimates": ("The bank's own estimates", own_estimates),
    "challenger": ("The challenger", challenger),
    "jump_at_default": ("The LGD of defaulted exposures", jump_at_default),
}
