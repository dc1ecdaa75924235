"""What programs may rely on. Add lines to public_surface.txt, and never remove one."""

import importlib
import inspect
import re
import typing
from pathlib import Path

import pandas as pd
import pytest
import typer

from lgdfit.cli.main import COMMANDS, _build
from lgdfit.downturn.registry import METHODS
from lgdfit.downturn.single import evaluate, keywords_of

HERE = Path(__file__).parent
MANUAL = " ".join(page.read_text("utf-8") for page in (HERE.parent / "docs").glob("*.md"))
DOCUMENTED = set(re.findall(r"\w+", " ".join(re.findall(r"`+([^`]+)`+", MANUAL))))
# The manual has these words in another sense.
INTERNAL = {
    "Fit": {"plan", "estimate", "solution", "draws", "model", "sample"},
    "Comparison": {"headline", "method_notes", "settings", "today"},
}
NAMESPACES = ["", ".bayes", ".capital", ".downturn", ".validation"]
MORTGAGES = "--example --segment mortgage"
RUNS = {
    "init": ["--example -o {folder}/lgdfit.toml"],
    "inspect": ["--example"],
    "calibrate": ["--project {data} --segment mortgage --as-of 2023-12-31"],
    "fit": [
        f"{MORTGAGES} --checks --no-intervals",
        f"{MORTGAGES} --drivers ltv --break-year 2010 --no-intervals",
        f"{MORTGAGES} --estimator shrinkage --no-intervals",
        "--example --segment corporate --no-intervals",
        f"{MORTGAGES} --estimator bayes --chains 2 --draws 250 --tune 50 --jobs 1",
    ],
    "compare": [
        f"{MORTGAGES} --no-intervals --downturn-years 2009",
        f"{MORTGAGES} --no-intervals --drivers ltv --method model",
    ],
    "downturn": ["witzany_binomial pd=0.02 rho=0.1 elgd=0.4"],
    "report": [
        "--example --resamples 19",
        "{folder}/defaults.csv --cohorts {data}/cohorts.csv --segment mortgage --resamples 19 "
        "--years 2005-2012 --drivers ltv --macro {data}/macro.csv --cashflows {data}/cashflows.csv "
        "--rate 0.05 --previous {folder}/calibration.json",
    ],
    "panel": ["{folder}/book.csv -o {folder}/history"],
    "workout": ["--example --rate 0.05"],
    "predict": [
        "{data}/portfolio.csv --fit {folder}/fit.json -o {folder}/out.csv",
        "{data}/portfolio.csv --calibration {folder}/calibration.json",
    ],
    "scenarios": [
        "{folder}/paths.csv --fit {folder}/fit.json --macro {data}/macro.csv "
        "--portfolio {data}/portfolio.csv"
    ],
    "capital": [
        "{data}/portfolio.csv --baselines --fit {folder}/fit.json --scenarios 10000",
        "{data}/portfolio.csv --calibration {folder}/calibration.json",
    ],
    "simulate": ["-o {folder} --years 5"],
}


def pinned(*kinds):
    lines = (HERE / "public_surface.txt").read_text().splitlines()
    return {line for line in lines if line.startswith(kinds)}


def arguments(name, function):
    """Only the position of an argument that may be given by position is promised."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, p in enumerate(parameters):
        how = f" at {place}" if p.kind is p.POSITIONAL_OR_KEYWORD else ""
        if p.kind is p.VAR_KEYWORD:
            yield from keywords(name, function, p.annotation)
        elif p.kind is not p.VAR_POSITIONAL:
            yield f"argument {name} {p.name}{how}{' required' if p.default is p.empty else ''}"


def keywords(name, function, annotation):
    """What ``**`` takes: the keys of its TypedDict, or for `evaluate` those of each method."""
    if function is evaluate:
        for method in METHODS.values():
            yield from (f"argument {name}({method.name}) {key}" for key in keywords_of(method))
        return
    unpacked = eval(annotation, function.__globals__) if isinstance(annotation, str) else annotation
    (declared,) = typing.get_args(unpacked)
    yield from (f"argument {name} {key}" for key in declared.__annotations__)


def python_surface():
    for namespace in NAMESPACES:
        module = importlib.import_module("lgdfit")
        module = getattr(module, namespace[1:]) if namespace else module
        for name in module.__all__:
            item, full = getattr(module, name), f"lgdfit{namespace}.{name}"
            yield f"name {full}"
            if inspect.isfunction(item):
                yield from arguments(full, item)
            elif inspect.isclass(item) and not issubclass(item, Exception):
                members = {*vars(item), *inspect.get_annotations(item)} & DOCUMENTED
                for member in members - INTERNAL.get(name, set()) - {"__init__"}:
                    yield f"name {full}.{member}"
                    if inspect.isfunction(method := getattr(item, member, None)):
                        yield from arguments(f"{full}.{member}", method)


def options():
    for name in COMMANDS:
        command = typer.main.get_command(_build([name])).commands[name]
        yield from (f"option {name} {o}" for p in command.params for o in p.opts if o[0] == "-")


def keys(value, path):
    """Entries that are named after the data, or a method, share the path ``*``."""
    if isinstance(value, list):
        for item in value:
            yield from keys(item, f"{path}[]")
    elif isinstance(value, dict):
        by_name = path.endswith(
            (
                " .estimates",
                "draw_rate.estimates",
                " .methods",
                " .segments",
                ".unavailable",
                ".pools",
            )
        )
        for key, item in value.items():
            yield (inner := f"{path}.{'*' if by_name else key}")
            yield from keys(item, inner)


def json_keys(cli, command, folder):
    if command in ("capital", "predict", "scenarios"):
        cli("fit", "--example", "--by-segment", "--no-intervals", "-o", folder / "fit.json")
        (folder / "paths.csv").write_text("scenario,year,weight,gdp_growth\nbase,1,1,0.01\n")
    if command in ("capital", "predict"):
        history = HERE.parent / "data" / "defaults.csv"
        cli("calibrate", history, "--downturn-years", 2009, "-o", folder / "calibration.json")
    if command == "report":
        defaults = pd.read_csv(HERE.parent / "data" / "defaults.csv")
        own = dict.fromkeys(["estimated_downturn_lgd", "estimated_elbe"], defaults["estimated_lgd"])
        defaults.assign(**own).to_csv(history := folder / "defaults.csv", index=False)
        earlier = ("--years", "-2011", "--downturn-years", 2009)
        cli("calibrate", history, *earlier, "-o", folder / "calibration.json")
    if command == "panel":
        rows = "A,2019-12-31,9,0\nA,2020-12-31,9,1\n"
        (folder / "book.csv").write_text(f"id,date,balance,default_flag\n{rows}")
    for line in RUNS[command]:
        words = [word.format(data=HERE.parent / "data", folder=folder) for word in line.split()]
        yield from keys(cli(command, *words, "--json").json, f"json {command} ")


def test_names_arguments_and_options():
    assert {*python_surface(), *options()} == pinned("name", "argument", "option")


def test_the_manual_names_every_public_name_and_option():
    assert {line.rpartition(".")[2] for line in pinned("name")} - DOCUMENTED == set()
    flags = set(re.findall(r"-[\w-]+", MANUAL)) | {"--output"}
    assert {line.split()[2] for line in pinned("option")} - flags == set()


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_json_keys(cli, command, tmp_path):
    assert set(json_keys(cli, command, tmp_path)) == pinned(f"json {command} ")
