"""``lgdfit inspect``: how a history was read, its periods and its quality."""

import math

from lgdfit.cli.history_input import takes_history
from lgdfit.cli.options import Json
from lgdfit.cli.terminal import number, percent, show_json, show_notes, show_table, show_text
from lgdfit.drivers.candidates import STRONGEST, Candidate, candidates
from lgdfit.history.history import History
from lgdfit.wording import counted, listed, option

_DRIVERS_SHOWN = 15
_SHOWN = {
    "obligors": ("Obligors", number),
    "defaults": ("Defaults", number),
    "default_rate": ("Default rate", lambda rate: percent(rate, 2)),
    "n_lgd": ("LGDs", number),
    "mean_lgd": ("Mean LGD", percent),
    "lgd_sd": ("LGD s.d.", percent),
    "ead_weighted_lgd": ("By exposure", percent),
}


@takes_history
def run(history: History, json: Json = False) -> None:
    """Show how each column was read, the periods, possible drivers, and what looks wrong."""
    drivers = candidates(history)
    if json:
        counts = dict.fromkeys(["obligors", "defaults", "n_lgd"], "Int64")
        content = {
            "periods": history.periods.drop(columns="time").astype(counts).reset_index(),
            "periods_per_year": history.periods_per_year,
            "segments": history.segments,
            "columns": history.columns,
            "drivers": drivers,
            "findings": history.notes,
            "sources": history.sources,
        }
        show_json(content, history.warnings)
        return
    _show_columns(history)
    shown = {name: how for name, how in _SHOWN.items() if history.periods[name].notna().any()}
    if not history.periods["n_lgd"].any():
        shown.pop("n_lgd", None)
    show_table(
        "Periods" if history.segment_name is None else f"Periods of {history.segment_name}",
        ["Period", *(title for title, _ in shown.values())],
        (
            [period, *(write(row[name]) for name, (_, write) in shown.items())]
            for period, row in history.periods.iterrows()
        ),
    )
    _show_drivers(drivers)
    show_text(_summary(history))
    show_notes(history.notes)


def _show_columns(history: History) -> None:
    for source in history.sources:
        columns = history.columns[history.columns["table"] == source.role]
        used = columns["column"] != ""
        rows = columns.loc[used, ["header", "column", "read_as"]].to_numpy().tolist()
        if not used.all():
            rows.append([listed(columns.loc[~used, "header"], 20), "", "not used"])
        title = f"{source.name} ({source.role} table)"
        show_table(title, ["Header", "Column", "Read as"], rows, words=(0, 1, 2))


def _show_drivers(drivers: list[Candidate]) -> None:
    if not drivers:
        return
    shown, title = drivers[:_DRIVERS_SHOWN], "Possible drivers"
    if len(shown) < len(drivers):
        title = f"The {len(shown)} strongest of {len(drivers):,} possible drivers (--json has all)"
    header = ["Column", "Link to LGD", "All defaults", "Recent", "Worth in LGD", "Remark"]
    show_table(title, header, map(_driver_row, shown), words=(0, 5))
    for problem in filter(None, (each.problem for each in shown)):
        show_text(f"Note: {problem}")
    if chosen := ",".join(each.name for each in drivers if each.suggested):
        show_text(f"To fit with the strongest, add: {option('drivers', chosen)}\n")
    else:
        show_text("None that a performing loan has shows a clear link to LGD.\n")


def _driver_row(driver: Candidate) -> list[str]:
    def value(mean: float) -> str:
        if driver.level is not None or math.isnan(mean):
            return percent(mean, 0)
        return number(mean) if abs(mean) >= 100 else f"{mean:.3g}"

    remarks = {
        "known only after default": driver.after_default,
        "may be the loss itself": abs(driver.link) > STRONGEST,
        "cannot be read": driver.problem,
        "the same within each period": math.isnan(driver.link) and not driver.problem,
        f"{percent(driver.missing, 0)} missing": driver.missing >= 0.005,
    }
    return [
        driver.name if driver.level is None else f"{driver.name} (share of {driver.level})",
        number(driver.link, 2),
        value(driver.history),
        value(driver.recent),
        "-" if math.isnan(driver.shift) else f"{round(100 * driver.shift, 1) + 0:+.1f} points",
        "; ".join(remark for remark, holds in remarks.items() if holds),
    ]


def _summary(history: History) -> str:
    periods = history.periods
    parts = [counted(len(periods), "period")]
    if periods["defaults"].notna().any():
        parts.append(counted(periods["defaults"].sum(), "default"))
    if periods["n_lgd"].any():
        parts.append(counted(periods["n_lgd"].sum(), "LGD"))
    segments = f" Segments: {listed(history.segments, 20)}." if history.segments else ""
    return f"In all: {', '.join(parts)}.{segments}"
