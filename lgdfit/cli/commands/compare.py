"""``lgdfit compare``: every downturn method on one history."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from lgdfit.arguments import LEVEL, SEED
from lgdfit.calibration.settings import EbaOptions
from lgdfit.cli.compare_options import (
    AssetClass,
    PortfolioSize,
    check_picture,
)
from lgdfit.cli.eba_options import takes_eba
from lgdfit.cli.history_input import takes_history
from lgdfit.cli.model_options import BreakYear, Correct, Drivers, Fix, Priors, held, terms
from lgdfit.cli.options import Json, Level, NoIntervals, Seed, described
from lgdfit.cli.terminal import (
    NOT_CONVERGED,
    percent,
    show_failures,
    show_json,
    show_notes,
    show_table,
    show_text,
    span,
)
from lgdfit.cli.views import prior_tables
from lgdfit.downturn.comparing import compare_in_full
from lgdfit.downturn.comparison import Comparison
from lgdfit.downturn.method import describe_kind
from lgdfit.downturn.methods.recommended import RECOMMENDED
from lgdfit.drivers.columns import Columns
from lgdfit.errors import DataError, Note, messages
from lgdfit.estimate.fit import load_fit
from lgdfit.files import whole_file
from lgdfit.history.history import History
from lgdfit.macro.series import Macro
from lgdfit.shrinkage.effect import plot_prior_effect


@takes_history
@takes_eba
def run(
    history: History,
    method: Annotated[
        list[str] | None, described("Show only this; may be repeated.", "NAME")
    ] = None,
    by_segment: Annotated[
        bool, described("Also compare in each segment.", None, "--by-segment")
    ] = False,
    fit: Annotated[
        Path | None, described("A saved fit of HISTORY, in place of a new one.", "FILE")
    ] = None,
    family: Annotated[
        str | None, described("LGD family of the fit, as in 'lgdfit fit'.", "NAME")
    ] = None,
    factors: Annotated[int | None, described("Factors of the fit: 1 or 2.", "N")] = None,
    estimator: Annotated[
        str | None, described("Estimator of the fit, such as bayes.", "NAME")
    ] = None,
    alpha: Annotated[
        float | None, described("Confidence of the stress: the fit's, or 0.999.")
    ] = None,
    fix: Fix = None,
    correct: Correct = False,
    drivers: Drivers = None,
    portfolio: Columns | None = None,
    break_year: BreakYear = None,
    priors: Priors = None,
    level: Level = LEVEL,
    no_intervals: NoIntervals = False,
    asset_class: AssetClass = "corporate",
    gamma: Annotated[float, described("Pykhtin's loading on the borrower's own shock.")] = 0.0,
    portfolio_size: PortfolioSize = None,
    first_draw: Annotated[
        int | None, described("Draw Schmit's portfolio from N drawn defaults of a year.", "N")
    ] = None,
    weight_by_exposure: Annotated[
        bool, described("Weight Schmit's portfolios by ead.", None, "--weight-by-exposure")
    ] = False,
    loss_rate: Annotated[
        bool, described("Also bootstrap the whole book's loss rate.", None, "--loss-rate")
    ] = False,
    *,
    eba: EbaOptions,
    plot: Annotated[
        Path | None, described("Draw the figures and curves: PNG, SVG or PDF.", "FILE")
    ] = None,
    seed: Seed = SEED,
    json: Json = False,
) -> None:
    """Give each method's downturn LGD and capital, the estimates of ELGD, and the EBA's figure."""
    macro = eba["macro"]
    inputs = [
        fit,
        None if portfolio is None else portfolio.source.path,
        macro.source.path if isinstance(macro, Macro) else None,
        *(source.path for source in history.sources),
    ]
    if plot is not None:
        check_picture(plot, inputs)
    result = compare_in_full(
        history,
        fit=None if fit is None else load_fit(fit),
        methods=method or None,
        by_segment=by_segment,
        family=family, factors=factors, estimator=estimator,
        fixed=held(fix) or None, correct=correct or None, priors=priors,
        drivers=terms(drivers) or None, portfolio=portfolio, break_year=break_year,
        alpha=alpha, level=level, intervals=not no_intervals, seed=seed,
        asset_class=asset_class, gamma=gamma, first_draw=first_draw,
        portfolio_size=portfolio_size, weight_by_exposure=weight_by_exposure, loss_rate=loss_rate,
        **eba,
    )  # fmt: skip
    if plot is not None:
        with whole_file(plot, inputs) as scratch:
            _draw(result, scratch)
    (_show_json if json else _show_tables)(result)
    if any(c.fit is not None and not c.fit.converged for c in (result, *result.segments.values())):
        raise typer.Exit(NOT_CONVERGED)


def _draw(result: Comparison, path: Path) -> None:
    from matplotlib.figure import Figure

    effect = result.prior_effect
    figure = Figure((14, 6.5 if effect is None else 8.2), layout="constrained")
    if effect is None:
        left, right = figure.subplots(1, 2)
    else:
        grid = figure.add_gridspec(1, 2)
        halves = [figure.add_subfigure(grid[k]) for k in (0, 1)]
        (left, below), right = halves[0].subplots(2, height_ratios=(5, 1)), halves[1].subplots()
        plot_prior_effect(effect, below).set_title("What the prior did", loc="left", size=10)
    result.plot(left)
    try:
        result.plot_curves(right)
    except DataError as error:
        right.set_axis_off()
        right.text(0.5, 0.5, str(error), ha="center")
    figure.savefig(path, dpi=120)


def _show_json(result: Comparison) -> None:
    settings = result.settings
    content = {"alpha": settings.alpha, "level": settings.level, **_content(result)}
    content |= prior_tables.content(result.prior_effect)
    content["segments"] = {name: _content(part) for name, part in result.segments.items()}
    show_json(content, messages(_all_notes(result)))


def _all_notes(result: Comparison) -> list[Note]:
    """With those of the figure to submit, and of each segment's where they differ."""
    whole = result.eba.notes
    led = [("To submit", note) for note in whole]
    for name, part in result.segments.items():
        led += [(f"To submit for {name}", note) for note in part.eba.notes if note not in whole]
    return [*result.notes, *(replace(n, message=f"{lead}: {n.message}") for lead, n in led)]


def _content(result: Comparison) -> dict[str, object]:
    methods = result.table.drop(columns="long_run_lgd").to_dict("index")
    for name, outcome in result.outcomes.items():
        methods[name] |= {
            "parameters": outcome.parameters,
            "figures": outcome.figures,
            "details": outcome.details,
            "warnings": messages(outcome.notes),
        }
    eba = result.eba
    return {
        "converged": None if result.fit is None else result.fit.converged,
        "long_run_lgd": result.long_run_lgd,
        **_today(result),
        "methods": methods,
        "elgd": result.elgd["estimate"],
        "elgd_intervals": result.elgd[["lower", "upper", "reason"]].to_dict("index"),
        "eba": {
            "downturn_lgd": eba.downturn_lgd,
            "approach": eba.approach,
            "steps": eba.steps,
            "reason": eba.reason,
            "draft": eba.draft,
            "missing": eba.missing,
            "warnings": messages(eba.notes),
        },
    }


def _today(result: Comparison) -> dict[str, object]:
    if (today := result.today) is None or (fit := result.fit) is None:
        return {}
    content = {
        "description": today.words,
        "drivers": fit.settings.drivers,
        "break_year": fit.settings.break_year,
        "long_run_lgd": today.long_run_lgd,
        "downturn_lgd_history_mix": result.downturn_lgd_history_mix,
    }
    return {"today": content}


def _show_tables(result: Comparison) -> None:
    show_failures(result.notes)
    _show_methods(result, "")
    prior_tables.show(result.prior_effect, " to the recommended figure")
    settings, elgd, eba = result.settings, result.elgd, result.eba
    ran = result.table["reason"].isna()
    _show_words("What sets each apart", "Assumption", result.table.loc[ran, "assumption"])
    _show_words("Methods that do not apply", "Reason", result.table.loc[~ran, "reason"])
    rows = [
        [name, percent(row.estimate), span(row.lower, row.upper), what]
        for (name, row), what in zip(
            elgd.iterrows(), elgd["reason"].fillna(elgd["description"]), strict=True
        )
    ]
    header = ["Estimator", "ELGD", f"{100 * settings.level:g}% interval", "What it is"]
    show_table("Expected LGD", header, rows, words=(0, 3))
    if eba.reason is None:
        steps = ([step, percent(value), basis] for step, value, basis in eba.steps.to_numpy())
        what = "A DRAFT of the figure" if eba.draft else "The figure"
        title = f"{what} to submit under EBA/GL/2019/03, by {eba.approach}{result.eba_past}"
        show_table(title, ["Step", "Value", "Basis"], steps, words=(0, 2))
    else:
        show_text(f"There is no figure to submit. {eba.reason}\n")
    for name, part in result.segments.items():
        _show_methods(part, f" of {name}")
        reasons = part.table.loc[ran, "reason"].dropna()
        _show_words(f"Methods that do not apply to {name}", "Reason", reasons)
        if part.eba.reason is None:
            figure = percent(part.eba.downturn_lgd) + (" (a draft)" if part.eba.draft else "")
            show_text(f"To submit for {name}, by {part.eba.approach}{part.eba_past}: {figure}\n")
        else:
            show_text(f"There is no figure to submit for {name}. {part.eba.reason}\n")
    show_notes(_all_notes(result))


def _show_methods(result: Comparison, whose: str) -> None:
    settings, rows = result.settings, []
    for kind, group in result.table.groupby("kind", sort=False):
        rows.append([describe_kind(kind, settings.alpha)])
        for name, row in group.iterrows():
            add_on = "-" if pd.isna(row.add_on) else f"{100 * row.add_on:+.1f}"
            capital = (percent(row.capital_fitted_rho, 2), percent(row.capital_basel_rho, 2))
            figure = percent(row.downturn_lgd), span(row.lower, row.upper)
            mark = " *" if row.get("describes") == "history" else ""
            rows.append([f"  {name}{mark}", *figure, add_on, *capital])
    interval = f"{100 * settings.level:g}% interval"
    today, long_run = result.today, (result.today or result).long_run_lgd
    book = "" if today is None else f" for {today.words}"
    against = "" if pd.isna(long_run) else f", against a long-run LGD of {percent(long_run)}"
    show_table(
        f"Downturn LGD{whose}{book}{against}",
        ["Method", "LGD", interval, "Add-on,\npoints", "Capital,\nown rho", "Capital,\nBasel's"],
        rows,
    )
    if RECOMMENDED.name in result.stress_figures:
        own = result.table.loc[RECOMMENDED.name]
        limits = "" if pd.isna(own.upper) else f" ({interval} {span(own.lower, own.upper)})"
        show_text(f"Recommended{whose}: {percent(own.downturn_lgd)}{limits}\n", "bold")
    if today is None:
        return
    if (result.table["describes"] == "history").any():
        seen = percent(result.long_run_lgd)
        show_text(f"* For {today.past}, against the observed long-run LGD of {seen}.")
    if pd.notna(past := result.downturn_lgd_history_mix):
        show_text(f"For the history's mix, model gives {percent(past)}.")
    show_text("")


def _show_words(title: str, what: str, texts: pd.Series) -> None:
    """Methods with the same text share a row."""
    if len(texts):
        rows = ([", ".join(group.index), text] for text, group in texts.groupby(texts, sort=False))
        show_table(title, ["Method", what], rows, words=(0, 1))
