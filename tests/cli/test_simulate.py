from pathlib import Path

import pandas as pd
import pytest

import lgdfit


def test_the_example_bank_is_what_simulate_writes(cli, tmp_path):
    files = [Path(name) for name in cli("simulate", "-o", tmp_path, "--json").json["files"]]
    example = lgdfit.example_path("defaults.csv").parent
    assert {file.name for file in files} == {file.name for file in example.iterdir()}
    assert (tmp_path / "README.md").read_text() == (example / "README.md").read_text()
    assert "Simulated" in (example / "README.md").read_text()
    for file in tmp_path.glob("*.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(file), pd.read_csv(example / file.name))


def test_the_examples_intervals_hold_its_true_parameters():
    tables = (lgdfit.example_path(name) for name in ("defaults.csv", "cohorts.csv"))
    limits = lgdfit.fit(lgdfit.read_history(*tables)).conf_int()
    for name, true in {"rho": 0.08, "omega": 0.75, "pd[A]": 0.003, "pd[D]": 0.09}.items():
        assert limits.loc[name, "lower"] < true < limits.loc[name, "upper"]


def test_a_users_file_is_replaced_only_on_request(cli, tmp_path):
    (tmp_path / "defaults.csv").write_text("mine")
    refused = cli("simulate", "-o", tmp_path, "--years", 5)
    assert (refused.status, (tmp_path / "defaults.csv").read_text()) == (2, "mine")
    assert cli("simulate", "-o", tmp_path, "--years", 5, "--force").status == 0
    assert pd.read_csv(tmp_path / "cohorts.csv")["year"].nunique() == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pd": 2}, "pd"),
        ({"family": "empirical"}, "beta"),
        ({"family": "normal", "params": {"mu": 0.4}}, "sigma"),
        ({"params": {"a": 1, "b": 1, "p0": 0.6, "p1": 0.5}}, "below 1"),
    ],
)
def test_bad_parameters_are_refused(options, message):
    with pytest.raises(lgdfit.ParameterError, match=message):
        lgdfit.simulate(**options)
