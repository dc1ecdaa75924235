"""``lgdfit report``: the validation report of a history."""

import math
import os
import shlex
import subprocess
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from lgdfit.arguments import ALPHA, LEVEL, SEED
from lgdfit.calibration.settings import EbaOptions, FlowOptions
from lgdfit.cli.compare_options import (
    PortfolioSize,
)
from lgdfit.cli.eba_options import takes_eba, takes_flows
from lgdfit.cli.history_input import takes_history
from lgdfit.cli.model_options import (
    BreakYear,
    Correct,
    Drivers,
    Factors,
    Family,
    Fix,
    Priors,
    held,
    terms,
)
from lgdfit.cli.options import Alpha, Json, Level, Seed, described, pairs
from lgdfit.cli.terminal import (
    NOT_CONVERGED,
    percent,
    progress_bar,
    show_json,
    show_notes,
    show_table,
    show_text,
)
from lgdfit.document.writers.registry import PAGES
from lgdfit.drivers.columns import Columns
from lgdfit.errors import messages
from lgdfit.estimate.checks.hypotheses import TEST_RESAMPLES
from lgdfit.findings import RATINGS
from lgdfit.history.history import History
from lgdfit.parallel import Run
from lgdfit.report.front.summary import headline_of
from lgdfit.report.settings import ReportOptions, report_settings, source_of
from lgdfit.report.writing import Report, as_json, produce
from lgdfit.validation.ahead import usual_jobs
from lgdfit.wording import listed

DEFAULT_OUTPUT = Path("report.html")
_INPUTS = ("history", "cohorts", "example")
_OF_THE_RUN = ("output", "json", "jobs")
_OF_THE_FILES = ("missing_glyphs",)

Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="An .html, .pdf, .docx, .xlsx or .json file; may be repeated.",
    ),
]
Title = Annotated[str | None, typer.Option(metavar="TEXT", help="The report's heading.")]
Thresholds = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Limits of the findings, in TOML.")
]
SavedFit = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A saved fit to test on the later years.")
]
Previous = Annotated[
    Path | None, described("Last year's saved calibration, for the yearly review.", "FILE")
]
Template = Annotated[Path | None, described("The bank's Word template, for a .docx.", "FILE")]
AssetClasses = Annotated[
    list[str] | None,
    described("Whose Basel correlation gives capital: CLASS, or SEGMENT=CLASS.", "CLASS"),
]
Bayes = Annotated[bool, typer.Option("--bayes", help="Add the Bayesian fit.")]
Estimator = Annotated[str, typer.Option(metavar="NAME", help="Estimator, as in 'lgdfit fit'.")]
InitialGauc = Annotated[
    float | None, typer.Option(help="Generalised AUC at the LGD model's initial validation.")
]
Resamples = Annotated[int, typer.Option(metavar="N", help="For the bootstrap test of q = 0.")]
Jobs = Annotated[
    int | None,
    typer.Option(help="Cores: up to 4 by default on Linux, -1 for all. The numbers stay the same."),
]
LoanIds = Annotated[bool, typer.Option("--loan-ids", help="List the largest losses by id.")]


@takes_history
@takes_eba
@takes_flows
def run(
    history: History,
    context: typer.Context,
    output: Outputs = None,
    title: Title = None,
    previous: Previous = None,
    template: Template = None,
    thresholds: Thresholds = None,
    fit: SavedFit = None,
    bayes: Bayes = False,
    family: Family = "empirical",
    factors: Factors = 2,
    estimator: Estimator = "mle",
    fix: Fix = None,
    correct: Correct = False,
    drivers: Drivers = None,
    portfolio: Columns | None = None,
    break_year: BreakYear = None,
    priors: Priors = None,
    alpha: Alpha = ALPHA,
    level: Level = LEVEL,
    asset_class: AssetClasses = None,
    *,
    eba: EbaOptions,
    flows: FlowOptions,
    portfolio_size: PortfolioSize = None,
    initial_gauc: InitialGauc = None,
    loan_ids: LoanIds = False,
    resamples: Resamples = TEST_RESAMPLES,
    seed: Seed = SEED,
    jobs: Jobs = None,
    json: Json = False,
) -> None:
    """Write the validation report: as a web page, PDF, Word, a workbook or JSON.

    Without -o it writes report.html, or with --json nothing.
    """
    paths = output or ([] if json else [DEFAULT_OUTPUT])
    project = context.meta.get("project")
    options = ReportOptions(
        family=family, factors=factors, estimator=estimator, fixed=held(fix), correct=correct,
        drivers=terms(drivers), portfolio=portfolio, break_year=break_year, priors=priors,
        alpha=alpha, level=level, seed=seed, **eba, **flows,
        portfolio_size=portfolio_size, previous=previous, template=template,
        title=title, thresholds=thresholds, fit=fit, bayes=bayes, initial_gauc=initial_gauc,
        loan_ids=loan_ids, resamples=resamples, model=project and project.tables["model"],
    )  # fmt: skip
    options.update(_classes(asset_class or []))
    settings = replace(report_settings(options, history.segment_name), call=_command(context))
    if project is not None:
        settings = replace(settings, inputs=(source_of("project", project.path), *settings.inputs))
    if not json and all(path.suffix.lower() in PAGES for path in paths):
        settings = replace(settings, study=replace(settings.study, brief=True))
    jobs = usual_jobs(history) if jobs is None else jobs
    with progress_bar() as progress:
        report = produce(history, paths, settings, Run(jobs, progress))
    if json:
        show_json(as_json(report), messages(report.notes))
    else:
        _show(report, level, paths)
    if report.converged is False:
        raise typer.Exit(NOT_CONVERGED)


def _command(context: typer.Context) -> str:
    """This command, without what leaves the figures as they are, and with its seed."""
    words = ["lgdfit", "report"]
    for parameter in sorted(context.command.params, key=lambda p: p.name not in _INPUTS):
        name = parameter.name or ""
        value = context.params[name]
        if name in _OF_THE_RUN or (value == parameter.default and name != "seed"):
            continue
        flag = [parameter.opts[0]] if parameter.opts[0].startswith("-") else []
        for item in value if isinstance(value, list | tuple) else [value]:
            words += flag if item is True else [*flag, str(item)]
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join([*words, "-o", str(DEFAULT_OUTPUT)])


def _classes(given: list[str]) -> ReportOptions:
    """A bare class is for every segment that has none of its own."""
    bare = [text for text in given if "=" not in text]
    stated = pairs([text for text in given if "=" in text], "--asset-class", last=True)
    return ReportOptions(asset_class=bare[-1] if bare else None, asset_classes=stated)


def _show(report: Report, level: float, paths: list[Path]) -> None:
    if "calibration" in report.tables:
        _show_calibrated(report)
    else:
        _show_recommended(report, level)
    findings = report.findings
    counts = findings["rating"].value_counts()
    tally = ", ".join(f"{counts.get(key, 0)} {word.lower()}" for key, word in RATINGS.items())
    raised = findings[findings["rating"].isin(["red", "amber"])]
    if raised.empty:
        show_text(f"Findings: {tally}")
    else:
        rows = (
            [RATINGS[row.rating], f"{row.statement} {row.evidence}"] for row in raised.itertuples()
        )
        show_table(f"Findings: {tally}", ["Rating", "Finding"], rows, words=(0, 1))
    show_notes(note for note in report.notes if note.code in _OF_THE_FILES)
    if any(note.code == "simulated" for note in report.notes):
        show_text("The data are simulated.")
    show_text(f"Wrote {', '.join(map(str, paths))}")


def _show_calibrated(report: Report) -> None:
    segments = report.tables["calibration"]
    figures = [f"{percent(row.submitted)} for {row.segment}" for row in segments.itertuples()]
    whole = report.summary["submitted"]
    said = listed(figures, 12) if len(figures) > 1 or math.isnan(whole) else percent(whole)
    show_text(f"Downturn LGD {said}, {'as a DRAFT' if report.draft else 'to submit'}\n", "bold")
    if report.draft:
        show_notes(note for note in report.notes if note.code == "draft")


def _show_recommended(report: Report, level: float) -> None:
    summary = report.summary
    figure, lower, upper, _ = headline_of(summary)
    if math.isnan(figure):
        show_text(f"No downturn LGD. {report.findings.loc['precision', 'evidence']}\n", "bold")
        return
    long_run = percent(summary["long_run_lgd"])
    if "long_run_lgd_today" in summary:
        restated = percent(summary["long_run_lgd_today"])
        long_run = f"{restated}. Both are for today's book; the history's was {long_run}."
    show_text(
        f"Downturn LGD {percent(figure)} ({100 * level:g}% interval "
        f"{percent(lower)} to {percent(upper)}); long-run LGD {long_run}",
        "bold",
    )
    show_text("That is a model's figure. One to submit needs --macro or --downturn-years.\n")
