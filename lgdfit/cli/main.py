"""The ``lgdfit`` command: its list of subcommands and its exit status."""

import importlib
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from lgdfit.cli.terminal import show_error
from lgdfit.errors import LgdfitError, LgdfitWarning
from lgdfit.wording import flags

BAD_INPUT = 2

# Each is the function `run` in the module of its name in `commands`.
COMMANDS = {
    "inspect": "Show how a history was read, its periods and its quality.",
    "fit": "Calibrate the model on a history.",
    "compare": "Compare the downturn LGD methods on a history.",
    "downturn": "Run one downturn LGD method on given parameters or a saved fit.",
    "report": "Write the validation report.",
    "workout": "Compute realised LGD from workout cash flows.",
    "capital": "Compute IRB capital for a portfolio.",
    "simulate": "Write the history of a simulated bank.",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    try:
        with flags(), warnings.catch_warnings():
            # Commands print the notes of their results, so these would show twice.
            warnings.simplefilter("ignore", LgdfitWarning)
            _build(arguments[:1])(arguments or ["--help"], prog_name="lgdfit")
    except LgdfitError as error:
        show_error(str(error))
        return BAD_INPUT
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0


def _build(wanted: list[str]) -> typer.Typer:
    """Import only the subcommand in use, so that ``--help`` does not wait for NumPy."""
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_root)
    for name, summary in COMMANDS.items():
        module = f"lgdfit.cli.commands.{name}"
        run = importlib.import_module(module).run if name in wanted else _listed
        app.command(name, short_help=summary)(run)
    return app


def _listed() -> None:
    raise typer.BadParameter("put the command first, as in: lgdfit fit --example")


def _show_version(wanted: bool) -> None:
    if wanted:
        from lgdfit.version import __version__

        typer.echo(f"lgdfit {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Calibrate, compare and validate downturn LGD.

    To try it: lgdfit report --example -o report.html
    """
