"""Findings on the history itself."""

from dataclasses import replace

import numpy as np

from lgdfit.errors import DataError
from lgdfit.findings import Verdict
from lgdfit.phrases import number, p_equals, percent, rate
from lgdfit.validation.description import mean_lgds, worst_year
from lgdfit.validation.findings.check import at_most_amber, check, worst
from lgdfit.validation.study import Study
from lgdfit.wording import counted
from lgdfit.yearly.averages import lgd_window

_DOUBTS_QUOTED = 2
_CHANCE = 0.05


@check("data", "data quality")
def data_quality(study: Study) -> Verdict:
    notes = study.history.notes
    doubts = list(dict.fromkeys(note.message for note in notes if note.serious))
    more = len(doubts) - _DOUBTS_QUOTED
    rest = [f"Section 1 lists {more} more."] if more > 0 else []
    remarks = (
        f"Section 1 lists {counted(len(notes), 'remark')}." if notes else "There is no remark."
    )
    return Verdict(
        "red" if doubts else "green",
        "The checks on reading found nothing that casts doubt on the figures.",
        "The data show signs of error that could distort every figure.",
        " ".join([*doubts[:_DOUBTS_QUOTED], *rest]) or remarks,
        "Correct the data, or confirm them with their owner, before using this report.",
    )


@check("data", "the length of the loss history")
def history_years(study: Study) -> Verdict:
    limit, periods = study.thresholds["history_years"], study.history.periods
    with_lgd = mean_lgds(study.history).index
    # A year without a default is a year observed, though it has no LGD to show.
    years = with_lgd.union(periods.index[(periods["default_rate"] == 0) & lgd_window(periods)])
    needed = limit.red if limit.amber is None else limit.amber
    return Verdict(
        limit.rate(len(years)),
        "The history is as long as required.",
        "The history is shorter than required.",
        f"Losses cover {counted(len(years), 'year')}, "
        f"{years[0]} to {years[-1]}, against a minimum of {needed:g}.",
        "Add earlier or pooled external data; until then, add a category A margin.",
    )


@check("data", "whether the history holds a downturn")
def downturn_depth(study: Study) -> Verdict:
    peak, lgds = worst_year(study.history), study.history.periods["mean_lgd"]
    verdict = Verdict(
        study.thresholds["downturn_depth"].rate(peak["depth"]),
        "The history holds a downturn.",
        "The history holds no clear downturn, so the stress is extrapolated from calm years.",
        f"The default rate peaked at {rate(peak['default_rate'])} in {peak['period']}, "
        f"{number(peak['depth'], 1)} times its average of {rate(peak['mean_default_rate'])}.",
        "Extend the history to a recession, or apply the EBA's extrapolation or its fallback.",
    )
    if verdict.rating != "green":
        return verdict
    if peak["p_value"] > _CHANCE:
        chance = f" With so few defaults, chance alone can do that ({p_equals(peak['p_value'])})."
        return replace(verdict, rating="amber", evidence=verdict.evidence + chance)
    if lgds.notna().any() and np.isnan(lgds[peak["period"]]):
        unseen = "The worst year of defaults has no LGDs, so its losses were not observed."
        return replace(verdict, rating="amber", failed=unseen)
    return verdict


@check("data", "the completeness of the LGDs")
def missing_lgd(study: Study) -> Verdict:
    mean_lgds(study.history)
    loans, periods = study.history.loans, study.history.periods
    if loans is None:
        raise DataError("The history has yearly means, not the LGD of each default.")
    # The cohorts may count defaults that the table of defaults lacks altogether.
    rows = loans["period"].value_counts(sort=False).to_numpy()
    absent = (periods["defaults"] - rows).clip(lower=0)[lgd_window(periods)].sum()
    missing, total = loans["lgd"].isna().sum() + absent, len(loans) + absent
    return Verdict(
        study.thresholds["missing_lgd"].rate(missing / total),
        "Few defaults lack an LGD." if missing else "Every default has an LGD.",
        "Many defaults have no LGD, and they may not be like the rest.",
        f"Missing: {missing:,.0f} of {total:,.0f} ({percent(missing / total)}).",
        "Complete them, or show that they are missing at random and add a category A margin.",
        # As if they had all been total losses.
        missing / total * max(1 - study.comparison.long_run_lgd, 0.0),
    )


@check("data", "the share of open workouts")
def open_workouts(study: Study) -> Verdict | None:
    loans = study.history.loans
    if loans is None:
        return None
    if "status" not in loans or loans["status"].isna().all():
        raise DataError("The defaults have no status column.")
    count, unknown = (loans["status"] == "open").sum(), loans["status"].isna().sum()
    limit, share = study.thresholds["open_workouts"], count / len(loans)
    return Verdict(
        worst(limit.rate(share), at_most_amber(limit.rate(share + unknown / len(loans)))),
        "Few workouts are still open." if count + unknown else "Every workout is closed.",
        "Many workouts are not known to be closed, so their LGDs are partly forecasts.",
        f"Open: {count:,} of {len(loans):,} ({percent(share)})."
        + (f" Without a status: {unknown:,}." if unknown else ""),
        "Check that their LGDs include the recoveries and costs to come, and back-test those.",
        loans["lgd"].mean() - loans["lgd"][loans["status"] != "open"].mean(),
    )
