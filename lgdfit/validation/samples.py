"""Checks of the samples that the public tests are given."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lgdfit.arguments import Array
from lgdfit.errors import DataError

# Workout costs can push single LGDs far above 1, but not the mean of a sample.
_LARGEST_MEAN_LGD = 2.0


def numbers(name: str, values: ArrayLike, *, dimensions: int | None = 1) -> Array:
    """``values`` as an array of finite floats. Nothing missing is dropped."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise DataError(f"{name} must hold numbers only, with none missing.") from None
    if array.size == 0 or dimensions not in (None, array.ndim):
        shape = "a table" if dimensions == 2 else "a sequence"
        raise DataError(f"{name} must be {shape} of numbers, and not empty.")
    if (unknown := np.flatnonzero(~np.isfinite(array))).size:
        raise DataError(
            f"{name} is missing or infinite in {unknown.size:,} of {array.size:,} places, first "
            f"at position {unknown[0]}. Leave those rows out of every argument."
        )
    return array


def amounts(name: str, values: ArrayLike, *, dimensions: int | None = 1) -> Array:
    """Counts or exposures: none negative."""
    array = numbers(name, values, dimensions=dimensions)
    if (array < 0).any():
        raise DataError(f"{name} must not be negative, and it holds {array.min():g}.")
    return array


def same_rows(**given: object) -> None:
    """Refuse Series whose indexes differ, since rows are paired by position."""
    series = [(name, value) for name, value in given.items() if isinstance(value, pd.Series)]
    for name, value in series[1:]:
        if not value.index.equals(series[0][1].index):
            raise DataError(
                f"{series[0][0]} and {name} have different indexes. Align them first, or pass "
                "arrays to pair them by position."
            )


def same_length(name: str, size: int, wanted: int) -> None:
    if size != wanted:
        raise DataError(f"{name} has {size:,} values for {wanted:,} facilities. Give one for each.")


def lgd_pairs(realised: ArrayLike, estimated: ArrayLike) -> tuple[Array, Array]:
    """A realised and an estimated LGD for each facility, as fractions."""
    same_rows(realised=realised, estimated=estimated)
    found = {
        "realised": numbers("realised", realised),
        "estimated": numbers("estimated", estimated),
    }
    same_length("estimated", len(found["estimated"]), len(found["realised"]))
    for name, values in found.items():
        if min(values.mean(), np.quantile(values, 0.9)) > _LARGEST_MEAN_LGD:
            raise DataError(
                f"{name} has a mean of {values.mean():g}. LGDs are fractions: write 45% as 0.45."
            )
    return found["realised"], found["estimated"]


def exposures(ead: ArrayLike | None, realised: ArrayLike) -> Array:
    """The exposure of each facility; 1 for all if none is given."""
    size = np.size(realised)
    if ead is None:
        return np.ones(size)
    same_rows(realised=realised, ead=ead)
    weights = amounts("ead", ead)
    same_length("ead", len(weights), size)
    if not weights.any():
        raise DataError("Every ead is zero. Leave it out to count the facilities alike.")
    return weights
