"""A fit in words and rounded figures, the same for the terminal, a notebook and the report."""

import math
import textwrap
from collections.abc import Iterable

import pandas as pd

from lgdfit.errors import Note
from lgdfit.estimate.draw_rate.result import CCF_FIGURES, DrawRate
from lgdfit.estimate.intervals.limits import interval_table
from lgdfit.estimate.quantities import ALL_FIGURES
from lgdfit.estimate.solution import Solution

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
    "break_default": "default threshold before the break",
    "break_lgd": "LGD score before the break",
    "q_mix": "q of the mix as one population",
    "mean_annual_lgd": "LGD, averaged over years",
    "elgd": "LGD, averaged over defaults",
    "stress_default_rate": "default rate in the stress",
    "downturn_lgd": "stress loss / stress default rate",
    "downturn_lgd_given_default_stress": "LGD with defaults stressed",
    "downturn_lgd_standalone": "LGD with its own factor stressed",
    "downturn_lgd_by_exposure": "with the mix weighted by ead",
    "elgd_history_mix": "elgd of all past defaults",
    "downturn_lgd_history_mix": "downturn_lgd of all past defaults",
    "draw_q": "loading of draws on their factor",
    "draw_omega": "its correlation with defaults",
    "draw_q_omega": "loading on the default factor",
    "draw_lgd_omega": "its correlation with LGD",
    "mean_annual_ccf": "draw rate, averaged over years",
    "long_run_ccf": "draw rate, averaged over defaults",
    "downturn_ccf": "draw rate with defaults stressed",
}
_RATES = (*ALL_FIGURES, *CCF_FIGURES, "p0", "p1", "mean")


def shown(name: str, value: float) -> str:
    """A rate as a percentage, anything else as a decimal, and a dash for what is unknown."""
    if math.isnan(value):
        return "-"
    if name.partition("[")[0] == "pd":
        return f"{value:.{3 if 0 < value < 0.001 else 2}%}"
    if name.startswith("coef[") and 0 < abs(value) < 0.01:
        return f"{value:.2e}"
    return f"{value:.1%}" if name in _RATES else f"{value:.3f}"


def heading(solution: Solution, labels: pd.Index, segment_name: str | None) -> str:
    """What was fitted to what, after a failure to converge if there was one."""
    settings, estimate = solution.settings, solution.estimate
    correction = " with the small-sample correction" if settings.correct else ""
    parts = [settings.estimator + correction]
    if solution.model().family is not None:
        factors = "one factor" if settings.factors == 1 else "two factors"
        parts += [f"{settings.family} family", factors]
    if "persistence" in estimate.parameters.extra:
        parts.append("persistent")
    if settings.break_year is not None:
        parts.append(f"at the level from {settings.break_year} on")
    segment = "" if segment_name is None else f" of segment {segment_name!r}"
    return (
        (
            f"{'Converged' if estimate.converged else 'DID NOT CONVERGE'}. "
            f"{len(labels)} periods{segment}, {labels[0]} to {labels[-1]}; {', '.join(parts)}; "
            f"stress at {settings.alpha * 100:g}%; log likelihood {estimate.loglik:,.2f}."
        )
        + _of_the_sampler(solution)
        + _of_the_mix(solution)
    )


def _of_the_mix(solution: Solution) -> str:
    drivers, terms = solution.plan.data.drivers, ", ".join(solution.settings.drivers)
    return "" if drivers is None else f" Drivers: {terms}. The figures are for {drivers.today}."


def _of_the_sampler(solution: Solution) -> str:
    found = solution.estimate.diagnostics
    if found.get("max_r_hat") is None:
        return ""
    return (
        f" Largest R-hat {found['max_r_hat']:.3f}, smallest bulk ESS {found['min_ess_bulk']:,.0f}, "
        f"divergences {found['divergences']:,}."
    )


def rounded(solution: Solution, limits: pd.DataFrame | None) -> pd.DataFrame:
    """The estimates and any ``limits`` as text. The steps' edges are left to `Fit.tidy`."""
    table = pd.concat([solution.estimates, limits], axis=1)
    return as_text(table[~table.index.str.startswith("edge[")])


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Rows of named values as they are `shown`, each with its meaning."""
    text = table.apply(lambda row: row.map(lambda value: shown(row.name, value)), axis=1)
    return text.assign(meaning=[MEANINGS.get(name, "") for name in table.index])


def summary_text(
    solution: Solution,
    title: str,
    own_notes: Iterable[Note],
    level: float | None,
    draw_rate: DrawRate | None = None,
) -> str:
    limits, of_limits = (None, []) if level is None else interval_table(solution, level)
    parts = _section(title, rounded(solution, limits), [*own_notes, *of_limits], level)
    if draw_rate is not None:
        table, notes = draw_rate.table(level)
        table = table[["estimate"]] if level is None else table
        parts += _section(f"{draw_rate.heading}.", as_text(table), notes, level)
    return "\n\n".join(part for part in parts if part)


def _section(title: str, text: pd.DataFrame, notes: list[Note], level: float | None) -> list[str]:
    table = text.drop(columns="meaning").rename_axis(None)
    if level is not None:
        table = table.rename(columns={end: f"{level * 100:g}% {end}" for end in ("lower", "upper")})
    warnings = [f"Warning: {note.message}" for note in notes if note.serious]
    remarks = [f"Note: {note.message}" for note in notes if not note.serious]
    return [_wrapped([title, *warnings]), table.to_string(), _wrapped(remarks)]


def _wrapped(lines: Iterable[str]) -> str:
    return "\n".join(textwrap.fill(line, 100) for line in lines)
