import numpy as np
import pytest

from lgdfit import LgdfitWarning, ParameterError, downturn


def test_arguments_broadcast_and_single_numbers_give_a_float():
    grid = downturn.tasche([[0.01], [0.05]], 0.15, [0.2, 0.4, 0.6])
    single = downturn.tasche(0.05, 0.15, 0.4)
    assert grid.shape == (2, 3)
    assert type(single) is float
    assert grid[1, 1] == pytest.approx(single, rel=1e-12)


def test_long_arrays_go_through_in_parts():
    elgd = np.linspace(0.1, 0.9, 9001)
    figures = downturn.frye_jacobs(0.02, 0.15, elgd)
    assert figures[[0, 5000, -1]] == pytest.approx(
        downturn.frye_jacobs(0.02, 0.15, elgd[[0, 5000, -1]])
    )


def test_no_systematic_risk_leaves_the_mean():
    assert downturn.frye_beta(0.4, 0.3, 0) == pytest.approx(0.4)
    assert downturn.frye_collateral(0.02, 0.15, 0.4, 0.2, 0) == pytest.approx(0.4)
    assert downturn.tasche(0.02, 0, 0.4) == pytest.approx(0.4)
    assert downturn.frye_jacobs(0.02, 0, [0, 0.4, 1]) == pytest.approx([0, 0.4, 1])


@pytest.mark.parametrize(
    ("method", "given", "says"),
    [
        ("frye", {}, "Choose from: recommended, model"),
        ("model", {}, r"evaluate\(method, fit\)"),
        ("us_mapping", {"lgd": 0.4}, "Choose from: elgd"),
        ("us_mapping", {"elgd": 45}, "write 45% as 0.45"),
        ("us_mapping", {"elgd": np.nan}, r"in \[0, 1\]"),
        ("us_mapping", {"elgd": [0.1, 0.2]}, "single number"),
        ("us_mapping", {"elgd": 0.4, "pd": 2, "rho": 0.1}, "pd must be"),
        ("us_mapping", {"elgd": 0.4, "alpha": 0.001}, "such as 0.999"),
        ("us_mapping", {"elgd": 0.4, "pd": 0.02}, "both, or neither"),
        ("tasche", {"pd": 0.02}, "needs rho, elgd"),
        ("frye_beta", {"lgd_mean": 0.5, "lgd_sd": 0.6, "q": 0.3}, "no beta distribution"),
        ("kupiec", {"levels": [0, 1], "probabilities": [0.5, 0.4], "q": 0.3}, "sum to 1"),
        ("kupiec", {"levels": [0, 1], "probabilities": [1], "q": 0.3}, "one probability for each"),
    ],
)
def test_bad_parameters_say_what_is_valid(method, given, says):
    with pytest.raises(ParameterError, match=says):
        downturn.evaluate(method, **given)


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: downturn.pykhtin(0.02, 0.1, 0, 0.3, 0.8, 0.8), "must not exceed 1"),
        (lambda: downturn.frye_collateral(0.02, 0.1, 0.01, 0.9, 0.5), "Lower sigma"),
        (lambda: downturn.witzany_lognormal(0.01, 0.02, 0.4, 0.1, 0, as_printed=True), "below"),
        (lambda: downturn.frye_jacobs([0.1, 0.2], 0.1, [0.1, 0.2, 0.3]), "do not broadcast"),
    ],
)
def test_parameters_that_do_not_fit_together(call, says):
    with pytest.raises(ParameterError, match=says):
        call()


@pytest.mark.parametrize(
    ("method", "given"),
    [
        ("frye_normal", {"mu": 0.1, "sigma": 0.4, "q": -0.5}),
        ("kupiec", {"levels": [30, 60], "probabilities": [0.5, 0.5], "q": 0.2}),
    ],
)
def test_a_figure_outside_the_exposure_is_flagged(method, given):
    with pytest.warns(LgdfitWarning, match="outside 0 to 100%"):
        downturn.evaluate(method, **given)


@pytest.mark.parametrize("pd_sd", [0.0, 0.015])
def test_the_lognormal_curve_is_the_mean_lgd_at_its_own_default_rate(pd_sd):
    given = {"pd_mean": 0.02, "pd_sd": pd_sd, "lgd_mean": 0.4, "lgd_sd": 0.1}
    unlinked, linked = (
        downturn.evaluate("witzany_lognormal", **given, correlation=r) for r in (0, 1)
    )
    assert unlinked.curve["lgd"].to_numpy() == pytest.approx(0.4)
    assert unlinked.downturn_lgd > 0.4
    assert linked.curve["lgd"].iloc[-1] == pytest.approx(linked.downturn_lgd if pd_sd else 0.4)
    median = linked.curve.set_index("probability").loc[0.5, "default_rate"]
    assert median == pytest.approx(0.02 / np.hypot(1, pd_sd / 0.02))
