"""The flat keywords of the public functions, and the settings that they make."""

import pytest

import lgdfit
from lgdfit.downturn.settings import choose_settings
from lgdfit.likelihood.settings import Sampling, Settings

HISTORY = lgdfit.read_history(*lgdfit.simulate(years=8, obligors=1000))
TAIL = "alpha is the confidence level of the stress, such as 0.999, not 0.001."


@pytest.mark.parametrize(
    "call",
    [
        lambda: lgdfit.fit(HISTORY, alpha=0.001),
        lambda: lgdfit.fit(HISTORY).predictive_downturn_lgd(0.001),
        lambda: lgdfit.compare(HISTORY, alpha=0.001),
        lambda: lgdfit.write_report(HISTORY, "report.json", alpha=0.001),
    ],
)
def test_the_tail_given_for_alpha_is_refused(call):
    with pytest.raises(lgdfit.ParameterError, match=TAIL):
        call()


@pytest.mark.parametrize(
    "command",
    [
        "fit --example",
        "compare --example",
        "report --example --json",
        "workout --example --rate 0.05",
        "downturn frye_jacobs pd=0.02 rho=0.1 elgd=0.4",
        "capital portfolio.csv",
    ],
)
def test_every_command_refuses_it(cli, command):
    outcome = cli(*command.split(), "--alpha", "0.001")
    assert (outcome.status, outcome.err.strip()) == (2, f"Error: {TAIL}")


def test_a_comparison_hands_the_sampling_keywords_to_its_fit():
    of_fit, compare = choose_settings({"estimator": "bayes", "draws": 40, "tune": None, "seed": 3})
    assert of_fit == Settings(estimator="bayes", seed=3, sampling=Sampling(draws=40))
    assert compare.seed == 3


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"draws": 40}, "The estimator mle has no option 'draws'"),
        ({"estimator": "bayes", "chains": 1}, "chains must be a whole number of at least 2"),
        ({"familly": "beta"}, "Unknown option 'familly'. Choose from: family, "),
    ],
)
@pytest.mark.parametrize("function", [lgdfit.fit, lgdfit.compare])
def test_a_keyword_that_does_not_apply_is_refused(function, options, says):
    with pytest.raises(lgdfit.ParameterError, match=says):
        function(HISTORY, **options)


def test_a_given_fit_refuses_the_keywords_of_a_new_one():
    with pytest.raises(lgdfit.ParameterError, match="has its own family and draws"):
        lgdfit.compare(HISTORY, fit=lgdfit.fit(HISTORY), draws=40, family="beta")


@pytest.mark.parametrize(
    ("estimator", "kept"), [("two-step", True), ("moments", False), ("bayes", False)]
)
def test_another_estimator_keeps_the_correction_only_if_it_has_one(estimator, kept):
    assert Settings(correct=True).with_estimator(estimator).correct is kept
