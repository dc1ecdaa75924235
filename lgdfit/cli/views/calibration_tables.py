"""The result of ``lgdfit calibrate`` as terminal tables and as JSON."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from lgdfit.calibration.hierarchy.submission import STEPS
from lgdfit.calibration.result import Calibration
from lgdfit.cli.terminal import number, percent, show_table, show_text
from lgdfit.files import JsonObject
from lgdfit.findings import RATINGS
from lgdfit.phrases import p_value

# Each column's heading and format. A format of None is for words.
Layout = Mapping[str, tuple[str, Callable[[Any], str] | None]]
_OWN_KEYS = ("segments", "pools", "steps", "indicator_values")


def _rates(**headings: str) -> Layout:
    return {name: (heading, percent) for name, heading in headings.items()}


def _words(**headings: str) -> Layout:
    return {name: (heading, None) for name, heading in headings.items()}


def _digits(value: float) -> str:
    return number(value, 0) if abs(value) >= 1000 or pd.isna(value) else f"{value:.3g}"


def _yes(value: bool) -> str:
    return "yes" if value else "no"


_STEPS = _rates(
    long_run_lgd="Long-run", downturn_estimate="Downturn", moc_a="A", moc_b="B", moc_c="C"
)
_SHARES = _rates(history_share="Share,\nhistory", today_share="Share,\ntoday")
_DETAILS: dict[str, tuple[str, Layout]] = {
    "indicators": (
        "Indicators, and their worst twelve months",
        {
            **_words(indicator="Indicator", transform="Read as", bad="Bad if"),
            "worst": ("Worst", _digits),
            **_words(ending="Ending", first="Period from", last="To"),
        },
    ),
    "candidates": (
        "Each downturn period",
        {
            **_words(period="Period", approach="Approach"),
            **_rates(submitted="With margins"),
            "chosen": ("Kept", _yes),
            **_words(basis="Basis"),
        },
    ),
    "margins": (
        "Margins, at today's mix",
        {**_words(category="Category"), **_rates(value="Size"), **_words(reason="Reason")},
    ),
    "signs": (
        "The four signs of a downturn",
        {
            **_words(sign="Sign"),
            "long_run": ("Long-run", _digits),
            "downturn": ("Downturn", _digits),
            **_words(years="In", remark="Remark"),
        },
    ),
    "open_workouts": (
        "Recoveries over EAD, by year in default",
        {
            "year_in_default": ("Year", number),
            "n_open": ("Open workouts", number),
            **_rates(open="Open", finished="Finished"),
        },
    ),
    "components": (
        "Components, for the history's mix",
        {
            **_words(component="Component"),
            **_rates(long_run="Long-run", downturn="Downturn", lgd="LGD if stressed"),
            **_words(basis="Basis"),
        },
    ),
    "pool_tests": (
        "Tests of the pools",
        {
            **_words(test="Test", pool="Pool", against="Compared"),
            **_rates(difference="Difference"),
            "p_value": ("p", p_value),
            "passed": ("Passed", _yes),
        },
    ),
    "representativeness": (
        "The history's defaults and today's book",
        {
            **_words(item="Item", measure="Measure"),
            "history": ("History", _digits),
            "today": ("Today", _digits),
            **_rates(outside="Outside its range"),
        },
    ),
    "in_default": (
        "Defaulted exposures",
        {
            **_words(pool="Pool"),
            "months": ("Months", number),
            "n_workouts": ("Workouts", number),
            **_rates(elbe="ELBE", downturn="Downturn", moc="Margins", unexpected_loss="Further"),
            **_rates(lgd_in_default="LGD in-default"),
        },
    ),
}


def content(calibration: Calibration) -> JsonObject:
    tables, segments = calibration.tables, {}
    for name, row in calibration.segments.to_dict("index").items():
        steps = tables["steps"].loc[name]
        segments[name] = row | {
            "history_mix": steps["history_mix"].reindex(STEPS, fill_value=0.0),
            "basis": steps["basis"],
            "pools": tables["pools"].loc[name].to_dict("index"),
        }
    rest = {
        key: table.reset_index(drop=table.index.names == [None])
        for key, table in tables.items()
        if key not in _OWN_KEYS
    }
    status = {"draft": calibration.draft, "missing": calibration.missing}
    return status | {"model": calibration.model, "segments": segments} | rest


def show(calibration: Calibration, *, details: bool) -> None:
    tables, final = calibration.tables, "Draft" if calibration.draft else "To submit"
    if title := " ".join(filter(None, map(calibration.model.get, ("name", "version")))):
        show_text(f"{title}\n", "bold")
    if calibration.draft:
        show_text("This calibration is a DRAFT. What is missing:", "bold red")
        show_text("".join(f"- {item}\n" for item in calibration.missing))
    for start, end, source, indicators in calibration.downturn_periods.to_numpy():
        years = start if start == end else f"{start}-{end}"
        show_text(f"Downturn {years}, " + ("as named" if source == "named" else f"by {indicators}"))
    show_text("")
    segments = calibration.segments
    segments["history"] = tables["steps"].xs("submitted", level="step")["history_mix"]
    last = _rates(**({"floor": "Floor"} if segments["floor"].any() else {}), submitted=final)
    layout = {**_words(approach="Approach", peak="Peak"), **_STEPS, **last}
    _show("Downturn LGD by segment, for today's mix of pools", segments, layout)
    if len(pools := calibration.pools) > len(segments):
        layout = {**_words(pool="Pool"), "n_lgd": ("LGDs", number), **_SHARES, **_STEPS, **last}
        _show("By pool", pools, layout)
    if (segments["moc_c"] > segments["moc_c_if_independent"] + 0.0005).any():
        plain = ", ".join(map(percent, segments["moc_c_if_independent"]))
        show_text(f"C allows for lasting cycles. With --independent-years it would be {plain}.\n")
    for name, row in tables["candidates"].query("approach != 'observed'").iterrows():
        show_text(f"{name[0]}: {row['basis']}\n")
    others = _rates(
        submitted=final,
        history="At the history's mix",
        reference_value="Reference value",
        recommended="Recommended, at 99.9%",
    )
    _show("Beside its challengers", segments, others)
    _show_sensitivity(tables["sensitivity"], final)
    for key, (title, columns) in _DETAILS.items() if details else ():
        _show(
            title + (" (draft)" if calibration.draft and key == "in_default" else ""),
            tables[key],
            columns,
        )
    _show_findings(calibration.findings, details=details)


def _show(title: str, table: pd.DataFrame, layout: Layout) -> None:
    """A segment's name stands once, and not at all for a book without segments."""
    if table.empty:
        return
    flat = table.reset_index()
    if "segment" in flat and set(flat["segment"]) != {"all"}:
        flat["segment"] = flat["segment"].mask(flat["segment"].duplicated(), "")
        layout = {**_words(segment="Segment"), **layout}
    cells = [flat[name].map(form or str) for name, (_, form) in layout.items()]
    words = [k for k, (_, form) in enumerate(layout.values()) if form is None]
    show_table(title, [x for x, _ in layout.values()], zip(*cells, strict=True), words=words)


def _show_sensitivity(table: pd.DataFrame, final: str) -> None:
    if table.empty:
        return
    flat = table.reset_index()
    flat["column"] = flat["setting"].str.capitalize() + "\n" + flat["years"].astype(str)
    wide = flat.pivot(index="segment", columns="column", values="submitted")
    layout = {name: (name, percent) for name in dict.fromkeys(flat["column"])}
    title = f"{final}, by the years searched for a downturn, and by the years of lag"
    _show(title, wide.loc[list(dict.fromkeys(flat["segment"]))], layout)


def _show_findings(findings: pd.DataFrame, *, details: bool) -> None:
    counts = findings["rating"].value_counts()
    tally = ", ".join(f"{counts.get(key, 0)} {word.lower()}" for key, word in RATINGS.items())
    shown = findings[
        (findings["rating"].isin(["red", "amber"]) | details) & (findings["code"] != "draft")
    ]
    if shown.empty:
        show_text(f"Findings: {tally}\n")
    else:
        title = f"Findings: {tally}" + ("" if details else " (--details has all, and the evidence)")
        show_table(title, ["Rating", "Finding"], _finding_rows(shown), words=(0, 1))


def _finding_rows(findings: pd.DataFrame) -> Iterator[list[str]]:
    """The segments with one finding share its row."""
    for (rating, statement), group in findings.groupby(["rating", "statement"], sort=False):
        lead = group["segment"].map(lambda name: "" if name == "all" else f"{name}: ")
        evidence = (
            group["evidence"]
            if group["evidence"].nunique() == 1 < len(group)
            else lead + group["evidence"]
        )
        lines = [statement, *evidence.unique(), *group["action"].unique()]
        yield [RATINGS[rating], "\n".join(filter(None, lines))]
