"""What the reader of any estimate must know about it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from lgdfit.errors import Note
from lgdfit.estimate.checks.shapes import shape_remarks
from lgdfit.likelihood.identification import no_omega
from lgdfit.likelihood.parameters import Estimate
from lgdfit.likelihood.plan import Plan
from lgdfit.wording import option

_SHORTEST = 5
_REJECTED = 0.05
_ENDS = {
    ("rho", 0): "default rates vary no more than chance would make them",
    ("q", 0): "LGDs vary between periods no more than chance would make them",
    ("omega", 1): "the data are explained best by one factor",
    ("omega", -1): "the data are explained best by one factor that lowers LGD as defaults rise",
}


def remarks(plan: Plan, estimate: Estimate) -> list[Note]:
    """A failure to converge comes first."""
    notes = []
    if not estimate.converged and not any(n.code == "not_converged" for n in estimate.notes):
        message = (
            "The fit did not converge, so do not use its figures. A loading may have run to its "
            "limit, as when all defaults or all large losses fall in one period. Hold rho or q "
            f"({option('fixed')}), or pool with a similar book."
        )
        notes.append(Note("not_converged", message, serious=True))
    notes += [*estimate.notes, *plan.unknown.values()]
    notes += shape_remarks(plan, estimate.parameters)
    notes += [*_on_values(plan, estimate), *_on_held(plan.on_steps)]
    return [*notes, *_on_grades(plan, estimate), *_on_periods(plan)]


def _on_values(plan: Plan, estimate: Estimate) -> Iterator[Note]:
    found = {name: getattr(estimate.parameters, name)[0] for name in ("rho", "q", "omega")}
    for (name, end), meaning in _ENDS.items():
        if (
            name in plan.problem.free
            and found[name] == end
            and not (name == "q" and plan.problem.signed)
        ):
            message = (
                f"{name} is {end}, the end of its range: {meaning}. Its interval is one-sided, "
                "and shows what a history this short cannot rule out."
            )
            yield Note(f"{name}_at_end", message, serious=name != "omega")
    if "omega" in plan.problem.free and np.isnan(found["omega"]):
        yield no_omega("rho" if found["rho"] == 0 else "q")
    if found["q"] * found["omega"] < 0:
        message = (
            "q times omega is negative: in this history LGD falls as defaults rise, which can put "
            "downturn_lgd below elgd. Do not report a downturn LGD below the long-run LGD."
        )
        yield Note("negative_link", message, serious=True)
    if (
        plan.problem.signed
        and "q" in plan.problem.free
        and not plan.likelihood.default.observed.any()
    ):
        message = "With no default rates to compare with, LGD is assumed to rise with defaults."
        yield Note("sign_assumed", message)


def _on_held(plan: Plan) -> Iterator[Note]:
    """The other parameters bend to make up for a held value that the history contradicts."""
    if not plan.settings.fixed:
        return
    values = ", ".join(f"{name} = {value:g}" for name, value in plan.settings.fixed.items())
    yield Note("held", f"Held, not estimated: {values}. The intervals take that as certain.")
    free = Plan(plan.data, replace(plan.settings, fixed={}))
    if not _same_data(plan, free) or (degrees := free.optimum.x.size - plan.optimum.x.size) < 1:
        return
    statistic = 2 * (free.optimum.loglik - plan.optimum.loglik)
    if not (free.optimum.converged and chdtrc(degrees, statistic) < _REJECTED):
        return
    message = (
        f"The history speaks against {values} (likelihood ratio {statistic:.1f}), and the other "
        "estimates move to make up for it. Compare them with a fit that holds nothing."
    )
    yield Note("held_rejected", message, serious=True)


def _same_data(plan: Plan, other: Plan) -> bool:
    """A grade without defaults is in the likelihood only while its PD is held."""
    sides = [(p.likelihood.default.size, p.likelihood.loss.size) for p in (plan, other)]
    return sides[0] == sides[1]


def _on_grades(plan: Plan, estimate: Estimate) -> Iterator[Note]:
    sampled = (plan.settled_pd == 0) & (estimate.parameters.grade_pd[0] > 0)
    if sampled.any():
        message = (
            f"Nobody defaulted, so the estimate of {', '.join(np.array(plan.pd_names)[sampled])} "
            "rests largely on its prior. Go by the upper limit."
        )
        yield Note("no_defaults", message)
    for name, pd in zip(plan.pd_names, plan.settled_pd, strict=True):
        if pd == 0 and not sampled.any():
            needs = "'obligors'" if np.isnan(plan.data.mix).any() else "a rho"
            message = (
                f"{name} is 0 because nobody defaulted. Use its upper limit, which needs {needs}."
            )
            yield Note("no_defaults", message)
        elif pd == 1:
            message = (
                f"{name} is 1 because everybody defaulted. If these borrowers were in default "
                "already, take them out: 'obligors' must count performing ones."
            )
            yield Note("all_defaulted", message, serious=True)


def _on_periods(plan: Plan) -> Iterator[Note]:
    per_year = plan.data.periods_per_year
    if per_year > 1:
        period = "quarter" if per_year == 4 else "month"
        message = (
            f"The periods are {period}s, so pd, rho, q and omega are per {period}. The stress "
            f"figures are left out: a one-year figure depends on how {period}s follow each other. "
            f"Join them into years with {option('yearly')}."
        )
        yield Note("periods_not_years", message, serious=True)
    sides = {"default rates": plan.likelihood.default, "LGDs": plan.likelihood.loss}
    for what, side in sides.items():
        if 0 < (count := side.observed.sum()) < _SHORTEST:
            message = (
                f"Only {count} of the periods {'has' if count == 1 else 'have'} {what}. That says "
                "very little about a downturn: go by the intervals, not the estimates."
            )
            yield Note("few_periods", message, serious=True)
