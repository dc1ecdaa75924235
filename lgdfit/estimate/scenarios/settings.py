"""The keywords of `Fit.scenarios`."""

from collections.abc import Collection, Mapping
from typing import TypedDict

from lgdfit.tables.options import Where


class ScenarioOptions(TypedDict, total=False):
    """`Fit.scenarios_in_full` describes each."""

    macro: object
    lags: Collection[int] | int | None
    portfolio: object
    level: float | None
    columns: Mapping[str, str] | None
    units: Mapping[str, str] | None
    sheet: str | None
    decimal: str | None
    encoding: str | None
    where: Where | None
