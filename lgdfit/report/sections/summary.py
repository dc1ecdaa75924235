"""The first screen: what the report is of, and its four figures."""

from contextlib import suppress
from functools import partial
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd

from lgdfit.document.blocks import BY_ROW, Column, KeyFigure, Plot, Table
from lgdfit.downturn.methods.model import MODEL
from lgdfit.downturn.methods.recommended import RECOMMENDED
from lgdfit.errors import DataError
from lgdfit.history.history import History
from lgdfit.phrases import UNKNOWN, between, exact_percent, number, percent, rate
from lgdfit.report.plots import summary as plots
from lgdfit.report.sections.parts import eba_label
from lgdfit.validation.study import Study
from lgdfit.wording import counted, listed

OF_MODEL = ["downturn_lgd", "lower", "upper", "add_on"]
OF_RECOMMENDED = ["recommended", "recommended_lower", "recommended_upper", "recommended_add_on"]
_ROWS = {
    "recommended": ("Recommended downturn LGD", "percent"),
    "recommended_lower": ("Lower end of its interval", "percent"),
    "recommended_upper": ("Upper end of its interval", "percent"),
    "recommended_add_on": ("Its add-on", "change"),
    "downturn_lgd": ("Downturn LGD of model", "percent"),
    "lower": ("Lower end of its interval", "percent"),
    "upper": ("Upper end of its interval", "percent"),
    "long_run_lgd": ("Long-run LGD", "percent"),
    "add_on": ("Add-on of model", "change"),
    "lowest_method": ("Lowest stress method", "percent"),
    "highest_method": ("Highest stress method", "percent"),
    "eba_reference": ("EBA reference value", "percent"),
    "eba_fallback": ("EBA fallback", "percent"),
    "eba_with_margins": ("EBA hierarchy, with margins", "percent"),
    "basel_rho": ("Basel's asset correlation", "fine"),
}
_OF_THE_HISTORY = ("long_run_lgd", "eba_reference", "eba_fallback")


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


def _rows(study: Study) -> dict[str, tuple[str, str]]:
    rows = _ROWS | {"eba_with_margins": (eba_label(study.comparison), "percent")}
    if (today := study.comparison.today) is None:
        return rows
    rows |= {n: (f"{_ROWS[n][0]}, for {today.past}", "percent") for n in _OF_THE_HISTORY}
    rows["long_run_lgd_today"] = f"Long-run LGD at {today.name}, behind the add-on", "percent"
    if study.has_drivers:
        rows["downturn_lgd_history_mix"] = "Downturn LGD of model, for the history's mix", "percent"
    return rows


def values(study: Study) -> pd.Series:
    table, stress = study.comparison.table, study.comparison.stress_figures
    found = {
        **dict(zip(OF_RECOMMENDED, table.loc[RECOMMENDED.name, OF_MODEL], strict=True)),
        **table.loc[MODEL.name, OF_MODEL],
        "long_run_lgd": study.comparison.long_run_lgd,
        "long_run_lgd_today": table.loc[MODEL.name, "long_run_lgd"],
        "downturn_lgd_history_mix": study.comparison.downturn_lgd_history_mix,
        "lowest_method": stress.min(),
        "highest_method": stress.max(),
        **table.loc[["eba_reference", "eba_fallback"], "downturn_lgd"],
        "eba_with_margins": study.comparison.eba.downturn_lgd,
    }
    with suppress(DataError):
        found["basel_rho"] = study.basel_rho
    return pd.Series(found, dtype=float).reindex(list(_rows(study)))


def headline_of(summary: pd.Series) -> pd.Series:
    """The figure that leads, its limits and its add-on, under the names of `OF_MODEL`."""
    return summary[OF_MODEL if np.isnan(summary["recommended"]) else OF_RECOMMENDED].set_axis(
        OF_MODEL
    )


def _leading(study: Study) -> pd.Series:
    found = values(study)
    found[OF_MODEL] = headline_of(found)
    return found


def table(study: Study) -> Table:
    frame = pd.DataFrame.from_dict(_rows(study), "index", columns=["label", "format"])
    frame = frame.assign(value=values(study)).rename_axis("name").reset_index()
    columns = [Column("label", "Figure"), Column("value", "Value", BY_ROW), Column("name", "Name")]
    return Table("summary", "Summary", frame, columns, remark(study))


def key_figures(study: Study) -> list[KeyFigure]:
    found, level = _leading(study), exact_percent(study.settings.compare.level)
    if study.history.periods["mean_lgd"].isna().all() and np.isfinite(found["basel_rho"]):
        return [KeyFigure("Downturn LGD", UNKNOWN, "Not available"), *_default_side(study)]
    counted_defaults = study.history.periods[["n_lgd", "defaults"]].notna().any(axis=None)
    known, count = found.notna(), len(study.comparison.stress_figures)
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
    if today := study.comparison.today:
        detail = f"At {today.name}; observed, {percent(found['long_run_lgd'])}"
        figures["long_run_lgd"] = KeyFigure("Long-run LGD", percent(today.long_run_lgd), detail)
    return [
        figure if known[name] else KeyFigure(figure.label, UNKNOWN, "Not available")
        for name, figure in figures.items()
    ]


def scale(study: Study) -> Plot | None:
    if (row := study.comparison.headline) not in (stress := study.comparison.stress_figures):
        return None
    draw = partial(plots.scale, summary=_leading(study), others=stress.drop(row))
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


def _of_today(study: Study) -> str:
    if (today := study.comparison.today) is None:
        year = study.settings.fit.break_year
        return "" if year is None else f" The figures are for the level from {year} on."
    said = f" The figures are for {today.words}; the EBA's benchmarks are for {today.past}."
    if np.isfinite(past := study.comparison.downturn_lgd_history_mix):
        own = percent(study.comparison.table.loc[MODEL.name, "downturn_lgd"])
        said += f" The fitted model gives {percent(past)} for the history's mix, and {own} today."
    return said


def remark(study: Study) -> str:
    try:
        _ = study.headline
    except DataError as error:
        return f"There is no downturn LGD. {error}{_of_today(study)}"
    whose, why = "the recommended figure, which allows for lasting cycles and has a weak prior", ""
    if study.comparison.headline == MODEL.name:
        whose = "the fitted model's"
        why = f" There is no recommended figure. {study.methods.loc[RECOMMENDED.name, 'reason']}"
    said = (
        f"The downturn LGD is {whose}, at {exact_percent(study.settings.compare.alpha)} confidence "
        f"and before any margin.{why} Differences are taken before rounding.{_of_today(study)}"
    )
    if study.held:
        said += f" Held, not estimated: {study.held}. The interval takes that as known."
    if study.settings.fit.correct:
        said += " The small-sample correction is applied to the fitted model."
    if study.fit.converged:
        return said
    return f"The fit did not converge: do not use these figures. {said}"
