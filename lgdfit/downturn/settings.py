"""The choices of a comparison, and the keywords that they are made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lgdfit.arguments import (
    ALPHA,
    LEVEL,
    SEED,
    from_keywords,
    in_range,
    one_of,
    probability,
    stress_level,
    whole_number,
)
from lgdfit.calibration.downturns.indicators import check_names
from lgdfit.calibration.settings import EbaOptions, EbaSettings
from lgdfit.errors import ParameterError
from lgdfit.files import JsonObject
from lgdfit.likelihood.settings import EstimatorOptions, SamplingOptions, Settings
from lgdfit.model.irb import ASSET_CLASSES
from lgdfit.shrinkage.priors import checked_priors

LARGEST_PORTFOLIO = 10**8


class MethodOptions(EbaOptions, total=False):
    """The keywords of `CompareSettings` that every caller leaves to the user."""

    level: float | None
    seed: int | None
    asset_class: str | None
    gamma: float | None
    portfolio_size: int | None
    first_draw: int | None
    weight_by_exposure: bool | None
    loss_rate: bool | None


class CompareOptions(EstimatorOptions, SamplingOptions, MethodOptions, total=False):
    """The keywords of `lgdfit.compare`."""

    portfolio: object
    alpha: float | None
    intervals: bool | None


@dataclass(frozen=True, eq=False)
class CompareSettings:
    """`lgdfit.compare` describes each."""

    alpha: float = ALPHA
    level: float = LEVEL
    intervals: bool = True
    seed: int = SEED
    asset_class: str = "corporate"
    gamma: float = 0.0
    portfolio_size: int | None = None
    first_draw: int | None = None
    weight_by_exposure: bool = False
    loss_rate: bool = False
    priors: JsonObject | None = None
    eba: EbaSettings = field(default_factory=EbaSettings)

    def __post_init__(self) -> None:
        stress_level(self.alpha)
        probability("level", self.level)
        in_range("gamma", self.gamma, 0, 1)
        one_of("asset class", self.asset_class, ASSET_CLASSES)
        whole_number("seed", self.seed, 0)
        for name in ("portfolio_size", "first_draw"):
            if (size := getattr(self, name)) is not None:
                in_range(name, whole_number(name, size, 1), 1, LARGEST_PORTFOLIO)


def choose_settings(
    options: Mapping[str, object], fitted: Settings | None = None
) -> tuple[Settings, CompareSettings]:
    """Those of the fit and of the comparison. ``fitted`` are those of a fit that was given."""
    own = options
    estimator = options.get("estimator") if fitted is None else fitted.estimator
    if estimator not in ("shrinkage", "bayes"):
        own = {**options, "priors": None}
    if fitted is None:
        fitted = from_keywords(Settings, own).with_sampling(own)
    else:
        of_fit = [*EstimatorOptions.__annotations__, *SamplingOptions.__annotations__, "portfolio"]
        if given := " and ".join(name for name in of_fit if own.get(name) is not None):
            raise ParameterError(f"The fit has its own {given}. Give one or the other.")
    if options.get("alpha") is None:
        options = {**options, "alpha": fitted.alpha}
    if (priors := options.get("priors")) is not None:
        options = {**options, "priors": checked_priors(priors, fitted)}
    settings = from_keywords(CompareSettings, options, eba=from_keywords(EbaSettings, options))
    # A bad file is the user's to mend, and must not pass for a method that does not apply.
    if (macro := settings.eba.series) is not None:
        check_names(macro, settings.eba.indicators)
    return fitted, settings
