"""A remedy names an option as its reader would type it."""

import ast
from pathlib import Path

import pandas as pd
import pytest

import lgdfit
from lgdfit.wording import HEADER, flags, option, renamed

PINNED = (Path(__file__).parent / "public_surface.txt").read_text().splitlines()


@pytest.mark.parametrize(
    ("given", "in_python", "as_flag"),
    [
        (["date_order"], "`date_order`", "--date-order"),
        (["date_order", "dmy"], "date_order='dmy'", "--date-order dmy"),
        (["persistent", True], "persistent=True", "--persistent"),
        (["columns", {"id": HEADER}], "columns={'id': HEADER}", "--column id=HEADER"),
        (["yearly"], "history.by_year()", "--yearly"),
    ],
)
def test_each_spelling(given, in_python, as_flag):
    with flags():
        assert option(*given) == as_flag
    assert option(*given) == in_python


def test_a_second_table_has_options_of_its_own():
    with flags(), renamed(columns="flow_columns"):
        assert (option("columns"), option("units")) == ("--flow-column", "--unit")


def test_every_option_that_a_message_names_exists_in_both_spellings():
    named = {
        node.args[0].value
        for path in Path(lgdfit.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "option"
        if isinstance(node.args[0], ast.Constant)
    }
    known = {line.split()[2] for line in PINNED if line.startswith(("argument", "option"))}
    keywords = {name for name in named if option(name) == f"`{name}`"}
    assert len(keywords) > 20
    assert keywords - known == set()
    with flags():
        assert {option(name) for name in named} - known == set()


def test_one_error_in_python_and_on_the_command_line(cli, tmp_path):
    path = tmp_path / "defaults.csv"
    pd.DataFrame({"default_date": ["01/02/2008", "03/04/2009"], "lgd": 0.4}).to_csv(
        path, index=False
    )
    assert "Give --date-order dmy or" in cli("inspect", path).err
    with pytest.raises(lgdfit.DataError, match="Give date_order='dmy' or"):
        lgdfit.read_history(path)
