"""``--project``: a project file's values become the flags that the user did not type."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from lgdfit.cli.options import described, with_signature
from lgdfit.files import JsonObject
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.values.labels import label_key

if TYPE_CHECKING:
    from lgdfit.calibration.project.reading import Project

ProjectFile = Annotated[
    Path | None, described("A project file, from lgdfit init. A flag wins over it.", "FILE")
]

_EBA = ("history", "pools", "downturn", "margins")
# The tables that each command takes, after the one of its argument.
_TAKES = {
    "inspect": ("history",),
    "fit": ("history", "pools"),
    "compare": _EBA,
    "report": (*_EBA, "cashflows"),
    "calibrate": (*_EBA, "cashflows"),
    "workout": ("history", "cashflows"),
    "panel": ("loan_book",),
    "predict": ("portfolio",),
    "capital": ("portfolio", "downturn"),
}
# Any other key is the name of its parameter.
_PARAMETERS = {
    "columns": "column", "units": "unit", "codes": "code", "indicators": "indicator",
    "haircuts": "haircut", "items": "margin", "count": "pools", "cashflows.file": "cashflows",
    "cashflows.columns": "flow_column", "cashflows.sheet": "cashflows_sheet",
    "downturn.years": "downturn_years",
}  # fmt: skip
_OF_FLOWS = ("cashflows", "rate", "as_of", "max_recovery_months", "cohorts", "open_workouts")
# A typed flag also stands in for these values, with which it would clash.
_REPLACES = {
    "example": ("file", "cohorts"),
    "workout example": ("cashflows",),
    "compare fit": ("drivers", "portfolio", "break_year"),
    "rate_column": ("rate",),
    "rate_table": ("rate",),
    "market": _OF_FLOWS,
    "implied": _OF_FLOWS,
}
_OF_A_CALIBRATION = {"predict": {"as_of", "regime"}, "capital": {"as_of"}}


def takes_project(command: Callable[..., None]) -> Callable[..., None]:
    """Add the option, whose work `ProjectCommand` has done before the command runs."""

    def run(project: Path | None, **given: Any) -> None:
        command(**given)

    own = inspect.signature(command, eval_str=True).parameters.values()
    more = inspect.Parameter("project", inspect.Parameter.KEYWORD_ONLY, default=None)
    return with_signature(run, command, [*own, more.replace(annotation=ProjectFile)])


class ProjectCommand(TyperCommand):
    """The project is left in ``context.meta``, for what no flag can say."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if any(word.partition("=")[0] == "--project" for word in args):
            from lgdfit.calibration.project.reading import read_project

            trial = self.context_class(self, ctx.parent, resilient_parsing=True)
            super().parse_args(trial, list(args))
            sources = {name: trial.get_parameter_source(name) for name in trial.params}
            typed = {
                n: trial.params[n] for n, x in sources.items() if x and x.name == "COMMANDLINE"
            }
            if typed.get("project") is not None and "--help" not in args:
                project = ctx.meta["project"] = read_project(Path(typed["project"]))
                ctx.meta["typed"] = typed
                args = [*self._words(project, typed), *args]
        return super().parse_args(ctx, args)

    def _words(self, project: Project, typed: JsonObject) -> Iterator[str]:
        flags = {p.name: p.opts[0] for p in self.params}
        argument = next((name for name, flag in flags.items() if flag[0] != "-"), None)
        for name, value in _values(project, str(self.name), typed).items():
            if name == "file" and argument not in typed:
                yield str(value.absolute() if str(value).startswith("-") else value)
            elif name in flags and value is True:
                yield flags[name]
            elif name in flags and value is not False:
                texts = _texts(name, value)
                yield from (f"{flags[name]}={text}" for text in _untyped(name, texts, typed))


def _values(project: Project, command: str, typed: JsonObject) -> JsonObject:
    """By parameter. ``file`` is the command's argument."""
    tables, found = project.tables, JsonObject()
    for table in _TAKES.get(command, ()):
        if (command, table) == ("capital", "downturn") and "fit" not in typed:
            continue
        for key, value in tables[table].items():
            name = _PARAMETERS.get(f"{table}.{key}") or _PARAMETERS.get(key, key)
            found[name] = found[name] | value if name in found else value
    mixed = command == "scenarios" or "pools" in _TAKES.get(command, ())
    if mixed and "file" in tables["portfolio"]:
        found["portfolio"] = tables["portfolio"]["file"]
    if command == "scenarios" and "macro" in tables["downturn"]:
        found["macro"] = tables["downturn"]["macro"]
    for_all = any("=" not in text for text in typed.get("asset_class") or ())
    if command == "calibrate" or (command == "report" and not for_all):
        found["asset_class"] = tables["asset_classes"]
    if command == "workout":
        from lgdfit.workout.realised import DEFAULTS

        known = {column.name for column in DEFAULTS}
        for name in found.keys() & {"column", "unit"}:
            found[name] = {key: x for key, x in found[name].items() if key in known}
    gone = {
        n for flag in typed for key in (flag, f"{command} {flag}") for n in _REPLACES.get(key, ())
    }
    if "calibration" not in typed:
        gone |= _OF_A_CALIBRATION.get(command, set())
    return {name: value for name, value in found.items() if name not in gone}


def _texts(name: str, value: Any) -> list[tuple[str, str]]:
    """The value of each flag, after the name by which a typed one replaces it."""
    if name == "code":
        pairs = ((f"{c}:{word}", x) for c, words in value.items() for word, x in words.items())
        return [(key, f"{key}={meaning}") for key, meaning in pairs]
    if isinstance(value, Mapping):
        return [(key, f"{key}={item}") for key, item in value.items()]
    if name == "margin":
        return [(_margin_key(item), _margin(item)) for item in value]
    if name == "haircut":
        return [("", ",".join(f"{key}={x}" for key, x in each.items())) for each in value]
    items = [str(item) for item in (value if isinstance(value, list) else [value])]
    return [("", item) for item in (items if name == "where" or not items else [",".join(items)])]


def _margin_key(item: JsonObject) -> str:
    return f"{item['category'].upper()} {label_key(item.get('segment') or '')}"


def _margin(item: JsonObject) -> str:
    lead = f"{item['segment']}:" if "segment" in item else ""
    return f"{lead}{item['category']}={item['value']} {item['reason']}"


def _untyped(name: str, texts: list[tuple[str, str]], typed: JsonObject) -> Iterator[str]:
    """A typed NAME=VALUE replaces only its name, and a margin only its category and segment."""
    if name == "margin":
        from lgdfit.cli.eba_options import margin_of

        taken = {_margin_key(margin_of(text)) for text in typed.get(name) or ()}
        return (x for key, x in texts if key not in taken and f"moc_{key[0].lower()}" not in typed)
    if name not in typed:
        return (text for _, text in texts)
    own = [x.replace(" ", "") for x in typed[name]] if texts and texts[0][0] else None
    return (
        text
        for key, text in texts
        if own is not None and not any(x.startswith(f"{key}=".replace(" ", "")) for x in own)
    )


def portfolio_options(context: typer.Context) -> ReadOptions | None:
    """Those of the project's own portfolio, if that is the one in use."""
    project = context.meta.get("project")
    if project is None or "portfolio" in context.meta["typed"]:
        return None
    given = project.tables["portfolio"].items()
    return ReadOptions(**{k: x for k, x in given if k not in ("file", "regime", "as_of")})
