"""The project file, and the commands that write and take it."""

import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import typer

import lgdfit
from lgdfit.calibration.hierarchy.submission import STEPS
from lgdfit.calibration.project.reading import TABLES, VERSION, read_project
from lgdfit.cli.main import COMMANDS, _build
from lgdfit.cli.project import ProjectCommand

EXAMPLE = lgdfit.example_path("lgdfit.toml")
EVERY_KEY = Path(__file__).parent / "saved" / f"project-v{VERSION}.toml"


def given(command, *words, project=EVERY_KEY):
    """The command's parameters, as the project and these words set them."""
    parsed = typer.main.get_command(_build([command])).commands[command]
    assert isinstance(parsed, ProjectCommand)
    found = parsed.make_context(command, [*words, "--project", str(project)]).params
    return {name: tuple(x) if isinstance(x, list) else x for name, x in found.items()}


@pytest.mark.slow
def test_one_command_calibrates_the_example_and_a_second_scores_it(cli, tmp_path):
    saved, scored, plot = (tmp_path / name for name in ("saved.json", "scored.csv", "plot.png"))
    found = cli("calibrate", "--project", EXAMPLE, "-o", saved, "--plot", plot, "--json").json
    assert (found["draft"], found["model"]["version"]) == (False, "1.0")
    assert [(x["start"], x["end"]) for x in found["downturn_periods"]] == [(2009, 2010)]
    for segment in found["segments"].values():
        for part in (segment, segment["history_mix"], *segment["pools"].values()):
            assert all(isinstance(part[step], float) for step in STEPS)
    totals = cli(
        "predict", "--project", EXAMPLE, "--calibration", saved, "-o", scored, "--json"
    ).json
    assert totals["totals"]["final_lgd"] == pytest.approx(pd.read_csv(scored)["final_lgd"].mean())
    assert "Added" in cli("capital", "--project", EXAMPLE, "--calibration", saved).out
    assert plot.read_bytes().startswith(b"\x89PNG")
    shown = cli("calibrate", "--project", EXAMPLE, "--segment", "consumer", "--details").out
    assert f"{found['segments']['consumer']['submitted']:.1%}" in shown
    assert "DRAFT" not in shown
    assert "Lending has tightened" in shown


def test_the_sample_has_every_key_and_each_reaches_a_command():
    tables = read_project(EVERY_KEY).tables
    assert {name: set(keys) for name, keys in TABLES.items() if keys} == {
        name: set(table) for name, table in tables.items() if TABLES[name]
    }
    found = given("calibrate")
    assert Path(found["history"]) == EVERY_KEY.with_name("defaults.csv")
    expected = {
        "column": ("ead=EAD", "lgd=Loss"), "code": ("status:C=closed", "kind:R=recovery"),
        "where": ("ead > 0", "country = DE"), "years": "2005-", "downturn_years": "2008,2009",
        "yearly": True, "pools": 4, "lags": "0,1", "flow_column": ("amount=Cash",),
        "sheet": "Defaults", "cashflows_sheet": "Flows", "as_of": "2024-06-30", "level": 0.8,
        "margin": ("A=0.01 Costs: none known", "retail:B=0.02 A new policy"),
        "asset_class": ("LTV>=80=mortgage",), "reference_months": "0,12",
        "haircut": ("price_fall=hpi,sale_costs=0.2,segment=retail",),
    }  # fmt: skip
    assert {name: found[name] for name in expected} == expected
    assert given("workout")["column"] == ("ead=EAD",)
    assert given("panel")["days_past_due"] == 180
    assert (given("fit")["level"], given("capital")["regime"]) == (0.95, "crr3")
    assert given("predict", "--calibration", "x")["as_of"] == "2024-12-31"
    assert given("predict", "--fit", "x")["regime"] is None


def test_a_flag_wins():
    words = ["mine.csv", "--level", "0.95", "--column", "ead=X", "--where", "a = b", "--moc-a", "0"]
    found = given("compare", *words)
    assert (str(found["history"]), found["level"], found["where"]) == ("mine.csv", 0.95, ("a = b",))
    assert found["column"] == ("lgd=Loss", "ead=X")
    assert found["margin"] == ("retail:B=0.02 A new policy",)
    assert len(given("compare", "--margin", "retail:A=0.1 More")["margin"]) == 3
    assert given("compare", "--margin", "Retail:B=0.1 More")["margin"][1:] == ("Retail:B=0.1 More",)
    assert given("compare", "--fit", "x")["portfolio"] is None
    assert given("report", "--example")["cohorts"] is None


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_takes_a_project(cli, command):
    assert "--project" in cli(command, "--help").out


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("[histroy]", "unknown key 'histroy'. Did you mean history?"),
        ("[history]\ncohort = 'x'", "[history]: unknown key 'cohort'. Did you mean cohorts?"),
        ("[history]\ndrivers = ['x']", "Did you mean drivers, under [pools]?"),
        ("macro = 'x'", "Did you mean macro, under [downturn]?"),
        ("history = 'x.csv'", "history must be a table"),
        ("[downturn]\nwindow = '20'", "window must be a whole number, not '20'"),
        ("[history]\nfile = ''", "file must be a file name"),
        ("[[margins.items]]\ncategory = 'A'\nvalue = 0.1\nreasn = 'x'", "Did you mean reason?"),
        ("[[margins.items]]\ncategory = 'A'\nvalue = 2%", "write 2% as 0.02"),
        ("version = 2", "Upgrade lgdfit"),
        ("[history]\nfile = '__import__(\"os\")'", "Cannot read"),
    ],
)
def test_a_wrong_file_is_refused_by_name(cli, write, text, says):
    outcome = cli("inspect", "--project", write(text, "lgdfit.toml"))
    assert (outcome.status, says in outcome.err) == (2, True), outcome.err


def test_init_hands_the_header_of_the_id_to_the_cash_flows(cli, tmp_path):
    for name in ("defaults.csv", "cashflows.csv"):
        (tmp_path / name).write_text("Konto" + lgdfit.example_path(name).read_text()[2:])
    cli("init", tmp_path / "defaults.csv", "--column", "id=Konto", "-o", tmp_path / "lgdfit.toml")
    assert read_project(tmp_path).tables["cashflows"]["columns"] == {"id": "Konto"}


def test_init_keeps_the_reading_and_the_project_moves_with_its_files(cli, tmp_path, monkeypatch):
    (folder := tmp_path / "bank").mkdir()
    for name, header in (("defaults", 'Owed "now"'), ("portfolio", "ead"), ("macro", "")):
        table = pd.read_csv(lgdfit.example_path(f"{name}.csv")).rename(columns={"ead": header})
        table.to_csv(folder / f"{name}.csv", index=False)
    monkeypatch.chdir(folder)
    words = "defaults.csv", "--column", 'ead=Owed "now"', "--where", "segment = mortgage"
    assert cli("init", *words).status == 0
    assert "--force" in cli("init", *words).err
    written = tomllib.loads(Path("lgdfit.toml").read_text())
    assert written["portfolio"] == {"file": "portfolio.csv", "where": ["segment = mortgage"]}
    assert written["asset_classes"] == {"mortgage": "mortgage"}
    direct = cli(
        "calibrate", *words, "--macro", "macro.csv", "--portfolio", "portfolio.csv", "--json"
    )
    monkeypatch.chdir(tmp_path)
    moved = shutil.move(folder, tmp_path / "moved")
    assert (
        cli("calibrate", "--project", moved, "--json").json["segments"] == direct.json["segments"]
    )
