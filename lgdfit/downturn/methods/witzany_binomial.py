"""Witzany (2008): a default loses all or nothing, and full losses follow Vasicek's formula."""

from scipy.special import ndtri

from lgdfit.arguments import ALPHA, Array
from lgdfit.downturn.formula import Values, formula
from lgdfit.downturn.method import FormulaMethod, Parameters
from lgdfit.downturn.methods.frye_jacobs import default_side_and_elgd, share_of_defaults
from lgdfit.model.factor import default_rate


@formula()
def witzany_binomial(pd: Values, rho: Values, elgd: Values, *, alpha: Values = ALPHA) -> Array:
    """The stress rate of full losses, his (20), over the stress default rate.

    ``elgd`` is the mean by deal: the share of defaults that lose everything. The result equals
    `frye_jacobs`.

    Example:
        >>> round(lgdfit.downturn.witzany_binomial(pd=0.02, rho=0.15, elgd=0.45), 3)
        0.581
    """
    return share_of_defaults(pd, elgd, rho, ndtri(alpha))


@formula()
def witzany_add_on(pd: Values, rho: Values, elgd: Values, *, alpha: Values = ALPHA) -> Array:
    """His (22): the stress loss that LGD risk adds, per unit of exposure expected to default.

    It divides by ``pd`` and not by the stress default rate, so it can exceed 1.

    Example:
        >>> round(lgdfit.downturn.witzany_add_on(pd=0.02, rho=0.15, elgd=0.45), 3)
        1.155
    """
    z = ndtri(alpha)
    return (default_rate(pd * elgd, rho, z) - elgd * default_rate(pd, rho, z)) / pd


@formula()
def witzany_defaulted_add_on(rho: Values, elgd: Values, *, alpha: Values = ALPHA) -> Array:
    """His (23), the limit of (22) at a PD of 1: the add-on to LGD for loans already in default.

    Example:
        >>> round(lgdfit.downturn.witzany_defaulted_add_on(rho=0.15, elgd=0.45), 3)
        0.427
    """
    return default_rate(elgd, rho, ndtri(alpha)) - elgd


def _add_ons(given: Parameters, alpha: float) -> dict[str, float]:
    return {
        "add_on_22": witzany_add_on(**given, alpha=alpha),
        "add_on_23": witzany_defaulted_add_on(given["rho"], given["elgd"], alpha=alpha),
    }


WITZANY_BINOMIAL = FormulaMethod(
    "witzany_binomial",
    "stress",
    "LGD is 0 or 1; the same figure as frye_jacobs",
    witzany_binomial,
    default_side_and_elgd,
    other_figures=_add_ons,
)
