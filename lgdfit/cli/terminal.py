"""Printing tables, text, progress and JSON. Users' text never acts as markup or control codes."""

import math
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from lgdfit.errors import Note
from lgdfit.wording import visible

NOT_CONVERGED = 3


def _text(value: object, style: str = "") -> Text:
    # A Windows pipe has a narrow code page, and a label outside it must not end the run.
    encoding = sys.stdout.encoding or "utf-8"
    return Text(visible(value).encode(encoding, "backslashreplace").decode(encoding), style=style)


def _console(*, stderr: bool = False) -> Console:
    # Output that goes to a file has no width to fit.
    stream = sys.stderr if stderr else sys.stdout
    return Console(stderr=stderr, highlight=False, width=None if stream.isatty() else 120)


def percent(value: float | None, digits: int = 1) -> str:
    """A rate for people to read; a dash where it is unknown."""
    return "-" if value is None or math.isnan(value) else f"{value:.{digits}%}"


def number(value: float | None, digits: int = 0) -> str:
    """A number for people to read; a dash where it is unknown."""
    return "-" if value is None or math.isnan(value) else f"{value:,.{digits}f}"


def span(lower: float, upper: float) -> str:
    """An interval for people to read."""
    unknown = math.isnan(lower) and math.isnan(upper)
    return "-" if unknown else f"{percent(lower)} to {percent(upper)}"


def show_text(text: str, style: str = "") -> None:
    console = _console()
    console.print(_text(text, style), soft_wrap=not console.is_terminal)


def show_table(
    title: str,
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    words: Collection[int] = (0,),
) -> None:
    """A table whose columns at ``words`` are left-aligned and wrap; the rest hold numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, name in enumerate(header):
        table.add_column(
            _text(name), justify="left" if position in words else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(_text, row))
    show_text(title, "bold")
    _console().print(table)
    show_text("")


def show_notes(notes: Iterable[Note]) -> None:
    """Print each distinct `Note`, the serious ones first."""
    for note in sorted(dict.fromkeys(notes), key=lambda note: not note.serious):
        label, style = ("Warning", "yellow") if note.serious else ("Note", "")
        show_text(f"{label}: {note.message}", style)


def show_failures(notes: Iterable[Note]) -> None:
    """A line to stand above the tables, if a fit behind them did not converge."""
    if any(note.code == "not_converged" for note in notes):
        show_text("A FIT DID NOT CONVERGE. Read the warnings below first.\n", "bold red")


def show_error(message: str) -> None:
    _console(stderr=True).print(_text(f"Error: {message}", "red"), soft_wrap=True)


def show_json(content: Mapping[str, object], warnings: Iterable[str]) -> None:
    """The one object that a command prints under ``--json``."""
    from lgdfit.files import to_result

    sys.stdout.write(to_result(content, warnings))
    sys.stdout.flush()


def abandon_output() -> None:
    """Drop what cannot be printed, on which Python would fail again as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            sys.stdout.close()


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A progress callback that draws on standard error, where that is a terminal."""
    console = _console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns,
        console=console,
        transient=True,
        refresh_per_second=3,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task("", visible=False)
        yield lambda label, done, total: bar.update(
            task, description=_text(label).plain, completed=done, total=total, visible=True
        )
