"""From the drivers of any loans to the centred and scaled columns that the coefficients weigh."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from lgdfit.arguments import Array
from lgdfit.drivers.coding import Coding

_CELLS_AT_ONCE = 2**19

Values = Sequence[Array]
"""For each of a design's codings, the value of each loan."""


class Column(NamedTuple):
    """``term`` is empty for the indicator of a missing value; a ``unit`` column needs no scale."""

    name: str
    term: str
    unit: bool
    values: Array


@dataclass(frozen=True, eq=False)
class Design:
    """A coefficient of the `matrix` is the user's times ``scale``. The mean default scores 0.

    Attributes:
        terms: For each term, the positions of its factors in ``codings``.
        names: The columns in use: those that add something to the ones before them.
        loans: How many defaults it was learnt from.
        ties: Each other column, as the intercept and the weights (1 + p,) that give it from those.
    """

    codings: tuple[Coding, ...]
    terms: tuple[tuple[int, ...], ...]
    names: tuple[str, ...]
    centre: Array
    scale: Array
    loans: int = 0
    ties: Mapping[str, Array] = field(default_factory=dict)

    @property
    def coefficient_names(self) -> list[str]:
        return [f"coef[{name}]" for name in self.names]

    @property
    def drivers(self) -> list[str]:
        """The names of the table's columns that are read."""
        return list(dict.fromkeys(coding.column for coding in self.codings))

    def columns(self, values: Values) -> Iterator[Column]:
        """Every column that the terms give, in use or not."""
        for term in self.terms:
            codings = [self.codings[k] for k in term]
            label = ":".join(str(coding.factor) for coding in codings)
            unit = all(coding.levels or coding.knots for coding in codings)
            # Without the other factor as a term of its own, the base level needs a column too.
            bases = [
                coding.basis(values[k], with_base=k != other and (other,) not in self.terms)
                for coding, k, other in zip(codings, term, term[::-1], strict=True)
            ]
            for parts in product(*(basis.items() for basis in bases)):
                names, (first, *second) = zip(*parts, strict=True)
                yield Column(":".join(names), label, unit, first * second[0] if second else first)
        lacking = {c.column: x for c, x in zip(self.codings, values, strict=True) if c.missing}
        for column, x in lacking.items():
            yield Column(f"{column} is missing", "", True, np.isnan(x))

    def matrix(self, values: Values) -> Array:
        """(p, n)."""
        found = np.empty((len(self.names), len(values[0])))
        for rows, piece in self.pieces(values):
            found[:, rows] = piece
        return found

    def pieces(self, values: Values) -> Iterator[tuple[slice, Array]]:
        """The `matrix`, a few loans at a time."""
        size = _CELLS_AT_ONCE // max(len(self.names), 8)
        for start in range(0, len(values[0]), size):
            rows = slice(start, start + size)
            found = {c.name: c.values for c in self.columns([x[rows] for x in values])}
            piece = np.empty((len(self.names), len(values[0][rows])))
            for row, name in zip(piece, self.names, strict=True):
                row[:] = found[name]
            piece -= self.centre[:, None]
            piece /= self.scale[:, None]
            yield rows, piece

    def scores(self, values: Values, coefficients: Array) -> Array:
        return np.concatenate([[], *(coefficients @ piece for _, piece in self.pieces(values))])
