"""``lgdfit downturn``: one method, on given parameters or a saved fit."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from lgdfit.arguments import LEVEL, SEED
from lgdfit.cli.compare_options import whole_numbers
from lgdfit.cli.history_input import Codes, Columns, DateOrder, DecimalMark, Encoding, Sheet, Where
from lgdfit.cli.options import Json, Level, NoIntervals, Seed, code_pairs, pairs
from lgdfit.cli.terminal import (
    NOT_CONVERGED,
    percent,
    show_failures,
    show_json,
    show_notes,
    show_table,
    show_text,
    span,
)
from lgdfit.downturn.formula import LISTS, SWITCHES, Values, parameter_names
from lgdfit.downturn.method import FormulaMethod, Method, Outcome
from lgdfit.downturn.registry import METHODS
from lgdfit.downturn.single import evaluate
from lgdfit.errors import ParameterError, messages
from lgdfit.estimate.fit import load_fit
from lgdfit.macro.series import read_macro
from lgdfit.wording import flags

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def run(
    method: Annotated[
        str | None, typer.Argument(metavar="METHOD", help="Leave it out to list the methods.")
    ] = None,
    parameters: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME=VALUE...", help="Rates as fractions; lists with commas."),
    ] = None,
    fit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the other parameters from this fit.")
    ] = None,
    alpha: Annotated[
        float | None, typer.Option(help="Confidence of the stress: the fit's, or 0.999.")
    ] = None,
    level: Level = LEVEL,
    no_intervals: NoIntervals = False,
    seed: Seed = SEED,
    json: Json = False,
    column: Columns = None, sheet: Sheet = None, where: Where = None, code: Codes = None,
    date_order: DateOrder = None, decimal: DecimalMark = None, encoding: Encoding = None,
) -> None:  # fmt: skip
    """Run one method, as in: lgdfit downturn frye_jacobs pd=0.02 rho=0.15 elgd=0.45"""
    if method is None:
        _list_methods(json)
        return
    given: dict[str, Any] = {
        name: _value(name, text) for name, text in pairs(parameters, method).items()
    }
    if alpha is not None and given.setdefault("alpha", alpha) != alpha:
        raise ParameterError("alpha is given twice. Keep one.")
    reading: dict[str, Any] = {
        "columns": pairs(column, "--column"), "sheet": sheet, "where": where,
        "codes": code_pairs(code), "date_order": date_order, "decimal": decimal,
        "encoding": encoding,
    }  # fmt: skip
    if "macro" in given:
        given["macro"] = read_macro(str(given["macro"]), **reading)
    elif any(reading.values()):
        raise ParameterError("The reading options are for the series of macro=FILE. Give one.")
    fitted = None
    if fit is not None:
        fitted = load_fit(fit)
        given = {"level": level, "intervals": not no_intervals, "seed": seed} | given
    with flags(but=("macro", "downturn_years")):
        outcome = evaluate(method, fitted, **given)
    if json:
        shown = ("downturn_lgd", "lower", "upper", "interval", "parameters", "details", "curve")
        content = {"method": method, **{name: getattr(outcome, name) for name in shown}}
        show_json({**content, **outcome.figures}, messages(outcome.notes))
    else:
        show_failures(outcome.notes)
        _show(METHODS[method], outcome, level)
    if fitted is not None and not fitted.converged:
        raise typer.Exit(NOT_CONVERGED)


def _value(name: str, text: str) -> Values:
    """What cannot be read stays text, for the method to refuse with its range or its names."""
    if name in ("downturn_years", "lags"):
        return whole_numbers(text, name)
    if name in (*SWITCHES, "intervals"):
        if text.lower() not in _TRUTH:
            raise ParameterError(f"{name} must be true or false, not {text!r}.")
        return _TRUTH[text.lower()]
    if name == "macro":
        return text
    try:
        return [_number(part) for part in text.split(",")] if name in LISTS else _number(text)
    except (ValueError, ZeroDivisionError):
        return text


def _number(text: str) -> float:
    """As in 0.45, 45% or 1/3."""
    top, slash, bottom = text.strip().partition("/")
    if slash:
        return float(top) / float(bottom)
    return float(top[:-1]) / 100 if top.endswith("%") else float(top)


def _list_methods(json: bool) -> None:
    names = {
        name: parameter_names(method.formula) if isinstance(method, FormulaMethod) else ([], [])
        for name, method in METHODS.items()
    }
    if json:
        keys = ("required", "optional")
        show_json({"methods": {n: dict(zip(keys, p, strict=True)) for n, p in names.items()}}, [])
        return
    rows = (
        [
            name,
            " ".join([*required, *(f"[{o}]" for o in optional)]) or "-",
            METHODS[name].assumption,
        ]
        for name, (required, optional) in names.items()
    )
    title = "Methods; one without parameters needs --fit, or 'lgdfit compare'"
    show_table(title, ["Method", "Parameters", "Assumption"], rows, words=(0, 1, 2))


def _show(method: Method, outcome: Outcome, level: float) -> None:
    rows = [["downturn_lgd", percent(outcome.downturn_lgd, 2)]]
    if outcome.interval is not None:
        rows.append([f"{100 * level:g}% interval", span(outcome.lower, outcome.upper)])
    for name, value in outcome.figures.items():
        rows.append([name, f"{value:,.0f}" if name == "n_lgd" else percent(value, 2)])
    show_table(f"{method.name}: {method.assumption}", ["Figure", "Value"], rows)
    if outcome.parameters:
        used = ([name, _written(value)] for name, value in outcome.parameters.items())
        show_table("Parameters", ["Name", "Value"], used, words=(0, 1))
    if outcome.details is not None:
        cells = (map(_written, row) for row in outcome.details.itertuples(index=False))
        show_table("Working", list(outcome.details), map(list, cells))
    if outcome.curve is not None:
        states = (
            [f"{100 * probability:g}%", percent(rate, 2), percent(lgd)]
            for probability, rate, lgd in outcome.curve.to_numpy()
        )
        show_table("By state of the economy", ["Percentile", "Default rate", "LGD"], states)
        if abs(outcome.curve["lgd"].iloc[-1] - outcome.downturn_lgd) > 5e-4:
            show_text(
                "The curve is the expected LGD at each default rate. The figure comes from the "
                "loss rate's quantile, which also counts the risk in LGD that defaults do not show."
            )
    show_notes(outcome.notes)


def _written(value: Values) -> str:
    return ", ".join(f"{x:.5g}" if isinstance(x, float) else str(x) for x in np.ravel(value))
