"""What a history cannot tell, in words."""

from lgdfit.errors import Note
from lgdfit.likelihood.integral import Likelihood
from lgdfit.likelihood.losses import LOANS_PER_STEP
from lgdfit.likelihood.observations import Observations
from lgdfit.likelihood.settings import Settings
from lgdfit.wording import VALUE, option

_FEWEST_PERIODS = 3


def unidentified(data: Observations, settings: Settings, likelihood: Likelihood) -> dict[str, Note]:
    """Those of rho, q and omega that are neither held nor estimated, each with its reason.

    Under ``shrinkage`` the prior stands in, as long as the parameter's sides have any data.
    """
    unknown = beyond_the_data(data, settings, likelihood)
    if not settings.shrunk:
        return unknown
    sides = {"rho": any(likelihood.default.observed), "q": any(likelihood.loss.observed)}
    sides["omega"] = all(seen and settings.fixed.get(n) != 0 for n, seen in sides.items())
    return {name: note for name, note in unknown.items() if not sides[name]}


def beyond_the_data(
    data: Observations, settings: Settings, likelihood: Likelihood
) -> dict[str, Note]:
    """Those that are not held, and that the likelihood alone cannot identify."""
    fixed = settings.fixed
    found = {"rho": _rho(data, likelihood), "q": _q(data, settings, likelihood)}
    unknown = {name: note for name, note in found.items() if note and name not in fixed}
    if settings.factors == 2 and "omega" not in fixed:
        both = (likelihood.default.observed & likelihood.loss.observed).sum()
        if zero := [name for name in found if fixed.get(name) == 0]:
            unknown["omega"] = no_omega(zero[0])
        elif unknown:
            unknown["omega"] = next(iter(unknown.values()))
        elif data.losses is not None and not likelihood.loss.observed.any():
            message = (
                "omega cannot be estimated: all LGDs fall in one step. Hold it at a value too "
                f"({option('fixed', {'omega': VALUE})}), or use one factor."
            )
            unknown["omega"] = Note("omega_unidentified", message, data.defaults is not None)
        elif both < _FEWEST_PERIODS:
            message = (
                f"omega cannot be estimated: it needs {_FEWEST_PERIODS} periods with both a "
                f"default rate and LGDs, and there are {both}. Hold it at a value "
                f"({option('fixed', {'omega': VALUE})}), or use one factor, to get the figures "
                "that depend on it."
            )
            unknown["omega"] = Note("omega_unidentified", message, data.defaults is not None)
    return unknown


def no_omega(zero: str) -> Note:
    side = "default rates" if zero == "rho" else "LGDs"
    message = f"omega has no value when {zero} is 0: {side} then have no factor to correlate."
    return Note("omega_unidentified", message)


def _rho(data: Observations, likelihood: Likelihood) -> Note | None:
    if data.defaults is None:
        message = (
            "The history has no default rates, so pd, rho, omega and the figures that need them "
            "are not estimated. Give the cohorts, or values from outside "
            f"({option('fixed', {'pd': VALUE})}, and likewise rho and omega)."
        )
        return Note("no_default_side", message)
    if not (data.defaults.shares > 0).any():
        reason = "nobody defaulted in any period"
    elif not likelihood.default.observed.any():
        reason = "in each grade either nobody defaulted or everybody did"
    elif likelihood.default.observed.sum() < 2:
        reason = "only one period has a default rate"
    elif data.defaults.sizes is not None and data.defaults.sizes.sum(axis=1).max() < 2:
        reason = "no period has two obligors"
    else:
        return None
    message = (
        f"rho cannot be estimated, nor can omega or the figures that need them: {reason}. "
        f"Hold rho at a value from outside ({option('fixed', {'rho': VALUE})}), or pool with a "
        "similar book."
    )
    return Note("rho_unidentified", message, serious=True)


def _q(data: Observations, settings: Settings, likelihood: Likelihood) -> Note | None:
    losses, observed = data.losses, likelihood.loss.observed
    if losses is None and data.means is None:
        message = "The history has no LGDs, so q, omega and the LGD figures are not estimated."
        return Note("no_lgd_side", message)
    tied = (
        settings.factors == 1 and (observed & likelihood.default.observed).sum() >= _FEWEST_PERIODS
    )
    hold = option("fixed", {"q": VALUE})
    remedy = f"Hold q at a value from outside ({hold}), or pool with a similar book."
    if not observed.any():
        reason = "every LGD is the same, or is a total loss"
        if losses is not None and losses.varied:
            reason = (
                f"all LGDs fall in one step, as a second takes {2 * LOANS_PER_STEP} partial "
                "losses with few ties"
            )
            remedy += " A parametric family with the estimator joint-mle needs no steps."
    elif observed.sum() < 2:
        reason = "only one period has LGDs"
    elif losses is not None and losses.counts.sum(axis=1).max() < 2 and not tied:
        reason = "no period has two LGDs, so a bad year looks the same as a bad loan"
    else:
        return None
    message = f"q cannot be estimated, nor can omega or the figures that need them: {reason}."
    return Note("q_unidentified", f"{message} {remedy}", serious=True)
