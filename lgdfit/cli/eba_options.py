"""The options of the figure to submit, which calibrate, compare and report share."""

import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Annotated, Any

from lgdfit.calibration.downturns.periods import NEAR, WINDOW
from lgdfit.calibration.settings import SIGNIFICANCE, EbaOptions, FlowOptions
from lgdfit.cli.compare_options import DownturnYears, whole_numbers
from lgdfit.cli.options import (
    CashflowsFile,
    FlowColumns,
    FlowSheet,
    described,
    pairs,
    with_signature,
)
from lgdfit.errors import ParameterError
from lgdfit.macro.series import Macro

Command = Callable[..., None]

Indicators = Annotated[
    list[str] | None,
    described("How to read a series, such as hpi=growth,low or oil=ignore.", "NAME=HOW"),
]
Margins = Annotated[
    list[str] | None,
    described('An item of margin A or B: "A=0.02 REASON", or "SEGMENT:A=0.02 REASON".', "ITEM"),
]
Haircuts = Annotated[
    list[str] | None,
    described(
        "For a downturn outside the data, such as price_fall=0.25,sale_costs=0.2; also "
        "years_to_sale, rate and segment.",
        "VALUES",
    ),
]


def _options(
    *,
    macro: Macro | None = None,
    indicator: Indicators = None,
    window: Annotated[int, described("The years in which to find the worst.", "N")] = WINDOW,
    near: Annotated[float, described("Near the worst, in standard deviations.", "K")] = NEAR,
    downturn_years: DownturnYears = None,
    lags: Annotated[str, described("Years by which LGD may follow the economy.", "LIST")] = "0,1,2",
    significance: Annotated[float, described("For the link to an economic series.")] = SIGNIFICANCE,
    haircut: Haircuts = None,
    pools: Annotated[int | None, described("Cut so many pools from the drivers.", "N")] = None,
    default_by: Annotated[
        str, described("Average LGD over each obligor, or each facility.", "WHAT")
    ] = "obligor",
    margin: Margins = None,
    moc_a: Annotated[float, described("Margin of conservatism A, as a fraction.")] = 0.0,
    moc_b: Annotated[float, described("Margin of conservatism B, as a fraction.")] = 0.0,
    independent_years: Annotated[
        bool, described("Leave lasting cycles out of margin C.", None, "--independent-years")
    ] = False,
) -> EbaOptions:
    return EbaOptions(
        macro=macro, indicators=pairs(indicator, "--indicator", last=True), window=window,
        near=near, downturn_years=whole_numbers(downturn_years, "--downturn-years"),
        lags=whole_numbers(lags, "--lags"), significance=significance,
        haircuts=[_haircut(text) for text in haircut or ()], pools=pools, default_by=default_by,
        margins=[margin_of(text) for text in margin or ()], moc_a=moc_a, moc_b=moc_b,
        independent_years=independent_years,
    )  # fmt: skip


def margin_of(text: str) -> dict[str, object]:
    found = re.fullmatch(r"(?:(.*?):)??\s*([ABab])\s*=\s*([-+.\deE]+)[\s:]+(\S.*)", text, re.DOTALL)
    with suppress(ValueError):
        if found:
            item = {"category": found[2], "value": float(found[3]), "reason": found[4].strip()}
            return item | {"segment": found[1] and found[1].strip()}
    raise ParameterError(
        f'--margin takes a category, a fraction and a reason, as in "A=0.02 Costs are missing", '
        f"not {text!r}."
    )


def _haircut(text: str) -> dict[str, object]:
    found: dict[str, object] = {}
    for name, value in pairs(re.split(r",(?=\s*\w+\s*=)", text), "--haircut").items():
        found[name] = value
        with suppress(ValueError):
            found[name] = value if name == "segment" else float(value)
    return found


def _flow_options(
    *,
    cashflows: CashflowsFile = None,
    rate: Annotated[float | None, described("Their annual discount rate.", "R")] = None,
    as_of: Annotated[str | None, described("Observe the workouts on this date.", "DATE")] = None,
    max_recovery_months: Annotated[int | None, described("Project no further.", "N")] = None,
    flow_column: FlowColumns = None,
    cashflows_sheet: FlowSheet = None,
    cure_horizon: Annotated[int, described("The months in which a cure counts.", "N")] = 12,
    reference_months: Annotated[
        str | None, described("The times in default that get a figure, such as 0,12,24.", "LIST")
    ] = None,
    elbe_adjustment: Annotated[float, described("Added to ELBE for today's economy.")] = 0.0,
    unexpected_loss: Annotated[float, described("Added to LGD in-default.")] = 0.0,
) -> FlowOptions:
    return FlowOptions(
        cashflows=cashflows, rate=rate, as_of=as_of, max_recovery_months=max_recovery_months,
        flow_columns=pairs(flow_column, "--flow-column"), cashflows_sheet=cashflows_sheet,
        cure_horizon=cure_horizon, elbe_adjustment=elbe_adjustment, unexpected_loss=unexpected_loss,
        reference_months=whole_numbers(reference_months, "--reference-months"),
    )  # fmt: skip


def _takes(name: str, options: Callable[..., object], command: Command) -> Command:
    """Replace a command's parameter ``name`` by the ``options``. It goes inside `takes_history`."""
    shared = inspect.signature(options).parameters
    first, *own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [first]
    for parameter in own:
        keyword = parameter.replace(kind=parameter.KEYWORD_ONLY)
        parameters += shared.values() if parameter.name == name else [keyword]

    def run(history: object, **given: Any) -> None:
        chosen = options(**{each: given.pop(each) for each in shared})
        command(history, **{name: chosen}, **given)

    return with_signature(run, command, parameters)


takes_eba = partial(_takes, "eba", _options)
takes_flows = partial(_takes, "flows", _flow_options)
