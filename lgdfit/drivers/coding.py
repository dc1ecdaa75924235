"""One factor of a term as numbers: what the defaults teach about it, and how any loan is read."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.drivers.columns import Columns
from lgdfit.drivers.terms import Factor
from lgdfit.errors import DataError
from lgdfit.tables.values.labels import label_key
from lgdfit.wording import counted, listed, quoted

MOST_COEFFICIENTS = 200
_KNOTS = (0.05, 0.35, 0.65, 0.95)


@dataclass(frozen=True)
class Coding:
    """Values are floats: a number, or the position of a level. NaN is missing.

    Attributes:
        levels: Those of a text column, the most frequent first.
        knots: Those of a spline.
        span: The least and the largest number among the defaults.
        fill: What a missing number counts as, beside its indicator.
        missing: Whether any default lacked the value.
    """

    column: str
    transform: str
    levels: tuple[str, ...] = ()
    knots: tuple[float, ...] = ()
    span: tuple[float, ...] = ()
    fill: float = 0.0
    missing: bool = False

    @classmethod
    def learn(cls, factor: Factor, loans: Columns) -> Coding:
        given = loans.values(factor.column, factor.labels)
        known, missing = given.dropna(), bool(given.isna().any())
        if isinstance(known.dtype, pd.CategoricalDtype):
            return cls(*factor, _levels(factor, known) if len(known) else ("",), missing=missing)
        if known.empty:
            return cls(*factor, span=(0.0, 0.0), fill=1.0, missing=True)
        x = known.to_numpy()
        knots = _knots(factor, x) if factor.transform == "spline" else ()
        span = float(x.min()), float(x.max())
        return cls(*factor, knots=knots, span=span, fill=float(np.median(x)), missing=missing)

    @property
    def factor(self) -> Factor:
        return Factor(self.column, self.transform)

    def read(self, rows: Columns) -> Array:
        given = rows.values(self.column, bool(self.levels))
        if self.levels:
            return self._positions(given, rows)
        x = given.to_numpy(float)
        rows.refuse(np.isinf(x), self.column, "a driver must be finite. Correct it.")
        if self.transform == "log":
            problem = f"{self.factor} needs values above 0. Correct it, or leave the row out."
            rows.refuse(x <= 0, self.column, problem)
        return x

    def _positions(self, given: pd.Series, rows: Columns) -> Array:
        alike = {label_key(level): k for k, level in enumerate(self.levels)}
        exact = {level: k for k, level in enumerate(self.levels)}
        names, codes = list(given.cat.categories), given.cat.codes.to_numpy()
        places = [exact.get(name, alike.get(label_key(name), -1)) for name in names]
        found = np.array([*places, np.nan], np.float32)[codes]
        if (unseen := found < 0).any():
            new = listed(quoted(names[code]) for code in np.unique(codes[unseen]))
            problem = (
                f"the fit has seen no default with the level {new}; give one of "
                f"{listed(map(quoted, self.levels), 20)}."
            )
            rows.refuse(unseen, self.column, problem)
        return found

    def basis(self, x: Array, *, with_base: bool = False) -> dict[str, Array]:
        """The columns of the values ``x``, by the names of their coefficients."""
        if self.levels:
            order = [*range(1, len(self.levels)), *([0] if with_base else [])]
            return {f"{self.column}={self.levels[k]}": x == k for k in order}
        x = np.where(np.isnan(x), self.fill, x) if self.missing else x
        if self.knots:
            names = (f"{self.factor}={knot:g}" for knot in self.knots[1:])
            return dict(zip(names, _spline(self.knots, x)[1:], strict=True))
        return {str(self.factor): self.scaled(x)}

    def scaled(self, x: Array) -> Array:
        return np.log(x) if self.transform == "log" else x


def _levels(factor: Factor, known: pd.Series) -> tuple[str, ...]:
    counts = known.value_counts()
    counts = counts[counts > 0]
    if len(counts) > MOST_COEFFICIENTS:
        raise DataError(
            f"The driver {quoted(factor)} has {counted(len(counts), 'level')}, and a fit takes at "
            f"most {MOST_COEFFICIENTS} coefficients. Group its levels, or leave it out."
        )
    names = sorted(counts.index)
    base = max(names, key=lambda name: counts[name])
    return base, *(name for name in names if name != base)


def _knots(factor: Factor, x: Array) -> tuple[float, ...]:
    """Rounded, since they name the coefficients. Where most values tie, the distinct ones count."""
    for values in (x, np.unique(x)):
        knots = sorted({float(f"{knot:.4g}") for knot in np.quantile(values, _KNOTS)})
        if len(knots) > 2:
            return tuple(knots)
    raise DataError(
        f"The driver {quoted(factor)} has too few different values for a curve. Use it as it is, "
        "or with category()."
    )


def _spline(knots: tuple[float, ...], x: Array) -> Array:
    """(knots, n): the natural cubic splines that are 1 at one knot and 0 at the others."""
    from scipy.interpolate import CubicSpline

    curves = CubicSpline(knots, np.eye(len(knots)), axis=1, bc_type="natural")
    inside = np.clip(x, knots[0], knots[-1])
    return np.asarray(curves(inside) + curves(inside, 1) * (x - inside))
