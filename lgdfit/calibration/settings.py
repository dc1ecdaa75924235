"""The choices behind the supervisory figure."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypedDict

import numpy as np

from lgdfit.arguments import in_range, probability
from lgdfit.errors import ParameterError
from lgdfit.macro.series import Macro, read_macro
from lgdfit.tables.reading import TableLike

LAGS = (0, 1, 2)
SIGNIFICANCE = 0.05


class EbaOptions(TypedDict, total=False):
    """The keywords of `EbaSettings`."""

    downturn_years: Collection[int] | int | None
    macro: TableLike | Macro | None
    lags: Collection[int] | int | None
    significance: float | None
    moc_a: float | None
    moc_b: float | None


@dataclass(frozen=True, eq=False)
class EbaSettings:
    """`lgdfit.compare` describes each."""

    downturn_years: Sequence[int] | None = None
    macro: TableLike | Macro | None = None
    lags: Sequence[int] = LAGS
    significance: float = SIGNIFICANCE
    moc_a: float = 0.0
    moc_b: float = 0.0

    def __post_init__(self) -> None:
        probability("significance", self.significance)
        in_range("moc_a", self.moc_a, 0, 1)
        in_range("moc_b", self.moc_b, 0, 1)
        object.__setattr__(self, "lags", _whole_numbers("lags", self.lags, -10, 10))
        if self.downturn_years is not None:
            years = _whole_numbers("downturn_years", self.downturn_years, 0, 9999)
            object.__setattr__(self, "downturn_years", years)

    @cached_property
    def series(self) -> Macro | None:
        """The table ``macro``, read once for all the segments and methods that use it."""
        return self.macro if isinstance(self.macro, Macro | None) else read_macro(self.macro)


def _whole_numbers(name: str, values: Sequence[int], low: int, high: int) -> tuple[int, ...]:
    listed = list(values) if isinstance(values, set | frozenset) else values
    numbers = np.ravel(in_range(name, listed, low, high))
    if not numbers.size or (numbers % 1).any():
        raise ParameterError(f"{name} must be one or more whole numbers, not {values!r}.")
    return tuple(sorted({int(number) for number in numbers}))
