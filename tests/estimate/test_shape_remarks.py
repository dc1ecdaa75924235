import numpy as np
import pytest

import lgdfit

pytestmark = pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")


def fit(obligors, change=lambda lgd: lgd, **options):
    defaults, cohorts = lgdfit.simulate(years=10, obligors=obligors, q=0.4, omega=1, seed=1)
    history = lgdfit.read_history(defaults.assign(lgd=change(defaults["lgd"])), cohorts)
    return lgdfit.fit(history, **options)


def serious(result):
    return {note.code for note in result.notes if note.serious}


@pytest.mark.parametrize("obligors", [150, 300])
def test_few_steps_understate_the_stress_and_say_so(obligors):
    options = {"factors": 1, "fixed": {"q": 0.4}, "change": lambda lgd: 0.99 * lgd}
    steps, beta = (fit(obligors, family=name, **options) for name in ("empirical", "beta"))
    assert steps.figures["downturn_lgd"] < beta.figures["downturn_lgd"] - 0.02
    assert "coarse_steps" in serious(steps) - serious(beta)


def test_many_steps_or_few_distinct_losses_hide_nothing():
    assert "coarse_steps" not in serious(fit(5000))
    assert "coarse_steps" not in serious(fit(500, lambda lgd: np.where(lgd < 0.4, 0.25, 0.45)))


def test_losses_tied_at_the_top_get_their_own_step():
    result = fit(50_000, lambda lgd: lgd.where((lgd > 0) & (lgd < 0.01), 0.45))
    assert list(result.params.filter(like="edge").index) == ["edge[1]"]
    assert np.isfinite(result.params["q"])


def test_two_point_is_for_losses_of_all_or_nothing():
    assert "partial_losses" in serious(fit(2000, family="two_point"))
    assert "partial_losses" not in serious(fit(2000, np.round, family="two_point"))


def test_a_family_that_misses_the_mean_is_named():
    def codes(family):
        return {note.code for note in fit(5000, family=family).notes}

    assert "family_misfit" in codes("lognormal") - codes("beta")
