"""The first screen: what the report is of, and its four figures."""

from contextlib import suppress
from functools import partial
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd

from lgdfit.document.blocks import BY_ROW, Column, KeyFigure, Plot, Table
from lgdfit.downturn.registry import HEADLINE
from lgdfit.errors import DataError
from lgdfit.history.history import History
from lgdfit.phrases import UNKNOWN, between, exact_percent, number, percent, rate
from lgdfit.report.plots import summary as plots
from lgdfit.validation.study import Study
from lgdfit.wording import counted, listed

_ROWS = {
    "downturn_lgd": ("Downturn LGD", "percent"),
    "lower": ("Lower end of its interval", "percent"),
    "upper": ("Upper end of its interval", "percent"),
    "long_run_lgd": ("Long-run LGD", "percent"),
    "add_on": ("Add-on", "change"),
    "lowest_method": ("Lowest stress method", "percent"),
    "highest_method": ("Highest stress method", "percent"),
    "eba_reference": ("EBA reference value", "percent"),
    "eba_fallback": ("EBA fallback", "percent"),
    "eba_with_margins": ("EBA hierarchy, with margins", "percent"),
    "basel_rho": ("Basel's asset correlation", "fine"),
}


def simulated(history: History) -> bool:
    return any(note.code == "simulated" for note in history.notes)


def title(history: History) -> str:
    files = [PureWindowsPath(source.name).name for source in history.sources if source.path]
    kind = "Loss history" if history.periods["mean_lgd"].notna().any() else "Default history"
    name = "Example bank" if simulated(history) else ": ".join([kind, *files[:1]])
    return name if history.segment_name is None else f"{name}, {history.segment_name}"


def facts(history: History) -> list[str]:
    periods = history.periods
    said = [f"{periods.index[0]} to {periods.index[-1]}", counted(len(periods), "year")]
    defaults, lgds = periods[["defaults", "n_lgd"]].sum()
    if defaults:
        said.append(counted(defaults, "defaulted obligor" if lgds > defaults else "default"))
    if lgds:
        said.append(counted(lgds, "facility LGD" if lgds > defaults > 0 else "LGD"))
    if len(history.segments) > 1:
        said.append(f"{len(history.segments)} segments, pooled: {listed(history.segments, 4)}")
    elif history.segment_name is not None:
        said.append(f"Segment {history.segment_name}")
    return said


def _stress_figures(study: Study) -> pd.Series:
    table = study.comparison.table
    return table.loc[table["kind"] == "stress", "downturn_lgd"].dropna()


def values(study: Study) -> pd.Series:
    table, stress = study.comparison.table, _stress_figures(study)
    found = {
        **table.loc[HEADLINE, ["downturn_lgd", "lower", "upper", "long_run_lgd", "add_on"]],
        "lowest_method": stress.min(),
        "highest_method": stress.max(),
        **table.loc[["eba_reference", "eba_fallback"], "downturn_lgd"],
        "eba_with_margins": study.comparison.eba.downturn_lgd,
    }
    with suppress(DataError):
        found["basel_rho"] = study.basel_rho
    return pd.Series(found, dtype=float).reindex(list(_ROWS))


def table(study: Study) -> Table:
    frame = pd.DataFrame.from_dict(_ROWS, "index", columns=["label", "format"])
    frame = frame.assign(value=values(study)).rename_axis("name").reset_index()
    columns = [Column("label", "Figure"), Column("value", "Value", BY_ROW), Column("name", "Name")]
    return Table("summary", "Summary", frame, columns, remark(study))


def key_figures(study: Study) -> list[KeyFigure]:
    found, level = values(study), exact_percent(study.settings.compare.level)
    if study.history.periods["mean_lgd"].isna().all() and np.isfinite(found["basel_rho"]):
        return [KeyFigure("Downturn LGD", UNKNOWN, "Not available"), *_default_side(study)]
    counted_defaults = study.history.periods[["n_lgd", "defaults"]].notna().any(axis=None)
    known, count = found.notna(), len(_stress_figures(study))
    interval = f"{level} interval {between(found['lower'], found['upper'])}"
    span = between(found["lowest_method"], found["highest_method"])
    figures = {
        "downturn_lgd": KeyFigure(
            "Downturn LGD",
            percent(found["downturn_lgd"]),
            interval if known["lower"] else "No interval",
        ),
        "long_run_lgd": KeyFigure(
            "Long-run LGD",
            percent(found["long_run_lgd"]),
            "Mean over defaults" if counted_defaults else "Weighted by default rate",
        ),
        "add_on": KeyFigure(
            "Add-on", number(100 * found["add_on"], 1, signed=True), "Percentage points"
        ),
        "lowest_method": KeyFigure(
            "Range across methods", span, f"{counted(count, 'method')} at the same stress"
        ),
    }
    return [
        figure if known[name] else KeyFigure(figure.label, UNKNOWN, "Not available")
        for name, figure in figures.items()
    ]


def scale(study: Study) -> Plot | None:
    if HEADLINE not in (stress := _stress_figures(study)):
        return None
    draw = partial(plots.scale, summary=values(study), others=stress.drop(HEADLINE))
    return Plot("scale", "The downturn LGD beside other methods and benchmarks", draw, height=0.9)


def _default_side(study: Study) -> list[KeyFigure]:
    """What a history without LGDs can still give."""
    model = study.fit.model()
    return [
        KeyFigure("Long-run PD", rate(model.pd[0]), "Fitted, at the latest mix"),
        KeyFigure(
            "Asset correlation", number(model.rho[0], 3), f"Basel's is {study.basel_rho:.3f}"
        ),
        KeyFigure(
            "Stress default rate", rate(study.fit.figures["stress_default_rate"]), _stress(study)
        ),
    ]


def _stress(study: Study) -> str:
    return f"At {exact_percent(study.settings.compare.alpha)} confidence"


def remark(study: Study) -> str:
    try:
        _ = study.headline
    except DataError as error:
        return f"There is no downturn LGD. {error}"
    alpha = study.settings.compare.alpha
    said = (
        f"The downturn LGD is the fitted model's, at {exact_percent(alpha)} confidence and before "
        "any margin. Differences are taken before rounding."
    )
    if study.held:
        said += f" Held, not estimated: {study.held}. The interval takes that as known."
    if study.settings.fit.correct:
        said += " The small-sample correction is applied."
    if study.fit.converged:
        return said
    return f"The fit did not converge: do not use these figures. {said}"
