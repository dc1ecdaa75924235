"""``lgdfit inspect``: how a history was read, its periods and its quality."""

from lgdfit.cli.history_input import takes_history
from lgdfit.cli.options import Json
from lgdfit.cli.terminal import number, percent, show_json, show_notes, show_table, show_text
from lgdfit.history.history import History
from lgdfit.wording import counted, listed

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
    """Show how each column was read, the table of periods, and what looks wrong with the data."""
    if json:
        counts = dict.fromkeys(["obligors", "defaults", "n_lgd"], "Int64")
        content = {
            "periods": history.periods.drop(columns="time").astype(counts).reset_index(),
            "periods_per_year": history.periods_per_year,
            "segments": history.segments,
            "columns": history.columns,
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


def _summary(history: History) -> str:
    periods = history.periods
    parts = [counted(len(periods), "period")]
    if periods["defaults"].notna().any():
        parts.append(counted(periods["defaults"].sum(), "default"))
    if periods["n_lgd"].any():
        parts.append(counted(periods["n_lgd"].sum(), "LGD"))
    segments = f" Segments: {listed(history.segments, 20)}." if history.segments else ""
    return f"In all: {', '.join(parts)}.{segments}"
