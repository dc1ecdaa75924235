import pandas as pd
import pytest

import lgdfit

EXAMPLE = lgdfit.example_path("portfolio.csv")


@pytest.fixture
def book(tmp_path):
    (path := tmp_path / "book.csv").write_text(
        "id,asset_class,pd,lgd,ead\n=1+1,corporate,0.01,0.45,1000\n[red]x,mortgage,0.0001,0.45,0\n"
    )
    return path


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    history = lgdfit.read_history(lgdfit.example_path(), lgdfit.example_path("cohorts.csv"))
    lgdfit.fit(history, by_segment=True).save(path := tmp_path_factory.mktemp("fit") / "fit.json")
    return path


def test_json(cli, book):
    """Basel II, Annex 5, has 92.32% for the first exposure, and 6.23% at the second's floor."""
    result = cli("capital", book, "--json").json
    assert set(result) == {"schema", "warnings", "rules", "totals", "asset_classes", "exposures"}
    weights = [exposure["risk_weight"] for exposure in result["exposures"]]
    assert weights == pytest.approx([0.9232, 0.0623], abs=1e-4)
    assert result["totals"]["capital"] == pytest.approx(80 * 0.9232, abs=0.01)
    assert result["exposures"][1]["maturity"] is None
    assert "PD raised to its floor: 1 exposure (row 3)." in result["warnings"]
    basel2 = cli("capital", book, "--json", "--regime", "basel2").json
    assert basel2["totals"]["risk_weight"] == pytest.approx(1.06 * weights[0])


def test_tables(cli, book):
    out = cli("capital", book, "--baselines").out
    for text in ("92.3%", "[red]x", "Basel III", "standardised", "80.00", "Note: PD raised"):
        assert text in out


def test_the_written_file(cli, book, tmp_path):
    path = tmp_path / "out.csv"
    assert cli("capital", book, "--baselines", "-o", path).status == 0
    written = pd.read_csv(path)
    assert list(written["basel1_risk_weight"]) == [1, 0.5]
    assert written["risk_weight"][0] == pytest.approx(0.9232, abs=1e-4)
    assert not written["id"][0].startswith("=")


def test_with_a_fit(cli, saved):
    arguments = ("capital", EXAMPLE, "--fit", saved, "--scenarios", 5000)
    result = cli(*arguments, "--json").json
    by_exposure = sum(exposure["model_capital"] for exposure in result["exposures"])
    assert result["methods"]["model"]["capital"] == pytest.approx(by_exposure)
    assert result["methods"]["portfolio"]["capital"] == result["totals"]["capital"]
    assert result["methods"]["schmit_bootstrap"]["capital"] is None
    losses = result["loss_distribution"]
    assert losses["expected_shortfall"]["simulated"] > losses["var"]["simulated"]
    out = cli(*arguments).out
    assert f"{by_exposure:,.0f}" in out
    assert f"{losses['var']['simulated']:,.0f}" in out


def test_the_methods_that_need_more_than_the_fit(cli, saved):
    files = {"--history": "defaults.csv", "--cohorts": "cohorts.csv", "--macro": "macro.csv"}
    options = [part for o, name in files.items() for part in (o, lgdfit.example_path(name))]
    result = cli("capital", EXAMPLE, "--fit", saved, *options, "--downturn-years", 2009, "--json")
    methods = result.json["methods"]
    assert methods["schmit_bootstrap"]["capital"] > 0
    assert methods["eba_observed"]["capital"] > 0
    assert "--macro" not in (methods["eba_extrapolation"]["reason"] or "")


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        (["--regime", "basel1"], "basel2, basel3"),
        (["--scenarios", 5000], "needs --fit"),
        (["--scaling", -1], "scaling"),
        (["--fit", "absent.json"], "absent.json"),
    ],
)
def test_bad_options(cli, book, options, problem):
    result = cli("capital", book, *options)
    assert (result.status, result.out) == (2, "")
    assert problem in result.err


def test_the_input_is_never_overwritten(cli, book):
    before = book.read_text()
    assert cli("capital", book, "-o", book).status == 2
    assert book.read_text() == before
