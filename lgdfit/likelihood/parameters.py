"""What an estimator returns: parameter values in the users' terms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.files import JsonObject


@dataclass(frozen=True, eq=False)
class Parameters:
    """B parameter sets. NaN marks what the data cannot identify.

    Attributes:
        grade_pd: (B, G).
        rho, q, omega: (B,).
        edges: (B, K) normal scores of the cuts between the steps, where there are loans.
            With drivers they are those of a loan whose drivers are the history's means.
        family: The family's parameters, each (B,), where the likelihood holds the family itself.
            Otherwise the family is fitted to the loans as the edges weigh them.
        extra: Further parameters, each (B,): coefficients, breaks and the estimator's own.
    """

    grade_pd: Array
    rho: Array
    q: Array
    omega: Array
    edges: Array
    family: Mapping[str, Array] = field(default_factory=dict)
    extra: Mapping[str, Array] = field(default_factory=dict)


class Draws(NamedTuple):
    """Equally weighted parameter sets, and any doubt about them."""

    parameters: Parameters
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Estimate:
    """``draws`` are a posterior's; without them, intervals come from the likelihood.

    ``figures`` are the estimator's own, where they are not those of its ``parameters``.
    """

    parameters: Parameters
    loglik: float
    converged: bool = True
    notes: tuple[Note, ...] = ()
    diagnostics: JsonObject = field(default_factory=dict)
    draws: Parameters | None = None
    idata: Any = None
    figures: Mapping[str, float] | None = None
