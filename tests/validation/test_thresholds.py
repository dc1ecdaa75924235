import math
import tomllib
from pathlib import Path

import pytest

from lgdfit import ParameterError
from lgdfit.validation.thresholds import DEFAULTS, read_thresholds

SAMPLE = Path(__file__).with_name("thresholds-v1.toml")


def test_a_file_of_the_first_version_still_reads_the_same():
    thresholds = read_thresholds(SAMPLE)
    stored = tomllib.loads(SAMPLE.read_text())
    del stored["version"]
    assert thresholds.changed == tuple(stored)
    for name, table in stored.items():
        for colour, value in table.items():
            assert getattr(thresholds[name], colour) == (None if value is False else value)
    assert thresholds["elgd_bias"].red == DEFAULTS["elgd_bias"].red


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_windows_read(tmp_path, encoding):
    path = tmp_path / "limits.toml"
    path.write_bytes("[gauc]\r\namber = 0.7\r\n".encode(encoding))
    assert read_thresholds(path)["gauc"].amber == 0.7


def test_a_value_on_the_limit_passes_and_an_unknown_one_is_never_green():
    years, influence = DEFAULTS["history_years"], DEFAULTS["influence"]
    assert [years.rate(n) for n in (4, 5, 6, 7)] == ["red", "amber", "amber", "green"]
    assert [influence.rate(x) for x in (0.05, 0.06, 0.11)] == ["green", "amber", "red"]
    assert {limit.rate(math.nan) for limit in DEFAULTS.values()} == {"untested"}


def test_retail_books_need_five_years():
    assert read_thresholds(retail=True)["history_years"].rate(5) == "green"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[influense]\namber = 0.1", r"Did you mean \[influence\]"),
        ("[influence]\nyellow = 0.1", "give amber, red or both"),
        ("influence = 0.1", "give amber, red or both"),
        ("[influence]\namber = 5", "write 5% as 0.05"),
        ("[influence]\namber = '0.05'", "must be a number"),
        ("[influence]\namber = nan", "must be a number"),
        ("[influence]\namber = true", "must be a number"),
        ("[influence]\namber = 0.5", "must not lie above red"),
        ("[gauc]\namber = 0.5", "must not lie below red"),
        ("[link_p]\namber = false", "could only be green"),
        ("[influence]\nambre = 0.03", "unknown key 'ambre'. Did you mean amber"),
        ("[influence]\namber = 3%", "percent sign: write 3% as 0.03"),
        ("[influence]\r\namber = 2,5 %\r\nred = 8%\r\n", "write 2,5 % as 0.025"),
        ("[influence]\namber = 0,03\n", "decimal point: write 0.03"),
        ("[influence]\namber 0.03  # 3%\n", "Write a line such as"),
        ("version = 'one'", "leave the line out"),
        ("version = 2", "Upgrade lgdfit"),
        ("[influence\n", "not valid TOML"),
    ],
)
def test_a_bad_file_is_named_with_a_remedy(tmp_path, text, message):
    path = tmp_path / "limits.toml"
    path.write_text(text)
    with pytest.raises(ParameterError, match=rf"limits\.toml.*{message}"):
        read_thresholds(path)


def test_a_version_in_quotes_is_read(write):
    assert read_thresholds(write('version = "1"\n[gauc]\nred = 0.5', "t.toml"))["gauc"].red == 0.5


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(ParameterError, match="Cannot read"):
        read_thresholds(tmp_path / "none.toml")


def test_an_empty_file_is_not_taken_for_the_defaults(tmp_path):
    (path := tmp_path / "limits.toml").write_text("\n")
    with pytest.raises(ParameterError, match="is empty"):
        read_thresholds(path, retail=False)
