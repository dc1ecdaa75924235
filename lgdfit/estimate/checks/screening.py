"""Four cheap screens of every fit. A sign beyond its limits is a note, and a report rates each."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from lgdfit.drivers.columns import Columns
from lgdfit.errors import DataError, Note
from lgdfit.estimate.checks import makeup, timing
from lgdfit.estimate.checks.sign import Sign
from lgdfit.estimate.checks.yearly_effects import Effects, yearly_effects
from lgdfit.estimate.solution import Solution
from lgdfit.history.history import History
from lgdfit.wording import option

_SERIOUS_STAKE = 0.02
# The likelihood ratio that independent years pass on either side in about 5% of histories.
_DEPENDENT = 3.84


class Screen(NamedTuple):
    """A sign is raised with a p-value below ``level`` and a stake above ``least``.

    If it ``biases`` the figures for today's book, strong evidence makes its note serious.
    """

    level: float
    least: float
    biases: bool
    statement: str


SCREENS = {
    # A long cycle can pass for drift, and half the usual level keeps that rare.
    "drift": Screen(0.025, 0.01, True, "LGD has drifted in a way that the model does not explain."),
    "mix": Screen(0.05, 0.01, True, "Today's mix of loans differs from the history's."),
    "lag": Screen(
        0.05, 0.01, False, "LGD follows earlier years' defaults more than its own year's."
    ),
    "exposure_size": Screen(
        0.05, 0.02, False, "Large exposures lose another share than small ones."
    ),
}


@dataclass(frozen=True, eq=False)
class Screening:
    """A ``solution`` with the history that it was fitted to, and the portfolio if one was given."""

    solution: Solution
    history: History
    portfolio: Columns | None

    @cached_property
    def _effects(self) -> tuple[Effects, Effects]:
        return yearly_effects(self.solution)

    def sign(self, code: str) -> Sign:
        """That of one of `SCREENS`, or a `DataError` that says why it cannot be tested."""
        solution, history = self.solution, self.history
        if not solution.estimate.converged:
            raise DataError("The fit did not converge.")
        found = {
            "drift": lambda: timing.drift(solution, *self._effects),
            "mix": lambda: makeup.mix(solution, history, self.portfolio),
            "lag": lambda: timing.lag(solution, *self._effects),
            "exposure_size": lambda: makeup.exposure_size(solution, history),
        }[code]()
        if not math.isfinite(found.stake + found.p_value):
            raise DataError("Its measure is undefined for this history.")
        return found

    def _on_persistence(self) -> Iterator[Note]:
        """A posterior allows for it, or has a check of its own."""
        estimate = self.solution.estimate
        if estimate.draws is not None or not estimate.converged:
            return
        sides = zip(("default rate", "LGD"), (x.persistence for x in self._effects), strict=True)
        if dependent := [
            name for name, loglik in sides if 2 * (loglik.max() - loglik[0]) > _DEPENDENT
        ]:
            message = (
                f"A year's {' and '.join(dependent)} tend{'s' * (len(dependent) == 1)} to follow "
                "the year before. This fit takes the years as independent, so its intervals are "
                f"likely too narrow. {option('estimator', 'shrinkage')} allows for lasting cycles, "
                "and gives the comparison's row recommended."
            )
            yield Note("periods_persist", message)

    def notes(self) -> Iterator[Note]:
        yield from self._on_persistence()
        for code, screen in SCREENS.items():
            with suppress(DataError):
                sign = self.sign(code)
                if sign.p_value < screen.level and sign.stake > screen.least:
                    serious = screen.biases and sign.pressing and sign.stake > _SERIOUS_STAKE
                    yield Note(
                        code, f"{screen.statement} {sign.evidence} {sign.action}", bool(serious)
                    )
