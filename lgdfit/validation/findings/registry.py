"""The checks, and the order in which a reader meets their findings."""

from lgdfit.findings import RATINGS, Finding
from lgdfit.validation.findings import data, downturn, estimates, figure, model, review, screens
from lgdfit.validation.study import Study

# Within a colour: first what undermines every figure, then the headline, then the rest.
CHECKS = (
    data.data_quality,
    figure.no_downturn_lgd,
    figure.draft,
    figure.named_years,
    model.fit_health,
    data.history_years,
    data.downturn_depth,
    screens.drift,
    screens.mix,
    figure.add_on,
    figure.reference_gap,
    figure.components_minimum,
    review.own_downturn,
    review.in_use,
    review.previous_estimates,
    review.yearly_change,
    figure.precision,
    figure.impact_signs,
    figure.thin_pools,
    figure.pool_order,
    figure.pool_homogeneity,
    figure.jump_at_default,
    figure.challenger,
    model.prior,
    figure.segment_gap,
    downturn.segment_fits,
    downturn.saved_fit,
    downturn.backtest_shortfall,
    model.influence,
    model.link,
    screens.lag,
    screens.exposure_size,
    figure.method_gap,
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
    estimates.lgd_excess,
    figure.own_estimates,
    estimates.loss_shortfall,
    review.elbe,
    estimates.pd_level,
    estimates.gauc,
    estimates.deterioration,
    estimates.stability,
)


def findings(study: Study) -> list[Finding]:
    """Red, amber, green, and last what could not be tested."""
    found = (finding for check in CHECKS if (finding := check(study)) is not None)
    return sorted(found, key=lambda finding: list(RATINGS).index(finding.rating))
