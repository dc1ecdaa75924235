"""The choices of a validation study."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from lgdfit.arguments import probability, whole_number
from lgdfit.calibration.result import Calibration
from lgdfit.calibration.settings import CalibrationSettings, FlowSettings
from lgdfit.downturn.settings import CompareSettings
from lgdfit.errors import ParameterError
from lgdfit.estimate.checks.hypotheses import TEST_RESAMPLES
from lgdfit.estimate.fit import Fit
from lgdfit.likelihood.settings import Settings
from lgdfit.validation.thresholds import Thresholds, read_thresholds
from lgdfit.wording import option

# With fewer, no p-value could reach 5%.
_FEWEST_RESAMPLES = 19


@dataclass(frozen=True, eq=False)
class StudySettings:
    """`lgdfit.write_report` describes each. Its ``fit`` is ``saved_fit`` here, and its ``model``
    is ``identity``. ``asset_class`` is None unless the user gave one. ``brief`` leaves out the
    intervals of the segments' methods, which take a third of the time and stand on no page.
    """

    fit: Settings = field(default_factory=Settings)
    compare: CompareSettings = field(default_factory=CompareSettings)
    thresholds: Thresholds = field(default_factory=read_thresholds)
    saved_fit: Fit | None = None
    bayes: bool = False
    initial_gauc: float | None = None
    resamples: int = TEST_RESAMPLES
    flows: FlowSettings = field(default_factory=FlowSettings)
    asset_class: str | None = None
    asset_classes: Mapping[str, str] = field(default_factory=dict)
    identity: Mapping[str, object] = field(default_factory=dict)
    previous: Calibration | None = None
    brief: bool = False

    def __post_init__(self) -> None:
        if self.fit.estimator == "bayes":
            raise ParameterError(
                "The report refits the model for every year, which is too slow with Bayes. Give "
                f"{option('bayes', True)} to show the posterior beside the other estimators."
            )
        if self.initial_gauc is not None:
            probability("initial_gauc", self.initial_gauc)
        whole_number("resamples", self.resamples, _FEWEST_RESAMPLES)

    @cached_property
    def calibration(self) -> CalibrationSettings:
        """Those that `lgdfit.calibrate` would have, which takes no choice of estimator."""
        fit, compare = self.fit, self.compare
        model = Settings(
            drivers=fit.drivers,
            break_year=fit.break_year,
            portfolio=fit.portfolio,
            alpha=compare.alpha,
            seed=compare.seed,
        )
        return CalibrationSettings(
            compare.eba,
            self.flows,
            model,
            compare.level,
            compare.priors,
            self.asset_classes,
            self.identity,
        )
