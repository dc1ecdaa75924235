import json
import shlex
import shutil
from pathlib import Path

import docx
import pytest

import lgdfit


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_history(annual, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    annual.to_csv("my years.csv", index=False)


@pytest.mark.slow
def test_it_writes_the_page_and_shows_the_raised_findings(cli, annual):
    names = ("[bold red]a[/]", "\x1b[2Jb")
    counted = annual.assign(obligors=9000, defaults=(9000 * annual["default_rate"]).round())
    parts = counted.loc[annual.index.repeat(2)].assign(segment=names * len(annual))
    parts.loc[parts["segment"] == names[0], "mean_lgd"] += 0.2
    parts.drop(columns="default_rate").to_csv("parts.csv", index=False)
    done = cli("report", "parts.csv", "--resamples", 19)
    assert (done.status, done.err) == (0, "")
    assert done.out.startswith("Downturn LGD ")
    assert "too low for at least one segment" in done.out
    assert names[0] in " ".join(done.out.split())
    page = Path("report.html").read_text(encoding="utf-8")
    assert "\x1b" not in done.out + page
    assert "\\x1b[2Jb" in page


def test_the_audit_trails_command_gives_the_same_figures(cli):
    Path("limits.toml").write_text("[history_years]\namber = 12\n")
    options = "--alpha 0.995 --seed 7 --downturn-years 2003-2004 --moc-a 0.01 --loan-ids"
    first = cli(
        "report", "my years.csv", *options.split(), "--thresholds", "limits.toml",
        "--title", "It's ours", "--column", "mean_lgd=mean_lgd", "-o", "first.json", "--json",
    ).json  # fmt: skip
    assert first == json.loads(Path("first.json").read_text())
    assert {f["code"]: f["rating"] for f in first["findings"]}["history_years"] == "amber"
    assert [source["role"] for source in first["audit"]["inputs"]] == ["annual", "thresholds"]
    assert "largest_losses" in first["unavailable"]
    assert not Path("report.html").exists()
    _, *words, _, _ = shlex.split(first["audit"]["command"])
    assert cli(*words, "--json").json == first


@pytest.mark.slow
def test_a_project_gives_the_calibration_its_review_and_the_banks_template(cli):
    shutil.copytree(lgdfit.example_path().parent, "bank")
    project = Path("bank/lgdfit.toml")
    project.write_text(project.read_text().replace("\ndrivers =", "\n# drivers ="))
    options = ("--project", project, "--segment", "mortgage")
    earlier = ("--years", "-2021", "--as-of", "2021-12-31")
    then = cli("calibrate", *options, *earlier, "-o", "2021.json", "--json").json["segments"]
    now = cli("calibrate", *options, "--json").json["segments"]
    (template := docx.Document()).add_paragraph("The bank's cover")
    template.save("bank.docx")
    more = ("--previous", "2021.json", "--template", "bank.docx", "--resamples", 19)
    done = cli("report", *options, *more, "-o", "r.docx", "-o", "r.json")
    content, figure = json.loads(Path("r.json").read_text()), now["mortgage"]["submitted"]
    assert done.out.startswith(f"Downturn LGD {figure:.1%}, to submit")
    assert content["summary"]["submitted"] == figure
    assert content["tables"]["waterfall"][0]["previous"] == then["mortgage"]["submitted"]
    assert content["title"] == "Simulated bank: downturn LGD, version 1.0, mortgage"
    assert content["summary"]["basel_rho"] == pytest.approx(0.15)
    assert "in_default" in content["tables"]
    roles = {source["role"] for source in content["audit"]["inputs"]}
    assert {"project", "previous", "template", "cash flows", "macro", "portfolio"} <= roles
    texts = docx.Document("r.docx").element.xpath("//w:t/text()")
    assert texts[0] == "The bank's cover"
    assert [text for text in texts if "--" in text] == [content["audit"]["command"]]


@pytest.mark.slow
def test_a_saved_fit_is_tested_on_the_newer_years(cli, annual):
    lgdfit.fit(lgdfit.read_history(annual[:6])).save("old.json")
    done = cli("report", "my years.csv", "--fit", "old.json", "-o", "r.html", "--json").json
    assert [row["period"] for row in done["tables"]["saved_fit_years"]] == [2007, 2008]
    assert "saved_fit" in [finding["code"] for finding in done["findings"]]
    assert "The saved fit rests on 2001 to 2006" in Path("r.html").read_text(encoding="utf-8")
    over_it = cli("report", "my years.csv", "--fit", "old.json", "-o", "old.json")
    assert (over_it.status, "is an input" in over_it.err) == (2, True)


@pytest.mark.slow
def test_a_fit_that_does_not_converge_gives_status_3_and_a_report(cli):
    loans, cohorts = lgdfit.simulate(years=4, obligors=2000)
    loans.assign(lgd=1.0 * (loans["year"] > 2002)).to_csv("loans.csv", index=False)
    cohorts.to_csv("cohorts.csv", index=False)
    done = cli("report", "loans.csv", "--cohorts", "cohorts.csv", "--resamples", 19)
    assert done.status == 3
    assert "do not use these figures" in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o r.odt", ".html, .docx, .pdf, .xlsx or .json"),
        ("--thresholds absent.toml", "absent.toml"),
        ("--previous absent.json", "absent.json"),
        ("--template absent.docx -o r.docx", "absent.docx"),
        ("--asset-class cars=mortgage", "the segment 'cars'"),
        ("--fit absent.json", "absent.json"),
        ("--family gamma", "Choose from"),
        ("--downturn-years soon", "whole numbers"),
        ("--asset-class cars", "Choose from"),
    ],
)
def test_bad_input_gives_status_2_and_no_file(cli, options, message):
    done = cli("report", "my years.csv", *options.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert [path.name for path in Path().iterdir()] == ["my years.csv"]


@pytest.mark.slow
def test_the_altman_history_with_bayes(cli, shared):
    altman = cli("report", shared / "altman" / "annual.csv", "--bayes", "--json").json
    assert altman["converged"] is True
    assert {f["code"]: f["rating"] for f in altman["findings"]}["posterior"] == "green"
    figures = {row["estimator"]: row["downturn_lgd"] for row in altman["tables"]["estimators"]}
    posterior = {row["name"]: row for row in altman["tables"]["posterior"]}["downturn_lgd"]
    assert posterior["estimate"] == figures["bayes"] != figures["mle"]
    assert posterior["lower"] < figures["mle"] < posterior["upper"]
    assert "pymc" in altman["audit"]["versions"]
    assert len(altman["tables"]["influence"]) == 24
    assert "yearly means" in altman["unavailable"]["families"]


def test_the_sp_history_gives_its_default_side(cli, shared):
    sp = cli("report", shared / "sp" / "cohorts.csv", "--json").json
    assert sp["findings"][0]["code"] == "no_downturn_lgd"
    assert "pd[BBB]" in [row["name"] for row in sp["tables"]["parameters"]]
