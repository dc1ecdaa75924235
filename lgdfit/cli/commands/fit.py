"""``lgdfit fit``."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from lgdfit.arguments import ALPHA, LEVEL, SEED, one_of, probability, stress_level
from lgdfit.cli import bayes_options as bayes
from lgdfit.cli.history_input import takes_history
from lgdfit.cli.model_options import (
    BreakYear,
    Correct,
    Drivers,
    Estimator,
    Factors,
    Family,
    Fix,
    Priors,
    held,
    terms,
)
from lgdfit.cli.options import Alpha, Json, Level, NoIntervals, Seed
from lgdfit.cli.terminal import (
    NOT_CONVERGED,
    number,
    progress_bar,
    show_json,
    show_notes,
    show_table,
    show_text,
)
from lgdfit.cli.views import bayes_tables, draw_tables, driver_tables, prior_tables
from lgdfit.cli.views.bayes_tables import p_value
from lgdfit.drivers.columns import Columns
from lgdfit.errors import Note, messages
from lgdfit.estimate.checks.hypotheses import TEST_RESAMPLES, likelihood_ratio_tests
from lgdfit.estimate.draw_rate.result import DrawRate
from lgdfit.estimate.fit import Fit
from lgdfit.estimate.intervals.limits import METHODS, RESAMPLES, interval_table
from lgdfit.estimate.summary import rounded
from lgdfit.files import check_output, whole_files
from lgdfit.fitting.draw_rate import with_draw_rate
from lgdfit.fitting.run import fit_history
from lgdfit.history.history import History
from lgdfit.likelihood.settings import Settings
from lgdfit.parallel import Run
from lgdfit.shrinkage.effect import effect_table


@dataclass
class _Result:
    fit: Fit
    notes: list[Note]
    limits: pd.DataFrame | None = None
    checks: dict[str, pd.DataFrame] | None = None
    of_bayes: dict[str, pd.DataFrame] = field(default_factory=dict)
    predictive: float | None = None
    prior_effect: pd.DataFrame | None = None
    of_lines: tuple[DrawRate, pd.DataFrame, list[Note]] | None = None

    @property
    def level(self) -> float | None:
        return None if self.limits is None else float(self.limits.attrs["level"])


@takes_history
def run(
    history: History,
    family: Family = "empirical",
    factors: Factors = 2,
    estimator: Estimator = "mle",
    fix: Fix = None,
    correct: Correct = False,
    drivers: Drivers = None,
    portfolio: Columns | None = None,
    break_year: BreakYear = None,
    by_segment: Annotated[
        bool, typer.Option("--by-segment", help="Fit each segment as well as the pool.")
    ] = False,
    no_intervals: NoIntervals = False,
    intervals: Annotated[
        str, typer.Option(metavar="METHOD", help=f"One of: {', '.join(METHODS)}.")
    ] = "default",
    resamples: Annotated[int, typer.Option(help="For bootstrap intervals.")] = RESAMPLES,
    checks: Annotated[
        bool,
        typer.Option(
            "--checks",
            help="Add the implied factors, tests and each family's fit; for Bayes, the priors "
            "and the predictive checks.",
        ),
    ] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the fit as JSON.")
    ] = None,
    priors: Priors = None,
    persistent: bayes.Persistent = False,
    hierarchical: bayes.Hierarchical = False,
    chains: bayes.Chains = None,
    draws: bayes.Draws = None,
    tune: bayes.Tune = None,
    target_accept: bayes.TargetAccept = None,
    sensitivity: bayes.Sensitivity = False,
    compare_factors: bayes.CompareFactors = False,
    netcdf: bayes.Netcdf = None,
    alpha: Alpha = ALPHA,
    level: Level = LEVEL,
    seed: Seed = SEED,
    jobs: bayes.Jobs = None,
    json: Json = False,
) -> None:
    """Calibrate the model on a history: pd, rho, q, omega, the LGD family and the figures."""
    options = bayes.given(
        estimator, priors=priors, persistent=persistent, hierarchical=hierarchical,
        chains=chains, draws=draws, tune=tune, target_accept=target_accept,
    )  # fmt: skip
    wanted = bayes.given(
        estimator, sensitivity=sensitivity, compare_factors=compare_factors, netcdf=netcdf
    )
    settings = Settings(
        family, factors, estimator, stress_level(alpha), held(fix), correct, seed,
        drivers=terms(drivers), break_year=break_year, portfolio=portfolio,
    ).with_sampling(options)  # fmt: skip
    probability("level", level)
    one_of("interval method", intervals, METHODS)
    if output is not None:
        sources = [*history.sources, *([] if portfolio is None else [portfolio.source])]
        check_output(output, [source.path for source in sources] + [priors])
    if estimator == "bayes":
        bayes.check(history, settings, wanted, priors, intervals, output)
    with progress_bar() as progress:
        how = Run(jobs, progress)
        pool = fit_history(history, settings, by_segment=by_segment, run=how)
        pool = with_draw_rate(pool, history)
        results = [_Result(fit, list(fit.notes)) for fit in (pool, *pool.segments.values())]
        for result in (result for result in results if result.fit.converged):
            if not no_intervals:
                result.limits, more = interval_table(
                    result.fit.solution, level, intervals, resamples, how
                )
                result.notes += more
            _add_checks(result, checks, level, how)
        for result in results:
            if (rate := result.fit.draw_rate) is not None:
                result.of_lines = rate, *rate.table(result.level)
        if wanted and pool.converged:
            tables, more = bayes_tables.refits(pool, wanted, level, how)
            results[0].of_bayes |= tables
            results[0].notes += more
    _save(pool, output, netcdf)
    if json:
        segments = {str(result.fit.segment_name): _content(result) for result in results[1:]}
        asked = {"level": level, "intervals": None if no_intervals else intervals}
        show_json(asked | _content(results[0]) | {"segments": segments}, messages(results[0].notes))
    else:
        for result in results:
            _show(result, level, [] if result.fit is pool else results[0].notes)
        for what, path in (("fit", output), ("draws", netcdf)):
            if path is not None:
                show_text(f"Saved the {what} as {path}.")
    if not all(result.fit.converged for result in results):
        raise typer.Exit(NOT_CONVERGED)


def _save(fit: Fit, output: Path | None, netcdf: Path | None) -> None:
    """Both files or neither, so that the draws are always those of the saved fit."""
    with whole_files([path for path in (output, netcdf) if path is not None]) as scratches:
        if output is not None:
            fit.save(scratches[0])
        if netcdf is not None:
            bayes_tables.save(fit, scratches[-1])


def _add_checks(result: _Result, checks: bool, level: float, how: Run) -> None:
    fit = result.fit
    if fit.settings.shrunk:
        result.prior_effect = effect_table(fit.solution, fit.settings.alpha, result.level)
    if fit.settings.estimator == "bayes":
        result.predictive = fit.predictive_downturn_lgd()
        result.of_bayes = bayes_tables.checks(fit, level) if checks else {}
    elif checks:
        tests = likelihood_ratio_tests(fit.plan, TEST_RESAMPLES, how)
        result.checks = {
            "implied_factors": fit.factors(),
            "tests": tests,
            "families": fit.family_fit(),
        }


def _content(result: _Result) -> dict[str, object]:
    fit, settings = result.fit, result.fit.settings
    table = pd.concat([fit.solution.estimates, result.limits], axis=1)
    content = {
        "warnings": messages(result.notes),
        "converged": fit.converged,
        "loglik": fit.loglik,
        **{
            name: getattr(settings, name)
            for name in ("family", "factors", "estimator", "alpha", "seed")
        },
        "estimates": table.reindex(columns=["estimate", "lower", "upper"]).to_dict("index"),
        "diagnostics": fit.diagnostics,
        "failed_resamples": None if result.limits is None else result.limits.attrs.get("failed"),
    }
    if settings.estimator == "bayes":
        content |= {"options": settings.options, "predictive_downturn_lgd": result.predictive}
    if settings.shrunk:
        content |= {"options": settings.options, **prior_tables.content(result.prior_effect)}
    if settings.break_year is not None:
        content["break_year"] = settings.break_year
    if settings.drivers:
        content["drivers"] = driver_tables.content(fit, result.level)
    if result.of_lines:
        content["draw_rate"] = draw_tables.content(*result.of_lines)
    tables = (result.checks or {}) | result.of_bayes
    return content | {name: rows.reset_index() for name, rows in tables.items()}


def _show(result: _Result, level: float, said: list[Note]) -> None:
    """A segment does not repeat the notes that were ``said`` of the pool."""
    fit = result.fit
    notes = [
        note for note in result.notes if not any(note.message.endswith(n.message) for n in said)
    ]
    show_text(fit.heading, "" if fit.converged else "bold red")
    show_notes(note for note in notes if note.serious)
    show_text("")
    table = rounded(fit.solution, result.limits)
    ends = (
        [] if result.limits is None else [f"{level * 100:g}% {end}" for end in ("lower", "upper")]
    )
    title = "Estimates" if fit.segment_name is None else f"Estimates for {fit.segment_name}"
    show_table(
        title, ["Name", "Estimate", *ends, "Meaning"], table.itertuples(), words=(0, 2 + len(ends))
    )
    if fit.settings.drivers:
        driver_tables.show(fit, result.level)
    if fit.settings.estimator == "bayes":
        bayes_tables.show(result.predictive, result.of_bayes, level)
    elif fit.settings.shrunk:
        prior_tables.show(result.prior_effect)
    elif fit.diagnostics:
        rows = [(k, f"{v:.5g}") for k, v in fit.diagnostics.items() if isinstance(v, int | float)]
        show_table("Diagnostics", ["Name", "Value"], rows)
    if result.checks:
        _show_checks(**result.checks)
    show_notes(note for note in notes if not note.serious)
    show_text("")
    if result.of_lines:
        draw_tables.show(*result.of_lines, result.level)
        show_text("")


def _show_checks(
    implied_factors: pd.DataFrame, tests: pd.DataFrame, families: pd.DataFrame
) -> None:
    show_table(
        "Implied factors (larger is worse)",
        ["Period", "Z", "sd of Z", "V", "sd of V"],
        [(period, *(number(x, 2) for x in row)) for period, *row in implied_factors.itertuples()],
    )
    show_table(
        "Likelihood-ratio tests",
        ["Hypothesis", "Statistic", "p-value", "How"],
        [
            (name, number(statistic, 2), p_value(chance), method or reason)
            for name, statistic, chance, method, reason in tests.itertuples()
        ],
        words=(0, 3),
    )
    show_table(
        "Each family against the steps",
        ["Family", "Largest gap in F", "p-value", "Not tested because"],
        [
            (name, number(distance, 3), p_value(chance), reason)
            for name, distance, _, _, chance, reason in families.itertuples()
        ],
        words=(0, 3),
    )
