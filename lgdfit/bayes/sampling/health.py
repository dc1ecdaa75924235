"""Whether the chains can be trusted, in numbers and in words."""

from collections.abc import Mapping

import numpy as np

from lgdfit.arguments import Array
from lgdfit.bayes.libraries import plain_arviz
from lgdfit.bayes.record import group
from lgdfit.errors import Note
from lgdfit.files import JsonObject
from lgdfit.wording import option

GOOD_R_HAT, GOOD_ESS = 1.01, 400
"""Vehtari and others (2021). Short of these, or with any divergence, a fit carries a warning."""
WORST_R_HAT, WORST_ESS, MOST_DIVERGING = 1.05, 100, 0.01
"""Beyond these it has not converged."""


def diagnose(values: Mapping[str, Array], diverging: Array) -> JsonObject:
    """The worst over ``values``, each (chains, draws), that are not constant."""
    varying = [x for x in values.values() if np.isfinite(x).all() and np.ptp(x) > 1e-12]
    found = {"max_r_hat": np.inf, "min_ess_bulk": 0.0, "min_ess_tail": 0.0}
    if varying:
        data = group({"x": np.stack(varying, axis=2)})
        with plain_arviz() as arviz:
            r_hat = arviz.rhat(data)["x"].to_numpy()
            bulk = arviz.ess(data, method="bulk")["x"].to_numpy()
            tail = arviz.ess(data, method="tail", prob=(0.05, 0.95))["x"].to_numpy()
        found = dict(zip(found, map(float, (r_hat.max(), bulk.min(), tail.min())), strict=True))
    return found | {"divergences": int(diverging.sum()), "draws": int(diverging.size)}


def converged(found: JsonObject) -> bool:
    return bool(
        found["max_r_hat"] <= WORST_R_HAT
        and found["min_ess_bulk"] >= WORST_ESS
        and found["divergences"] <= MOST_DIVERGING * found["draws"]
    )


def mixed_well(found: JsonObject, efficiency: float) -> bool:
    """Whether the chains are as good as their length allows, however short that is."""
    # An ESS is itself an estimate, and a rough one in a short run.
    enough = efficiency * found["draws"] - 2 * np.sqrt(found["draws"])
    return bool(
        found["max_r_hat"] <= 1 + max(GOOD_R_HAT - 1, 30 / found["draws"])
        and found["min_ess_bulk"] >= enough
        and found["min_ess_tail"] >= enough / 2
        and not found["divergences"]
    )


def health_notes(found: JsonObject) -> list[Note]:
    faults, remedies = [], []
    if not found["max_r_hat"] <= GOOD_R_HAT:
        faults.append(f"R-hat is {found['max_r_hat']:.3f}, above {GOOD_R_HAT}")
    if not found["min_ess_bulk"] >= GOOD_ESS:
        faults.append(f"the bulk ESS is {found['min_ess_bulk']:.0f}, below {GOOD_ESS}")
    if faults:
        remedies.append(f"take more draws ({option('draws')})")
    if found["divergences"]:
        faults.append(f"{found['divergences']:,} of {found['draws']:,} draws diverged")
        remedies.append(f"take smaller steps ({option('target_accept', 0.98)})")
    if not faults:
        return []
    code, verdict = "not_converged", "The sampler did not converge, so do not use its figures"
    if converged(found):
        code, verdict = "sampler_doubtful", "The posterior's tails may be off"
    message = f"{verdict}: {'; '.join(faults)}. {' and '.join(remedies).capitalize()}."
    return [Note(code, message, serious=True)]
