"""Turning a study's arguments into cases: numbers or lists go in, a row per case comes out."""

import numpy as np
from numpy.typing import ArrayLike

from lgdfit.arguments import Array, in_range
from lgdfit.errors import ParameterError
from lgdfit.portfolio.portfolio import HIGHEST_LGD

# The admissible range of each argument that the studies share.
_RANGES = {
    "pd": (0, 1, "()"),
    "elgd": (0, 1, "(]"),
    "lgd": (0, np.inf, "[)"),
    "rho": (0, 1, "[)"),
    "p": (0, 1, "[)"),
    "q": (-1, 1, "[]"),
    "sigma": (0, np.inf, "()"),
    "expected_loss": (0, 1, "()"),
    "ytm": (0, 1, "[]"),
    "drawn": (0, np.inf, "[)"),
    "limit": (0, np.inf, "[)"),
    "ead": (0, np.inf, "[)"),
    "risk_weight": (0, 12.5, "[]"),
    "times": (0, np.inf, "[)"),
    "cash_flows": (0, np.inf, "[)"),
    "pd_mean": (0, 1, "()"),
    "pd_sd": (0, 1, "[)"),
    "lgd_mean": (0, 1, "(]"),
    "lgd_sd": (0, 1, "[)"),
    "correlation": (-1, 1, "[]"),
}


def cases(**arguments: ArrayLike) -> list[Array]:
    """The arguments, checked, as flat arrays of one length. A single number is repeated."""
    arrays = {}
    for name, value in arguments.items():
        low, high, ends = _RANGES[name]
        arrays[name] = np.atleast_1d(in_range(name, value, low, high, ends=ends))
    if "lgd" in arrays and (arrays["lgd"] > HIGHEST_LGD).any():
        raise ParameterError(
            f"lgd is {arrays['lgd'].max():g}. Rates are fractions: write 45% as 0.45."
        )
    try:
        return [array.flatten() for array in np.broadcast_arrays(*arrays.values())]
    except ValueError:
        sizes = ", ".join(f"{name} has {a.size}" for name, a in arrays.items() if a.size != 1)
        raise ParameterError(
            f"Give each argument one value, or all the same number of values: {sizes}."
        ) from None


def single(name: str, value: float, low: float, high: float, *, ends: str = "[]") -> float:
    """One number in a range."""
    array = in_range(name, value, low, high, ends=ends)
    if array.ndim:
        raise ParameterError(f"{name} must be a single number, not {value!r}.")
    return float(array)


def confidence(alpha: float) -> float:
    """``alpha``, which Frye writes as the chance of insolvency, must here be that of solvency."""
    return single("alpha", alpha, 0.5, 1, ends="()")


def positive(name: str, value: float) -> float:
    """One finite number above 0."""
    return single(name, value, 0, np.inf, ends="()")
