"""What `Fit.scenarios_in_full` returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import Note, messages
from lgdfit.files import JsonObject

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios:
    """Expected figures along each path. Rates are fractions, and a year's are of that year alone.

    Attributes:
        rows: By scenario and year: ``default_rate``, ``lgd`` and ``loss_rate``, each with its
            ``_lower`` and ``_upper`` limit, and Frye and Jacobs' LGD and loss rate.
        weighted: The weighted figures over all the years and of each, beside the central
            scenario's. None without weights.
        link: For paths of series, how each factor follows them.
        segments: With a portfolio, the figures by segment, scenario and year.
        weighted_segments: With weights too, the weighted figures of each segment.

    Example:
        >>> import pandas as pd
        >>> fit = lgdfit.fit(lgdfit.read_history(*lgdfit.simulate()))
        >>> paths = {"scenario": ["base", "adverse"], "year": 2021, "default_rate": [0.02, 0.06]}
        >>> fit.scenarios_in_full(pd.DataFrame(paths)).rows["lgd"].round(2).tolist()
        [0.41, 0.58]
    """

    rows: pd.DataFrame
    weighted: JsonObject | None
    level: float
    notes: tuple[Note, ...]
    link: pd.DataFrame | None
    segments: pd.DataFrame | None
    weighted_segments: pd.DataFrame | None
    # For the plot: (B, n) draws of each figure, and the history.
    _draws: Mapping[str, Array]
    _past: pd.DataFrame
    _facilities: Callable[[], pd.DataFrame | None]

    @cached_property
    def facilities(self) -> pd.DataFrame | None:
        """The portfolio, with each facility's LGD and loss in each row, and its weighted loss."""
        return self._facilities()

    @property
    def warnings(self) -> list[str]:
        """The notes as text, the serious ones first."""
        return messages(self.notes)

    def plot(self, figure: Figure | None = None) -> Figure:
        """A fan chart each of the default rate, the LGD and the loss rate, after the history."""
        from lgdfit.estimate.scenarios.fan import fan_chart

        return fan_chart(self.rows, self._draws, self._past, self.level, figure)

    def __repr__(self) -> str:
        shown = ["scenario", "year", "default_rate", "lgd", "loss_rate"]
        return f"Expected figures under scenarios\n{self.rows[shown]}"
