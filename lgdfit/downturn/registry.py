"""The downturn methods by name, in the order of the comparison."""

from collections.abc import Iterable

from lgdfit.arguments import one_of
from lgdfit.downturn.method import Method
from lgdfit.downturn.methods.beta import FRYE_BETA, WITZANY_BETA
from lgdfit.downturn.methods.eba import EBA_EXTRAPOLATION, EBA_FALLBACK, EBA_OBSERVED, EBA_REFERENCE
from lgdfit.downturn.methods.frye_collateral import FRYE_COLLATERAL
from lgdfit.downturn.methods.frye_jacobs import FRYE_JACOBS
from lgdfit.downturn.methods.frye_normal import FRYE_NORMAL
from lgdfit.downturn.methods.kupiec import KUPIEC
from lgdfit.downturn.methods.model import MODEL
from lgdfit.downturn.methods.pykhtin import PYKHTIN
from lgdfit.downturn.methods.recommended import RECOMMENDED
from lgdfit.downturn.methods.schmit_bootstrap import SCHMIT_BOOTSTRAP
from lgdfit.downturn.methods.tasche import TASCHE
from lgdfit.downturn.methods.us_mapping import US_MAPPING
from lgdfit.downturn.methods.witzany_binomial import WITZANY_BINOMIAL
from lgdfit.downturn.methods.witzany_lognormal import WITZANY_LOGNORMAL
from lgdfit.errors import ParameterError

_ALL: tuple[Method, ...] = (
    RECOMMENDED,
    MODEL,
    KUPIEC,
    FRYE_BETA,
    FRYE_NORMAL,
    FRYE_COLLATERAL,
    PYKHTIN,
    WITZANY_BETA,
    TASCHE,
    FRYE_JACOBS,
    WITZANY_BINOMIAL,
    WITZANY_LOGNORMAL,
    SCHMIT_BOOTSTRAP,
    EBA_REFERENCE,
    EBA_OBSERVED,
    EBA_EXTRAPOLATION,
    EBA_FALLBACK,
    US_MAPPING,
)
METHODS = {method.name: method for method in _ALL}


def method_named(name: str) -> Method:
    one_of("method", name, METHODS)
    return METHODS[name]


def method_names(wanted: Iterable[str] | None) -> tuple[str, ...]:
    """One name or several, checked and each once; None stands for all."""
    names = METHODS if wanted is None else [wanted] if isinstance(wanted, str) else wanted
    if not (checked := tuple(dict.fromkeys(method_named(name).name for name in names))):
        raise ParameterError(f"Name at least one method. Choose from: {', '.join(METHODS)}.")
    return checked
