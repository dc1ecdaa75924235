"""From a history to a Bayesian `Fit`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lgdfit.bayes.libraries import quiet
from lgdfit.bayes.model.book import Book
from lgdfit.bayes.model.hierarchy import Hierarchy
from lgdfit.bayes.posterior import estimates
from lgdfit.bayes.prior_file import priors_of, sampling_of, with_priors
from lgdfit.bayes.segments import segment_histories, segment_plan
from lgdfit.errors import DataError, Note, ParameterError
from lgdfit.estimate.fit import Fit
from lgdfit.estimate.remarks import remarks
from lgdfit.history.history import History
from lgdfit.likelihood.loans.planning import plan_of
from lgdfit.likelihood.parameters import Estimate
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import Settings
from lgdfit.likelihood.sides.regression import Regression
from lgdfit.parallel import Run

_OF_THE_HIERARCHY = ("q_spread", "level_spread", "segment_correlation")


def planned(history: History, settings: Settings) -> tuple[Plan, list[Note]]:
    plan, notes = plan_of(history, with_priors(settings, priors_of(settings)))
    if isinstance(plan.likelihood.loss, Regression):
        raise DataError("The estimator bayes cannot fit Frye's regression. Use two-step or mle.")
    if np.isnan(plan.data.mix).any():
        raise DataError(
            "The estimator bayes needs the size of each grade. Add the column 'obligors', or use "
            "the estimator mle."
        )
    if history.segment_name is None:
        check_grades(plan)
    return plan, notes


def check_grades(plan: Plan) -> None:
    for name in priors_of(plan.settings):
        if name.partition("[")[0] == "pd" and plan.data.defaults and name not in plan.pd_names:
            raise ParameterError(
                f"There is a prior of {name}, but this history's PDs are: "
                f"{', '.join(plan.pd_names)}. Give it for those."
            )


def fit_bayes(history: History, settings: Settings, run: Run) -> Fit:
    """In a hierarchy the whole book is fitted as one as well, and the segments hang from that."""
    plan, data_notes = planned(history, settings)
    periods, pooled = list(history.periods.index), sampling_of(plan.settings).hierarchical
    parts = segment_histories(history) if pooled else {}
    with quiet():
        of_parts = {name: segment_plan(plan, part) for name, part in parts.items()}
        plans = {name: own for name, (own, _) in of_parts.items()}
        hierarchy = Hierarchy(plan, plans) if pooled else None
        book = Book(plan, elsewhere=_OF_THE_HIERARCHY if pooled else ())
        whole = _fit(book, 0, estimates(book, periods, run)[0], history, data_notes)
        if hierarchy is None:
            return whole
        found = zip(estimates(hierarchy, periods, run), parts.items(), strict=True)
        segments = {
            name: _fit(hierarchy, k, estimate, part, of_parts[name][1])
            for k, (estimate, (name, part)) in enumerate(found)
        }
    shared = [
        replace(note, code=f"segments_{note.code}", message=f"In the segments: {note.message}")
        for note in next(iter(segments.values())).estimate.notes
        if note.serious and note not in whole.notes
    ]
    return replace(whole, segments=segments, notes=(*whole.notes, *shared))


def refit(fit: Fit, settings: Settings, run: Run) -> Fit:
    """One book's data again, under other settings."""
    book = Book(Plan(fit.plan.data, settings))
    with quiet():
        (estimate,) = estimates(book, list(fit.periods.index), run)
        notes = tuple(dict.fromkeys(_remarks(book, 0, estimate)))
    return replace(fit, plan=book.plan, estimate=estimate, notes=notes, segments={})


def _fit(book: Book, k: int, estimate: Estimate, history: History, more: Iterable[Note]) -> Fit:
    notes = tuple(dict.fromkeys([*_remarks(book, k, estimate), *more, *history.notes]))
    periods = history.periods.copy()
    return Fit(book.plans[k], estimate, periods, notes, history.sources, history.segment_name)


def _remarks(book: Book, k: int, estimate: Estimate) -> Iterator[Note]:
    """Those of any estimate, less what a prior or the other segments have made untrue."""
    plan = book.plans[k]
    supplied = [note for name, note in plan.unknown.items() if name not in book.plan.unknown]
    supplied = [note for note in supplied if note not in book.plan.unknown.values()]
    yield from (note for note in remarks(plan, estimate) if note not in supplied)
    yield from book.plan.unknown.values()
    if isinstance(book, Hierarchy):
        if "rho" in plan.unknown and "rho" not in book.plan.unknown:
            message = "This segment's defaults say nothing of rho, so its estimate is the prior's."
            yield Note("rho_from_prior", message, serious=True)
        message = "q and the level of LGD are pooled with the other segments, and omega is shared."
        yield Note("pooled", message)
