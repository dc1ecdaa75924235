"""The choices of a validation study."""

from dataclasses import dataclass, field

from lgdfit.arguments import probability, whole_number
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
    """`lgdfit.write_report` describes each. Its ``fit`` is ``saved_fit`` here."""

    fit: Settings = field(default_factory=Settings)
    compare: CompareSettings = field(default_factory=CompareSettings)
    thresholds: Thresholds = field(default_factory=read_thresholds)
    saved_fit: Fit | None = None
    bayes: bool = False
    initial_gauc: float | None = None
    resamples: int = TEST_RESAMPLES

    def __post_init__(self) -> None:
        if self.fit.estimator == "bayes":
            raise ParameterError(
                "The report refits the model for every year, which is too slow with Bayes. Give "
                f"{option('bayes', True)} to show the posterior beside the other estimators."
            )
        if self.initial_gauc is not None:
            probability("initial_gauc", self.initial_gauc)
        whole_number("resamples", self.resamples, _FEWEST_RESAMPLES)
