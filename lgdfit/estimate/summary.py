"""A fit in words and rounded figures, the same for the terminal, a notebook and the report."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING

import pandas as pd

from lgdfit.estimate.intervals.limits import interval_table
from lgdfit.model.factor_model import FIGURES

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit

MEANINGS = {
    "pd": "probability of default",
    "rho": "asset correlation",
    "q": "loading of LGD on its factor",
    "omega": "PD-LGD correlation",
    "p0": "chance of no loss",
    "p1": "chance of a total loss",
    "mean": "mean LGD",
    "persistence": "autocorrelation of the factor",
    "lgd_persistence": "that of what is LGD's own",
    "q_spread": "how far the segments' q differ",
    "level_spread": "how far their LGD levels differ",
    "segment_correlation": "between the segments' factors",
    "mean_annual_lgd": "LGD, averaged over years",
    "elgd": "LGD, averaged over defaults",
    "stress_default_rate": "default rate in the stress",
    "downturn_lgd": "stress loss / stress default rate",
    "downturn_lgd_given_default_stress": "LGD with defaults stressed",
    "downturn_lgd_standalone": "LGD with its own factor stressed",
}


def shown(name: str, value: float) -> str:
    """A rate as a percentage, anything else as a decimal, and a dash for what is unknown."""
    if math.isnan(value):
        return "-"
    if name.partition("[")[0] == "pd":
        return f"{value:.{3 if 0 < value < 0.001 else 2}%}"
    return f"{value:.1%}" if name in (*FIGURES, "p0", "p1", "mean") else f"{value:.3f}"


def heading(fit: Fit) -> str:
    """What was fitted to what, after a failure to converge if there was one."""
    settings, labels = fit.settings, fit.periods.index
    parts = [settings.estimator + " with the small-sample correction" * settings.correct]
    if fit.model().family is not None:
        parts += [f"{settings.family} family", ("one factor", "two factors")[settings.factors - 1]]
    parts += ["persistent"] * ("persistence" in fit.estimate.parameters.extra)
    segment = "" if fit.segment_name is None else f" of segment {fit.segment_name!r}"
    return (
        f"{'Converged' if fit.converged else 'DID NOT CONVERGE'}. "
        f"{len(labels)} periods{segment}, {labels[0]} to {labels[-1]}; {', '.join(parts)}; "
        f"stress at {settings.alpha * 100:g}%; log likelihood {fit.loglik:,.2f}."
    ) + _of_the_sampler(fit)


def _of_the_sampler(fit: Fit) -> str:
    found = fit.diagnostics
    if found.get("max_r_hat") is None:
        return ""
    return (
        f" Largest R-hat {found['max_r_hat']:.3f}, smallest bulk ESS {found['min_ess_bulk']:,.0f}, "
        f"divergences {found['divergences']:,}."
    )


def rounded(fit: Fit, limits: pd.DataFrame | None) -> pd.DataFrame:
    """The estimates and any ``limits`` as text. The steps' edges are left to `Fit.tidy`."""
    table = pd.concat([pd.concat([fit.params, fit.figures]).rename("estimate"), limits], axis=1)
    table = table[~table.index.str.startswith("edge[")]
    text = table.apply(lambda row: row.map(lambda value: shown(row.name, value)), axis=1)
    return text.assign(meaning=[MEANINGS.get(name, "") for name in table.index])


def summary_text(fit: Fit, level: float | None) -> str:
    limits, notes = (None, []) if level is None else interval_table(fit, level)
    table = rounded(fit, limits).drop(columns="meaning").rename_axis(None)
    if level is not None:
        table = table.rename(columns={end: f"{level * 100:g}% {end}" for end in ("lower", "upper")})
    warnings, remarks = (
        [f"{label}: {note.message}" for note in (*fit.notes, *notes) if note.serious == serious]
        for label, serious in (("Warning", True), ("Note", False))
    )
    before, after = (
        [textwrap.fill(line, 100) for line in lines]
        for lines in ([heading(fit), *warnings], remarks)
    )
    return "\n".join([*before, "", table.to_string(), *[""] * bool(after), *after])
