"""The appendix that lets a reader retrace the report: thresholds, inputs, settings and versions."""

import platform
from collections.abc import Iterator, Sequence
from dataclasses import fields
from importlib.metadata import version

import pandas as pd

from lgdfit.document.blocks import BY_ROW, Block, Column, Command, Heading, Table, Text
from lgdfit.files import JsonObject, plain
from lgdfit.history.history import Source
from lgdfit.validation.study import Study
from lgdfit.version import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "matplotlib")
_OF_BAYES = ("pymc", "pytensor", "nutpie", "arviz")
_FORMATS = {
    "years": "plain",
    "times": "plain",
    "share": "exact",
    "points": "gap",
    "p": "plain",
    "index": "plain",
}


def trail(study: Study, inputs: Sequence[Source], command: str) -> JsonObject:
    libraries = (*_LIBRARIES, *(_OF_BAYES if study.settings.bayes else ()))
    return {
        "inputs": [{"role": s.role, "name": s.name, "sha256": s.sha256} for s in inputs],
        "settings": plain(_settings(study)),
        "versions": {
            "lgdfit": __version__,
            "python": platform.python_version(),
            **{name: version(name) for name in libraries},
        },
        "command": command,
    }


def _settings(study: Study) -> dict[str, object]:
    """Every choice that bears on a figure, given or not. The macro table is among the inputs."""
    own, compare = study.settings, study.settings.compare
    fit = own.fit if study.comparison.fit is None else study.comparison.fit.settings
    found: dict[str, object] = {"segment": study.history.segment_name}
    found |= {"family": fit.family, "factors": fit.factors, "estimator": fit.estimator}
    if fit.fixed:
        found["fixed"] = fit.fixed
    if fit.correct:
        found["correct"] = True
    if own.fit.drivers:
        found["drivers"] = own.fit.drivers
    if fit.break_year is not None:
        found["break_year"] = fit.break_year
    if today := study.comparison.today:
        found["today"] = today.words
    for part in (compare, compare.eba):
        names = [f.name for f in fields(part) if f.name not in ("intervals", "eba", "macro")]
        found |= {name: getattr(part, name) for name in names}
    if own.flows.cashflows is not None:
        found |= {f.name: getattr(own.flows, f.name) for f in fields(own.flows)[1:]}
    if own.asset_classes:
        found["asset_classes"] = own.asset_classes
    return found | {
        "resamples": own.resamples,
        "bayes": own.bayes,
        "initial_gauc": own.initial_gauc,
    }


def blocks(study: Study, audit: JsonObject) -> Iterator[Block]:
    yield _thresholds(study)
    yield Heading("Audit trail")
    columns = [
        Column("role", "Input", "label"),
        Column("name", "Name", "name"),
        Column("sha256", "SHA-256", "hash"),
    ]
    inputs = pd.DataFrame(audit["inputs"], columns=[column.key for column in columns])
    yield Table("inputs", "Inputs", inputs, columns)
    settings = {
        name: _written(value)
        for name, value in audit["settings"].items()
        if value is not None and _written(value)
    }
    rows = {
        "Settings": ", ".join(
            f"{name}\N{NO-BREAK SPACE}{value}" for name, value in settings.items()
        ),
        "Versions": ", ".join(
            f"{name}\N{NO-BREAK SPACE}{v}" for name, v in audit["versions"].items()
        ),
    }
    yield from (Text(f"{label}: {text}.") for label, text in rows.items())
    yield Text("On the same inputs and versions, this gives the same report:")
    yield Command(audit["command"])
    everything = {**settings, **audit["versions"], "command": audit["command"]}
    frame = pd.DataFrame(everything.items(), columns=["name", "value"])
    columns = [Column("name", "Name"), Column("value", "Value")]
    yield Table("settings", "Settings, versions and command", frame, columns, on_page=False)


def _written(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return " ".join(
            f"{name}={_written(item)}" for name, item in value.items() if item is not None
        )
    if isinstance(value, list | tuple):
        return " ".join(f"({_written(x)})" if isinstance(x, dict) else str(x) for x in value)
    return str(value)


def _thresholds(study: Study) -> Table:
    rows = [
        {
            **vars(limit),
            "name": name,
            "format": _FORMATS[limit.unit],
            "strong": name in study.thresholds.changed,
        }
        for name, limit in study.thresholds.limits.items()
    ]
    columns = [
        Column("name", "Name", "code"),
        Column("measure", "Measure"),
        Column("worse", "When", "label"),
        Column("amber", "Amber", BY_ROW),
        Column("red", "Red", BY_ROW),
    ]
    origin = (
        "Those in bold were set for this report. The others are"
        if study.thresholds.changed
        else "These are"
    )
    note = (
        f"{origin} lgdfit's defaults; only the length of the history is a supervisory limit. "
        "Some findings need no threshold. A serious doubt about the data, a fit that does not "
        "converge and a downturn LGD that is missing or below the long-run LGD are red. "
        "A warning of a fit is amber. "
        "A rho above Basel's is amber, or red if its whole interval is. "
        "A draft is red, as is a figure in use below a pool's estimate."
    )
    return Table("thresholds", "Thresholds of the findings", pd.DataFrame(rows), columns, note)
