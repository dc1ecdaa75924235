"""What the likelihood asks of the default side and of the LGD side.

A side sees its factor only through a shift u = spread * factor on the probit scale, where
spread = loading / sqrt(1 - loading²). Its own parameters ``theta``, shape (B, P), are on that
scale too: a threshold such as G(pd) is multiplied by stretch = sqrt(1 + spread²).
"""

from collections.abc import Callable, Mapping, Sequence, Sized
from typing import Generic, NamedTuple, TypeVar, cast

import numpy as np
from scipy.special import log_ndtr

from lgdfit.arguments import Array
from lgdfit.model.factor import normal_log_density
from lgdfit.model.normal_cdf import normal_cdf

State = TypeVar("State", bound=Sized)
_FAR = -20.0


class Score(NamedTuple):
    """The log likelihood and its slope at shifts (B, T, n), and how to average its gradient.

    ``average`` takes a weight for each shift, and gives the derivatives of the weighted sum by
    ``theta`` (B, P) and, at a given shift, by the spread (B,).
    """

    value: Array
    slope: Array
    average: Callable[[Array], tuple[Array, Array | float]]


class Side(Generic[State]):
    """A side without data; the others derive from it.

    Attributes:
        observed: (T,) which periods have data.
        size: P, the length of ``theta``.
        located: Whether the first free coordinate adds to every period's shift.
        exact: Whether the data reveal the shift without noise.
        direct: Positions in ``theta`` to which the last free coordinates just add, one to each.
        skews: By position, the free coordinates that act as the log of a count's rate, and how
            many times over. With a small count their likelihood is lopsided.
    """

    size = 0
    located = False
    exact = False
    direct: Sequence[int] = ()
    skews: Mapping[int, float] = {}

    def __init__(self, periods: int) -> None:
        self.observed: Array = np.zeros(periods, bool)

    def start(self, stretch: float) -> Array:
        """A first guess of the free coordinates."""
        return np.empty(0)

    def expand(self, x: Array, stretch: Array) -> Array:
        """``theta`` from the free coordinates (B, p), which may be complex."""
        return x

    def prepare(self, theta: Array, spread: Array) -> State:
        """The state that the methods below work from: ``theta`` itself, unless a side differs."""
        return cast(State, theta)

    def guess(self, state: State) -> Array:
        """Roughly the shift that suits each period best, shape (B, T)."""
        return np.zeros((len(state), len(self.observed)))

    def value(self, state: State, u: Array) -> Array:
        """Each period's log likelihood at the shifts ``u`` (B, T, n)."""
        return 0 * u

    def bend(self, state: State, u: Array) -> tuple[Array, Array]:
        """The slope in ``u``, and minus the second derivative."""
        return 0 * u, 0 * u

    def score(self, state: State, u: Array) -> Score:
        return Score(0 * u, 0 * u, lambda weights: (np.empty((len(u), 0)), 0.0))


def log_tails(eta: Array) -> tuple[Array, Array]:
    """log N(eta) and log N(-eta), for the price of one."""
    below = -np.abs(eta)
    tail = np.maximum(normal_cdf(below), 1e-300)
    small, large, low = np.log(tail), np.log1p(-tail), eta < 0
    if (far := below < _FAR).any():
        small[far] = log_ndtr(below[far])
    return np.where(low, small, large), np.where(low, large, small)


def hazard(eta: Array, log_tail: Array) -> Array:
    """The normal density at ``eta`` over a tail's probability."""
    return np.exp(normal_log_density(eta) - log_tail)
