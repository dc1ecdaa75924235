import pytest

import lgdfit
from lgdfit.cli.compare_options import whole_numbers
from lgdfit.downturn.registry import METHODS

QUICK = ("compare", "--example", "--no-intervals")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    history = lgdfit.read_history(*map(lgdfit.example_path, ("defaults.csv", "cohorts.csv")))
    path = tmp_path_factory.mktemp("fit") / "fit.json"
    lgdfit.downturn.compare_in_full(history, alpha=0.99).fit.save(path)
    return path


def test_json_keys(cli):
    done = cli(*QUICK, "--json", "--portfolio-size", 40, "--downturn-years", "2009-2010,2020")
    found = done.json
    assert done.status == 0
    assert list(found) == [
        *("schema", "warnings", "alpha", "level", "converged", "long_run_lgd", "methods"),
        *("elgd", "elgd_intervals", "eba", "prior_effect", "segments"),
    ]
    assert list(found["methods"]) == list(METHODS)
    assert list(found["methods"]["model"]) == [
        *("kind", "downturn_lgd", "lower", "upper", "add_on", "capital_fitted_rho"),
        *("capital_basel_rho", "interval", "assumption", "reason", "parameters", "figures"),
        *("details", "warnings"),
    ]
    assert list(found["elgd"]) == [
        *("time_weighted", "default_weighted", "exposure_weighted", "bias_corrected", "model")
    ]
    assert found["methods"]["schmit_bootstrap"]["parameters"]["portfolio_size"] == 40
    assert found["methods"]["eba_extrapolation"]["downturn_lgd"] is None
    assert "--macro" in found["methods"]["eba_extrapolation"]["reason"]
    assert found["eba"]["steps"][-1]["value"] == found["eba"]["downturn_lgd"]


def test_the_submissions_warnings_are_among_all(cli):
    found = cli(*QUICK, "--json", "--method", "us_mapping").json
    assert any(text.startswith("To submit") and "--moc-a" in text for text in found["warnings"])


def test_tables_segments_and_plot(cli, tmp_path):
    done = cli(*QUICK, "--by-segment", "--plot", tmp_path / "methods.png")
    assert done.status == 0
    for text in ("99.9% model figure", "Supervisory rule", "bias_corrected", "LGD of mortgage"):
        assert text in done.out
    assert (tmp_path / "methods.png").read_bytes().startswith(b"\x89PNG")


def test_a_saved_fit_brings_its_alpha(cli, saved):
    options = ("--json", "--method", "model")
    reused, fresh = (
        cli(*QUICK, *options, *more).json for more in (("--fit", saved), ("--alpha", 0.99))
    )
    assert reused["alpha"] == 0.99
    assert reused["methods"]["model"]["downturn_lgd"] == pytest.approx(
        fresh["methods"]["model"]["downturn_lgd"]
    )


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (("--downturn-years", "2010-2008"), "rising ranges"),
        (("--macro", "nowhere.csv"), "nowhere.csv"),
        (("--estimator", "guess"), "mle"),
        (("--plot", "methods.doc"), ".png"),
    ],
)
def test_bad_options(cli, arguments, says):
    done = cli(*QUICK, *arguments)
    assert (done.status, done.out) == (2, "")
    assert says in done.err


def test_lists_of_years_and_lags():
    assert whole_numbers("2001, 2008-2010", "") == [2001, 2008, 2009, 2010]
    assert whole_numbers("-1,0", "") == [-1, 0]


def test_downturn_from_plain_parameters(cli):
    given = ("levels=1/3,2/3,100%", "probabilities=0.333,0.333,0.333", "q=0.223607")
    found = cli("downturn", "kupiec", *given, "--json").json
    assert found["downturn_lgd"] == pytest.approx(0.8268, abs=5e-5)
    assert "stress_default_rate" not in found
    found = cli("downturn", "kupiec", *given, "pd=0.05", "rho=0.25", "--json").json
    assert found["stress_loss_rate"] == pytest.approx(0.4542 * 0.8268, abs=1e-4)
    assert found["curve"][-1]["lgd"] == pytest.approx(found["downturn_lgd"])


def test_downturn_from_a_saved_fit(cli, saved):
    found = cli("downturn", "model", "--fit", saved, "--json").json
    assert found["downturn_lgd"] == pytest.approx(lgdfit.load_fit(saved).figures["downturn_lgd"])
    assert found["lower"] < found["downturn_lgd"] < found["upper"]
    shown = cli("downturn", "pykhtin", "gamma=0.2", "--fit", saved, "--no-intervals")
    assert "hardly identifies gamma" in shown.out
    assert (
        "2009-2010"
        in cli("downturn", "eba_observed", "downturn_years=2009-2010", "--fit", saved).out
    )
    refused = cli("downturn", "schmit_bootstrap", "--fit", saved)
    assert refused.status == 2
    assert "lgdfit compare" in refused.err


@pytest.mark.parametrize("given", ["v=abc", "v=nan", "pd=2", "rho=-1", "intervals=maybe"])
def test_bad_parameters_beside_a_fit(cli, saved, given):
    done = cli("downturn", "tasche", given, "--fit", saved)
    assert done.status == 2
    assert f"{given.partition('=')[0]} must be" in done.err


def test_a_history_without_lgds_says_so(cli, shared):
    done = cli("compare", shared / "sp/cohorts.csv")
    assert "There is no figure to submit. The history has no LGDs." in done.out


def test_downturn_lists_its_methods(cli):
    assert cli("downturn", "--json").json["methods"]["tasche"]["optional"] == ["v"]
    assert "lgd_mean lgd_sd q" in cli("downturn").out


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (("frye",), "frye_jacobs"),
        (("us_mapping", "elgd"), "NAME=VALUE"),
        (("us_mapping", "elgd=0,45"), "'0,45'"),
        (("us_mapping", "elgd=1/0"), "'1/0'"),
        (("us_mapping", "lgd=0.4"), "elgd"),
        (("us_mapping", "elgd=0.4", "method=1"), "elgd"),
        (("witzany_lognormal", "as_printed=maybe"), "true or false"),
        (("eba_reference",), "lgdfit compare"),
    ],
)
def test_downturn_refuses_bad_parameters(cli, arguments, says):
    done = cli("downturn", *arguments)
    assert done.status == 2
    assert says in done.err
