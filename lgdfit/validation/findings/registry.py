"""The checks, and the order in which a reader meets their findings."""

from lgdfit.findings import RATINGS, Finding
from lgdfit.validation.findings import data, downturn, estimates, model, screens
from lgdfit.validation.study import Study

# Within a colour: first what undermines every figure, then the headline, then the rest.
CHECKS = (
    data.data_quality,
    downturn.no_downturn_lgd,
    model.fit_health,
    data.history_years,
    data.downturn_depth,
    screens.drift,
    screens.mix,
    downturn.add_on,
    downturn.reference_gap,
    model.precision,
    model.prior,
    downturn.segment_gap,
    downturn.segment_fits,
    downturn.saved_fit,
    downturn.backtest_shortfall,
    model.influence,
    model.link,
    screens.lag,
    screens.exposure_size,
    downturn.method_gap,
    model.basel_rho,
    model.autocorrelation,
    model.normality,
    model.family_shape,
    downturn.backtest_skill,
    downturn.elgd_bias,
    model.estimator_gap,
    model.posterior,
    data.missing_lgd,
    data.open_workouts,
    estimates.lgd_level,
    estimates.loss_shortfall,
    estimates.pd_level,
    estimates.gauc,
    estimates.deterioration,
    estimates.stability,
)


def findings(study: Study) -> list[Finding]:
    """Red, amber, green, and last what could not be tested."""
    found = (finding for check in CHECKS if (finding := check(study)) is not None)
    return sorted(found, key=lambda finding: list(RATINGS).index(finding.rating))
