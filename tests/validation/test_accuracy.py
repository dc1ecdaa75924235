import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lgdfit import DataError, ParameterError
from lgdfit.validation import elbe_t_test, jeffreys_test, lgd_t_test, loss_shortfall

REALISED, ESTIMATED = [0.1, 0.5, 0.8, 0.3, 0.6], [0.2, 0.4, 0.5, 0.3, 0.4]


def test_t_test_gives_the_reference_value_of_the_ecb_formula():
    result = lgd_t_test(REALISED, ESTIMATED)
    assert result[["statistic", "p_value"]].tolist() == pytest.approx([1.414214, 0.1151], abs=1e-6)
    peer = stats.ttest_rel(REALISED, ESTIMATED, alternative="greater")
    assert result["p_value"] == pytest.approx(peer.pvalue)


def test_equal_clusters_give_scipys_t_test_of_the_yearly_means():
    realised = np.random.default_rng(1).random((8, 30))
    result = lgd_t_test(realised.ravel(), np.full(240, 0.47), clusters=np.repeat(range(8), 30))
    peer = stats.ttest_1samp(realised.mean(axis=1), 0.47, alternative="greater")
    assert result[["statistic", "df", "p_value"]].tolist() == pytest.approx(
        [peer.statistic, peer.df, peer.pvalue]
    )


def test_only_the_clustered_test_keeps_its_size_when_years_differ():
    rng = np.random.default_rng(2)
    years = np.repeat(range(12), [20, 30, 40, 250, 150, 30, 20, 30, 200, 60, 30, 20])
    estimated, p_values = np.full(len(years), 0.4), []
    for _ in range(600):
        realised = rng.normal(0.4, 0.06, 12)[years] + rng.normal(0, 0.25, len(years))
        tests = (lgd_t_test(realised, estimated, clusters=c) for c in (None, years))
        p_values.append([test["p_value"] for test in tests])
    plain, clustered = (np.array(p_values) < 0.05).mean(axis=0)
    assert plain > 0.2
    assert 0.02 < clustered < 0.09


def test_jeffreys_gives_the_reference_value_of_the_ecb_formula():
    assert jeffreys_test(1000, 15, 0.01) == pytest.approx(0.063228, abs=1e-6)
    by_grade = jeffreys_test([1000, 200], [15, 0], [0.01, 0.02])
    assert by_grade == pytest.approx([0.063228, stats.beta.cdf(0.02, 0.5, 200.5)], abs=1e-6)


def test_loss_shortfall_weighs_by_exposure():
    assert loss_shortfall([0.5, 0.2], [0.4, 0.3], ead=[300, 100]) == pytest.approx(1 - 150 / 170)
    assert loss_shortfall([0.5, 0.2], [0.4, 0.3]) == pytest.approx(0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lgd_t_test([0.1, np.nan], [0.1, 0.2]), "realised is missing.*position 1"),
        (lambda: lgd_t_test([0.1, "high"], [0.1, 0.2]), "numbers only"),
        (lambda: lgd_t_test([], []), "not empty"),
        (lambda: lgd_t_test(REALISED, [0.1]), "1 values for 5 facilities"),
        (lambda: lgd_t_test(REALISED, [20, 40, 50, 30, 40]), "write 45% as 0.45"),
        (lambda: lgd_t_test([0.3, 0.5, 0.8], [0.2, 0.4, 0.7]), "does not vary"),
        (lambda: lgd_t_test(REALISED, ESTIMATED, clusters=[1] * 5), "two clusters"),
        (lambda: lgd_t_test(REALISED, ESTIMATED, clusters=[1, 1, 2, 2, None]), "missing labels"),
        (lambda: lgd_t_test(pd.Series(REALISED), pd.Series(ESTIMATED)[::-1]), "different indexes"),
        (lambda: loss_shortfall([0, 0], [0.1, 0.2]), "nothing was lost"),
        (lambda: loss_shortfall([0.1, 0.2], [0.1, 0.2], ead=[1, -1]), "not be negative"),
        (lambda: jeffreys_test(10, 11, 0.1), "no more defaults"),
        (lambda: jeffreys_test([10, 10], [1, 1, 1], 0.1), "a value per grade"),
        (lambda: jeffreys_test(10, 1, 5), "Rates are fractions"),
    ],
)
def test_bad_samples_are_refused(call, message):
    with pytest.raises((DataError, ParameterError), match=message):
        call()


def test_the_elbe_test_is_two_sided():
    for pair in ((REALISED, ESTIMATED), (ESTIMATED, REALISED)):
        assert elbe_t_test(*pair)["p_value"] == pytest.approx(0.230200, abs=1e-6)
