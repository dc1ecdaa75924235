"""A thin segment's prior, moved towards what the other segments show."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from lgdfit.bayes.prior_file import priors_of
from lgdfit.bayes.priors import SURE
from lgdfit.errors import Note
from lgdfit.estimate.solution import Solution
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import Settings
from lgdfit.shrinkage.engine import posterior, shrunk
from lgdfit.shrinkage.priors import quantiles, stated_names

_BORROWED = ("rho", "q", "omega")
_THIN = 0.5
_ALIKE = 0.8
"""The correlation of two segments' normal scores in the prior."""


def borrowed(own: Solution, others: list[Solution]) -> tuple[Settings, Note] | None:
    """The settings of a thin segment's second fit. Each posterior given is of a segment alone.

    The segments live through the same years, so the others count as one, by their average. A
    segment borrows only as far as sampling noise keeps it from seeing those years itself.
    """
    stated, prior, ranges = priors_of(own.settings), quantiles(own.plan), {}
    periods = max(len(part.plan.data.time) for part in (own, *others))
    for name in _BORROWED:
        found = [part.estimate.diagnostics["evidence"].get(name) for part in (own, *others)]
        lenders = [x for x in found[1:] if x and x["periods"] > 0]
        if not (found[0] and lenders) or name in stated_names(stated):
            continue
        if (seen := found[0]["periods"] / periods) >= _THIN:
            continue
        score, sd, weights = np.array([[x["score"], x["sd"], x["periods"]] for x in lenders]).T
        centre = np.average(score, weights=weights)
        variance = min(np.average(sd**2 + (score - centre) ** 2, weights=weights), 1)
        link = _ALIKE * (1 - seen)
        reach = ndtri(0.5 + SURE / 2) * np.sqrt(1 - link**2 * (1 - variance))
        ranges[name] = prior[name](link * centre + reach * np.array([-1, 1])).tolist()
    if not ranges:
        return None
    said = (f"{name} from {low:.2f} to {high:.2f}" for name, (low, high) in ranges.items())
    message = (
        f"This segment is thin, so its prior borrows from the others. It is {SURE:.0%} sure of "
        f"{', '.join(said)}."
    )
    return shrunk(own.settings, stated | ranges), Note("borrowed", message)


def with_borrowed(own: Solution, others: list[Solution]) -> Solution:
    """The segment's posterior with what it has `borrowed`; ``own``, if that is nothing."""
    if (loan := borrowed(own, others)) is None:
        return own
    again = posterior(Plan(own.plan.data, loan[0]))
    return Solution(again.plan, replace(again.estimate, notes=(*again.estimate.notes, loan[1])))
