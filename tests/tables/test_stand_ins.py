"""Files that hold a pointer to a table, or a table inside Markdown."""

import pytest

from lgdfit import DataError, read_history

ANNEXED = "annex/objects/Xk/9f/SHA256E-s512--0a1b.csv/SHA256E-s512--0a1b.csv"
DVC = "outs:\n- md5: 0a1b\n  size: 512\n  path: table.csv\n"
TABLE = "year;mean_lgd\n2007;0.4\n2008;0.5\n2009;0.6\n"


@pytest.mark.parametrize(
    ("text", "command"),
    [
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0a1b\nsize 512\n", "git lfs pull"),
        (f"/{ANNEXED}\n", "git annex get"),
        (f"../.git/{ANNEXED}", "git annex get"),
        (DVC, "dvc pull"),
        (f"md5: 77\nfrozen: true\ndeps:\n- path: a\n{DVC}".replace("\n", "\r\n"), "dvc pull"),
    ],
)
def test_a_pointer_is_named(cli, write, text, command):
    outcome = cli("inspect", write(text, "defaults.parquet"))
    assert outcome.status == 2
    assert command in " ".join(outcome.err.split())


def test_a_file_that_was_not_fetched(write, tmp_path):
    (tmp_path / "link.csv").symlink_to(f".git/{ANNEXED}")
    with pytest.raises(DataError, match="git-annex pointer"):
        read_history(tmp_path / "link.csv")
    write(DVC, "table.csv.dvc")
    with pytest.raises(DataError, match=r"table\.csv\.dvc is only a DVC pointer"):
        read_history(tmp_path / "table.csv")


@pytest.mark.parametrize("start", ["```csv\n", "\ufeff```\n", "The figures:\n\n``` text\n"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_table_in_a_markdown_fence(write, start, ending):
    history = read_history(write(f"{start}{TABLE}```\n".replace("\n", ending)))
    assert history.periods["mean_lgd"].to_dict() == {2007: 0.4, 2008: 0.5, 2009: 0.6}


def test_rows_after_the_fence_are_not_dropped(write):
    with pytest.raises(DataError, match="row 6: a Markdown fence"):
        read_history(write(f"```\n{TABLE}```\n2010;0.7\n"))
