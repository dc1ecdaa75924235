import subprocess
import sys

import pandas as pd
import pytest

import lgdfit


@pytest.fixture
def cohorts(tmp_path):
    def write(defaults, **columns):
        years = range(2001, 2001 + len(defaults))
        table = pd.DataFrame({"year": years, "obligors": 500, "defaults": defaults, **columns})
        table.to_csv(tmp_path / "cohorts.csv", index=False)
        return tmp_path / "cohorts.csv"

    return write


@pytest.mark.slow
def test_json_holds_the_librarys_figures_and_the_fit_is_saved(cli, tmp_path):
    found = cli("fit", "--example", "--level", 0.9, "--json", "-o", tmp_path / "fit.json")
    table = pd.DataFrame(found.json["estimates"]).T
    assert (found.status, found.json["converged"]) == (0, True)
    pd.testing.assert_frame_equal(
        table, lgdfit.load_fit(tmp_path / "fit.json").tidy(0.9), check_names=False
    )
    assert "pd[B]" in table.index


def test_the_table_shows_percentages_for_each_segment(cli):
    content = cli("fit", "--example", "--by-segment", "--no-intervals", "--json").json
    text = cli("fit", "--example", "--by-segment", "--no-intervals").out
    assert len(content["segments"]) == 3
    for part in (content, *content["segments"].values()):
        assert f"{part['estimates']['downturn_lgd']['estimate']:.1%}" in text
        assert part["estimates"]["downturn_lgd"]["lower"] is None


def test_what_is_unknown_is_null_and_explained(cli, cohorts):
    content = cli("fit", cohorts([3, 9, 1, 20, 5, 4]), "--checks", "--json").json
    assert content["estimates"]["q"] == {"estimate": None, "lower": None, "upper": None}
    assert any("no LGDs" in message for message in content["warnings"])
    assert [row["p_value"] for row in content["tests"]] == [None] * 3


@pytest.mark.slow
def test_bootstrap_limits_do_not_depend_on_the_workers(cli, cohorts):
    line = ["fit", cohorts([3, 9, 1, 20, 5, 4]), "--intervals", "bootstrap", "--resamples", 20]
    one, two = (cli(*line, "--json", "--jobs", jobs).json for jobs in (1, 2))
    assert one == two
    assert one["failed_resamples"] == 0
    assert one["estimates"] != cli(*line, "--json", "--seed", 1).json["estimates"]


def test_a_fit_that_does_not_converge_exits_with_3(cli, cohorts):
    found = cli("fit", cohorts([0, 500] * 4))
    assert found.status == 3
    assert found.out.startswith("DID NOT CONVERGE")


@pytest.mark.parametrize("command", ["compare", "downturn", "capital"])
def test_whatever_uses_such_a_fit_says_so_first(cli, tmp_path, command):
    years = [year for year in range(2001, 2007) for _ in range(20)]
    losses = pd.DataFrame({"year": years, "lgd": [year % 2 for year in years]})
    losses.to_csv(tmp_path / "defaults.csv", index=False)
    history = [tmp_path / "defaults.csv", "--fix", "pd=0.02", "--fix", "rho=0.1", "--factors", 1]
    assert cli("fit", *history, "-o", tmp_path / "fit.json").status == 3
    first = {
        "compare": history[0],
        "downturn": "model",
        "capital": lgdfit.example_path("portfolio.csv"),
    }
    found = cli(command, first[command], "--fit", tmp_path / "fit.json")
    assert found.status == 3
    assert found.out.startswith("A FIT DID NOT CONVERGE")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--fix", "rho"], "NAME=VALUE"),
        (["--fix", "rho=15%"], "Rates are fractions"),
        (["--family", "gamma"], "logit_normal"),
        (["--level", "95"], "level"),
        (["--intervals", "wald"], "bootstrap"),
        (["--by-segment"], "no segments"),
    ],
)
def test_a_bad_option_exits_with_2(cli, cohorts, options, message):
    found = cli("fit", cohorts([3, 9, 1, 20]), *options)
    assert (found.status, found.out) == (2, "")
    assert message in " ".join(found.err.split())


def test_a_grades_name_stays_text(cli, cohorts):
    assert "pd[[red]x]" in cli("fit", cohorts([3, 9, 1, 20], grade="[red]x"), "--no-intervals").out


def test_help_loads_no_numerical_library():
    script = "import sys; from lgdfit.cli.main import main; main(['--help']); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "simulate" in words.split()
    assert not {"numpy", "pandas", "scipy"} & set(words.split())
