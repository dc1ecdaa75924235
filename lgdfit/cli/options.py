"""Options that several commands share."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from lgdfit.errors import ParameterError

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of tables.")]
Alpha = Annotated[float, typer.Option(help="Confidence level of the stress figures.")]
Level = Annotated[float, typer.Option(help="Confidence level of the intervals.")]
Seed = Annotated[int, typer.Option(help="Seed of the random numbers.")]
Jobs = Annotated[
    int, typer.Option(help="Workers for resampling; -1 uses every core. The numbers stay the same.")
]
CalibrationFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A saved calibration, from lgdfit calibrate -o.")
]
AsOf = Annotated[
    str | None, typer.Option(metavar="DATE", help="The portfolio's date, for the time in default.")
]
NoIntervals = Annotated[bool, typer.Option("--no-intervals", help="Give point estimates only.")]


def described(text: str, metavar: str | None = None, *names: str) -> object:
    return typer.Option(*names, help=text, metavar=metavar)


CashflowsFile = Annotated[Path | None, described("With id, date, amount and kind.", "FILE")]
FlowColumns = Annotated[
    list[str] | None, described("The header of a column of the cash flows.", "NAME=HEADER")
]
FlowSheet = Annotated[str | None, described("The sheet of the cash flows.", "NAME")]


def code_pairs(items: Iterable[str] | None) -> dict[str, dict[str, str]]:
    """Split each COLUMN:WORD=MEANING of --code."""
    found: dict[str, dict[str, str]] = {}
    for item in items or ():
        left, _, meaning = item.rpartition("=")
        name, colon, word = (part.strip() for part in left.partition(":"))
        if not (name and colon and meaning.strip()):
            raise ParameterError(
                f"--code takes COLUMN:WORD=MEANING, as in kind:C=cost, not {item!r}."
            )
        if word in found.setdefault(name, {}):
            raise ParameterError(f"--code gives {name}:{word} twice. Keep one.")
        found[name][word] = meaning.strip()
    return found


def underscored(word: str | None) -> str | None:
    """A choice such as closed-only, as Python spells it."""
    return word and word.replace("-", "_")


def with_signature(
    run: Callable[..., None], like: Callable[..., None], parameters: Sequence[inspect.Parameter]
) -> Callable[..., None]:
    """``run`` as a command with these parameters, and the help of the one that it is ``like``."""
    run.__doc__ = like.__doc__
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run


def pairs(items: Iterable[str] | None, option: str, *, last: bool = False) -> dict[str, str]:
    """Split each NAME=VALUE of a repeated option, at the ``last`` sign if a name may have one."""
    found: dict[str, str] = {}
    for item in items or ():
        parts = item.rpartition("=") if last else item.partition("=")
        name, equals, value = (part.strip() for part in parts)
        if not (name and equals and value):
            raise ParameterError(f"{option} takes NAME=VALUE, not {item!r}.")
        if name in found:
            raise ParameterError(f"{option} gives {name} twice. Keep one.")
        found[name] = value
    return found
