"""Priors and options: reading them, refusing bad ones, and what the presets mean."""

import json
from pathlib import Path

import pytest
from scipy.special import ndtr

import lgdfit
from lgdfit.bayes.prior_file import read_priors, with_priors
from lgdfit.bayes.priors import Priors
from lgdfit.likelihood.settings import Settings

SAMPLE = Path(__file__).with_name("priors-v1.toml")


def test_format_version_1_still_reads():
    assert read_priors(SAMPLE) == {
        "preset": "basel",
        "asset_class": "mortgage",
        "q": {"between": [0.2, 0.5], "sure": 0.9},
        "omega": {"between": [0.3, 0.9], "sure": 0.8},
        "pd[BB]": {"between": [0.005, 0.02], "sure": 0.95},
    }


def test_stored_options_are_plain_json_and_read_back_the_same():
    settings = with_priors(Settings(estimator="bayes"), SAMPLE)
    again = Settings(estimator="bayes").with_sampling(json.loads(json.dumps(settings.options)))
    assert with_priors(again, again.sampling.priors) == settings


@pytest.mark.parametrize(("asset_class", "expected"), [("corporate", 0.19278), ("mortgage", 0.15)])
def test_the_basel_preset_is_centred_on_the_regulatory_correlation(asset_class, expected):
    stated = read_priors({"preset": "basel", "asset_class": asset_class})
    assert ndtr(Priors(stated, "beta", False, 0.01)["rho"].mean) == pytest.approx(
        expected, abs=1e-5
    )


@pytest.mark.parametrize("name", ["pd", "rho", "q", "omega", "a", "p0", "persistence"])
def test_the_wide_preset_is_wider(name):
    usual, wide = (Priors(read_priors(x), "beta", False, 0.01)[name] for x in ("default", "wide"))
    assert wide.sd > usual.sd


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"priors": {"rho": (5, 25)}}, "write 5% as 0.05"),
        ({"priors": {"rho": (0, 0.2)}}, "strictly between 0 and 1"),
        ({"priors": {"rho": (0.3, 0.1)}}, "lower limit must come first"),
        ({"priors": {"rho": 0.1}}, "two numbers"),
        ({"priors": {"rho": (0.1, float("nan"))}}, "two numbers"),
        ({"priors": {"rho": {"between": [0.1, 0.2], "sure": 90}}}, "Write 90% as 0.9"),
        ({"priors": {"rho": {"low": 0.1}}}, "give between"),
        ({"priors": {"rho": {"betwen": [0.1, 0.2]}}}, "'betwen'. Did you mean between"),
        ({"priors": {"prest": "wide"}}, "'prest'. Did you mean preset"),
        ({"priors": {"rho": ["5%", "25%"]}}, "Write 5% as 0.05"),
        ({"priors": {"q": (-0.2, 0.4)}}, "only with one factor"),
        ({"priors": {"rh0": (0.1, 0.2)}}, "unknown parameter 'rh0'"),
        ({"priors": {"pd[BB]": (0.1, 0.2)}}, "this history's PDs are: pd"),
        ({"priors": {"version": 2}}, "Upgrade lgdfit"),
        ({"priors": {"preset": "flat"}}, "unknown preset"),
        ({"priors": {"asset_class": "bank"}}, "only with preset"),
        ({"priors": "bassel"}, "one of the presets"),
        ({"priors": 3}, "must be a dict"),
        ({"draws": 0}, "draws must be a whole number"),
        ({"draws": 10**9}, "tune \\+ draws"),
        ({"chains": 1}, "at least 2"),
        ({"persistent": "no"}, "True or False"),
        ({"target_accept": 1}, "target_accept"),
        ({"samples": 5}, "Unknown option 'samples'.*draws"),
        ({"jobs": 0}, "jobs must be"),
        ({"fixed": {"edge[1]": -1}}, "cannot hold an edge"),
        ({"hierarchical": True}, "pools segments"),
        ({"persistent": True, "fixed": {"rho": 0, "q": 0}}, "no factors"),
    ],
)
def test_bad_input_is_refused_before_sampling(history, options, message):
    with pytest.raises(lgdfit.LgdfitError, match=message):
        lgdfit.fit(history, estimator="bayes", **options)


def test_a_file_that_is_not_toml_is_explained(tmp_path):
    (path := tmp_path / "priors.toml").write_text("[pd[BB]]\nbetween = [0.1, 0.2]\n")
    with pytest.raises(lgdfit.ParameterError, match="A grade needs quotes"):
        read_priors(path)


@pytest.mark.parametrize("ends", ["[5%, 25%]", "[0.01,5%]", "[\n  0.01,\n  5%,\n]\n"])
def test_a_percent_sign_is_named(write, ends):
    with pytest.raises(lgdfit.ParameterError, match=r"write 5% as 0\.05\."):
        read_priors(write(f"[rho]\nbetween = {ends}", "priors.toml"))
