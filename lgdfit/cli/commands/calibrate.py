"""``lgdfit calibrate``: the figure to submit for each segment and pool."""

from pathlib import Path
from typing import Annotated

import typer

from lgdfit.arguments import LEVEL, SEED
from lgdfit.calibration.result import Calibration
from lgdfit.calibration.run import calibrate_history
from lgdfit.calibration.settings import (
    CalibrationOptions,
    EbaOptions,
    FlowOptions,
    calibration_settings,
)
from lgdfit.cli.compare_options import check_picture
from lgdfit.cli.eba_options import takes_eba, takes_flows
from lgdfit.cli.history_input import takes_history
from lgdfit.cli.model_options import BreakYear, Drivers, Priors, terms
from lgdfit.cli.options import Json, Seed, described, pairs
from lgdfit.cli.terminal import show_json, show_notes, show_text
from lgdfit.cli.views import calibration_tables
from lgdfit.drivers.columns import Columns
from lgdfit.errors import ParameterError
from lgdfit.files import check_output, whole_file
from lgdfit.history.history import History


@takes_history
@takes_eba
@takes_flows
def run(
    history: History,
    context: typer.Context,
    *,
    output: Annotated[
        Path | None, described("Save the calibration, as JSON.", "FILE", "--output", "-o")
    ] = None,
    eba: EbaOptions,
    level: Annotated[float, described("Margin C is the upper half of this interval.")] = LEVEL,
    drivers: Drivers = None,
    portfolio: Columns | None = None,
    break_year: BreakYear = None,
    asset_class: Annotated[
        list[str] | None, described("For the floors of a segment.", "SEGMENT=CLASS")
    ] = None,
    flows: FlowOptions,
    priors: Priors = None,
    plot: Annotated[
        Path | None, described("Draw the indicators and periods: PNG, SVG or PDF.", "FILE")
    ] = None,
    details: Annotated[bool, described("Also print the evidence.", None, "--details")] = False,
    seed: Seed = SEED,
    json: Json = False,
) -> None:
    """Calibrate the downturn LGD of each segment and pool by the EBA's rules, with its margins."""
    project = context.meta.get("project")
    options = CalibrationOptions(
        **eba, level=level, drivers=terms(drivers), portfolio=portfolio, break_year=break_year,
        asset_classes=pairs(asset_class, "--asset-class", last=True), **flows, priors=priors,
        seed=seed, model=project and project.tables["model"],
    )  # fmt: skip
    settings = calibration_settings(options)
    beside = (each.source.path for each in (portfolio, settings.eba.series) if each is not None)
    inputs = [*(source.path for source in history.sources), *beside, context.params["cashflows"]]
    inputs += [project and project.path, priors]
    if output is not None and check_output(output, inputs).suffix.lower() != ".json":
        raise ParameterError(f"A calibration is saved as JSON. End {output.name} in .json.")
    if plot is not None:
        check_picture(plot, inputs)
        if settings.eba.series is None:
            raise ParameterError("--plot draws the indicators, so it needs --macro FILE as well.")
    calibration = calibrate_history(history, settings)
    if output is not None:
        calibration.save(output)
    if plot is not None:
        with whole_file(plot, inputs) as scratch:
            _draw(calibration, scratch)
    if json:
        show_json(
            calibration_tables.content(calibration) | {"output": output}, calibration.warnings
        )
        return
    calibration_tables.show(calibration, details=details)
    show_notes(note for note in calibration.notes if note.code != "draft")
    what = "the draft to " if calibration.draft else ""
    show_text(f"Wrote {what}{output}." if output else "Add -o FILE to save it for lgdfit predict.")


def _draw(calibration: Calibration, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((9, 4.2), layout="constrained")
    calibration.plot(figure.subplots())
    figure.savefig(path, dpi=120)
