"""The supervisory mapping that the US agencies proposed in 2006. It is a benchmark, not a rule in
force."""

from lgdfit.arguments import Array
from lgdfit.downturn.formula import Values, formula
from lgdfit.downturn.method import FROM_YEARS, FormulaMethod

INTERCEPT = 0.08


@formula()
def us_mapping(elgd: Values) -> Array:
    """0.08 + 0.92 elgd, where ``elgd`` is the default-weighted mean LGD.

    Example:
        >>> round(lgdfit.downturn.us_mapping(elgd=0.45), 3)
        0.494
    """
    return INTERCEPT + (1 - INTERCEPT) * elgd


US_MAPPING = FormulaMethod(
    "us_mapping",
    "rule",
    "8% + 92% of long-run LGD (a US proposal of 2006)",
    us_mapping,
    lambda evidence: {"elgd": evidence.long_run_lgd()},
    interval=FROM_YEARS,
)
