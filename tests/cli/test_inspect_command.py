import pytest


def test_json_has_the_periods(cli, shared):
    fdic = shared / "fdic"
    found = cli("inspect", fdic / "defaults.csv", "--cohorts", fdic / "cohorts.csv", "--json").json
    periods = {row["period"]: row for row in found["periods"]}
    assert len(periods) == 35
    assert (periods[1985]["obligors"], periods[1985]["defaults"]) == (14391, 116)
    assert periods[1985]["default_rate"] == pytest.approx(116 / 14391)
    assert (periods[2005]["n_lgd"], periods[2005]["mean_lgd"]) == (0, None)
    assert "missing_lgd" in [finding["code"] for finding in found["findings"]]


def test_columns_are_named_and_shown(cli, shared):
    names = ("default_date=FAILDATE", "ead=QBFASSET", "loss=COST")
    options = [part for name in names for part in ("--column", name)]
    outcome = cli("inspect", shared / "fdic" / "bankfind-export.csv", *options)
    assert outcome.status == 0
    for text in ("dates month first", "LGD is loss / ead", "3,548 defaults", "76 of", "not used"):
        assert text in outcome.out


def test_the_example_says_that_it_is_simulated(cli):
    found = cli("inspect", "--example", "--segment", "Mortgage", "--json").json
    assert "This is the example bank. Its data are simulated." in found["warnings"]


def test_bad_input_is_status_2_with_its_place(cli, tmp_path):
    path = tmp_path / "cohorts.csv"
    path.write_text("year,obligors,defaults\n2008,100,1\n2009,190,212\n2010,100,1\n")
    outcome = cli("inspect", path)
    assert (outcome.status, outcome.out) == (2, "")
    assert "cohorts.csv, row 3, column 'defaults': 212 defaults but only 190" in outcome.err


@pytest.mark.parametrize("arguments", [(), ("a.csv", "--example"), ("--example", "--column", "x")])
def test_bad_arguments(cli, arguments):
    assert cli("inspect", *arguments).status == 2


def test_labels_do_not_act_on_the_terminal(cli, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("year,segment,lgd\n2001,[red]a,.5\n2002,\x1b[2Jb,.5\n2003,c,.5\n")
    out = cli("inspect", path).out
    assert "[red]a" in out
    assert "\x1b" not in out
