"""The ``lgdfit`` command: its list of subcommands and its exit status.

Libraries load inside `main`, where a Ctrl-C ends the run without a traceback.
"""

import errno
import gc
import importlib
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING, Annotated

if TYPE_CHECKING:
    import typer

BAD_INPUT = 2
INTERRUPTED = 130
_CANNOT_PRINT = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)

# Each is the function `run` in the module of its name in `commands`.
COMMANDS = {
    "init": "Write a project file for a history.",
    "inspect": "Show how a history was read, its periods and its quality.",
    "fit": "Fit the factor model to a history.",
    "calibrate": "Give each segment and pool its downturn LGD to submit.",
    "compare": "Compare the downturn LGD methods on a history.",
    "downturn": "Run one downturn LGD method on given parameters or a saved fit.",
    "report": "Write the validation report.",
    "panel": "Build defaults, cohorts and cash flows from a loan book.",
    "workout": "Compute realised LGD from workout cash flows.",
    "predict": "Give each facility of a portfolio its downturn LGD.",
    "scenarios": "Give expected LGD and losses along paths of the economy.",
    "capital": "Compute IRB capital for a portfolio.",
    "simulate": "Write the history of a simulated bank.",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    try:
        # A caller that gives the arguments has a process of its own to keep.
        with _stopping_at_once() if argv is None else nullcontext():
            app = _build_for_good(arguments[:1]) if argv is None else _build(arguments[:1])
        return _run(app, arguments or ["--help"])
    except KeyboardInterrupt:
        return INTERRUPTED


@contextmanager
def _stopping_at_once() -> Iterator[None]:
    """A library that is loading may swallow a KeyboardInterrupt, or make it an ImportError."""
    before = signal.getsignal(signal.SIGINT)
    if before is signal.default_int_handler:
        with suppress(ValueError):  # Only the main thread may set a handler.
            signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGINT) is not before:
            signal.signal(signal.SIGINT, before)


def _run(app: "typer.Typer", arguments: list[str]) -> int:
    from lgdfit.cli.terminal import abandon_output, show_error
    from lgdfit.errors import LgdfitError, LgdfitWarning
    from lgdfit.wording import flags

    try:
        with flags(), warnings.catch_warnings():
            # Commands print the notes of their results, so these would show twice.
            warnings.simplefilter("ignore", LgdfitWarning)
            app(arguments, prog_name="lgdfit")
    except LgdfitError as error:
        show_error(str(error))
        return BAD_INPUT
    except MemoryError:
        show_error("There is not enough memory for this run. Use fewer grades, segments or rows.")
        return BAD_INPUT
    except OSError as error:
        if error.errno not in _CANNOT_PRINT:
            raise
        abandon_output()
        what = error.filename or "the output"
        show_error(f"Cannot write {what}: {error.strerror}. Make room, or send it elsewhere.")
        return BAD_INPUT
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0


def _build_for_good(wanted: list[str]) -> "typer.Typer":
    """What the libraries load is never garbage, and searching it takes over half a second."""
    gc.disable()
    try:
        return _build(wanted)
    finally:
        gc.freeze()
        gc.enable()


def _build(wanted: list[str]) -> "typer.Typer":
    """Import only the subcommand in use, so that ``--help`` does not wait for NumPy."""
    import typer

    def listed() -> None:
        raise typer.BadParameter("put the command first, as in: lgdfit fit --example")

    def show_version(wanted: bool) -> None:
        if wanted:
            from lgdfit.version import __version__

            typer.echo(f"lgdfit {__version__}")
            raise typer.Exit

    def root(
        version: Annotated[
            bool, typer.Option("--version", callback=show_version, help="Show the version.")
        ] = False,
    ) -> None:
        """Calibrate, compare and validate downturn LGD.

        To try it: lgdfit report --example -o report.html
        """

    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(root)
    for name, summary in COMMANDS.items():
        run, kind = listed, None
        if name in wanted:
            from lgdfit.cli.project import ProjectCommand, takes_project

            run = importlib.import_module(f"lgdfit.cli.commands.{name}").run
            # To init, the project file is what it writes.
            if name != "init":
                run, kind = takes_project(run), ProjectCommand
        app.command(name, cls=kind, short_help=summary)(run)
    return app
