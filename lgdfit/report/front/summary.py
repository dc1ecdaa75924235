"""What the report is of, and the whole book's figures under their names in the JSON."""

from contextlib import suppress
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd

from lgdfit.document.blocks import BY_ROW, Column, Table
from lgdfit.downturn.methods.model import MODEL
from lgdfit.downturn.methods.recommended import RECOMMENDED
from lgdfit.errors import DataError
from lgdfit.history.history import History
from lgdfit.phrases import exact_percent, percent
from lgdfit.report.front import figures
from lgdfit.report.prose import in_words
from lgdfit.report.sections.parts import eba_label
from lgdfit.validation.study import Study
from lgdfit.wording import counted

OF_MODEL = ["downturn_lgd", "lower", "upper", "add_on"]
OF_RECOMMENDED = ["recommended", "recommended_lower", "recommended_upper", "recommended_add_on"]
_ROWS = {
    "submitted": ("Downturn LGD to submit", "percent"),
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


def title(study: Study) -> str:
    history, identity = study.history, study.settings.identity
    files = [PureWindowsPath(source.name).name for source in history.sources if source.path]
    kind = "Loss history" if history.periods["mean_lgd"].notna().any() else "Default history"
    name = "Example bank" if simulated(history) else ": ".join([kind, *files[:1]])
    if identity.get("name"):
        name = ", version ".join(str(identity[k]) for k in ("name", "version") if identity.get(k))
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
        said.append(f"{len(history.segments)} segments")
    elif history.segment_name is not None:
        said.append(f"Segment {history.segment_name}")
    return said


def _rows(study: Study) -> dict[str, tuple[str, str]]:
    rows = _ROWS | {"eba_with_margins": (eba_label(study.comparison), "percent")}
    if len(study.parts) > 1:
        rows["eba_with_margins"] = f"{rows['eba_with_margins'][0]}, segments pooled", "percent"
        rows["submitted"] = "Downturn LGD to submit, the segments' mean at today's mix", "percent"
    if study.calibrated and study.worked.calibration.draft:
        rows["submitted"] = f"{rows['submitted'][0]} (a draft)", "percent"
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
    if study.calibrated:
        found["submitted"] = figures.whole_book(study, figures.by_segment(study))["figure"]
    with suppress(DataError):
        found["basel_rho"] = study.basel_rho
    return pd.Series(found, dtype=float).reindex(list(_rows(study)))


def headline_of(summary: pd.Series) -> pd.Series:
    """The figure that leads, its limits and its add-on, under the names of `OF_MODEL`."""
    return summary[OF_MODEL if np.isnan(summary["recommended"]) else OF_RECOMMENDED].set_axis(
        OF_MODEL
    )


def table(study: Study) -> Table:
    frame = pd.DataFrame.from_dict(_rows(study), "index", columns=["label", "format"])
    frame = frame.assign(value=values(study)).rename_axis("name").reset_index()
    columns = [Column("label", "Figure"), Column("value", "Value", BY_ROW), Column("name", "Name")]
    return Table(
        "summary", "Summary", frame, columns, "" if study.calibrated else in_words(remark(study))
    )


def _of_today(study: Study) -> str:
    if (today := study.comparison.today) is None:
        year = study.settings.fit.break_year
        return "" if year is None else f" The figures are for the level from {year} on."
    said = f" The figures are for {today.words}."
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
