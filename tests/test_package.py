"""The package's layout and its dependencies."""

import ast
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import lgdfit

PACKAGE = Path(lgdfit.__file__).parent
ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
MOST_ENTRIES = 15
LAYERS = [
    "model", "tables", "history", "workout", "panel", "yearly", "macro", "portfolio", "drivers",
    "likelihood", "estimate", "bayes", "shrinkage", "fitting", "elgd", "calibration", "downturn",
    "capital", "validation", "document", "report", "cli",
]  # fmt: skip
# xarray loads these by name.
NETCDF_ENGINE = {"h5netcdf", "h5py"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)


def rank(parts):
    """Modules at the top of the package, such as errors, come before every layer."""
    return LAYERS.index(parts[0]) if parts and parts[0] in LAYERS else -1


def test_every_folder_is_a_known_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


def test_imports_follow_the_layouts_order():
    backwards = [
        (path.relative_to(PACKAGE).as_posix(), name)
        for path in PACKAGE.rglob("*.py")
        for name in imports(path)
        if name.startswith("lgdfit.")
        and path.name != "__main__.py"
        and rank(name.split(".")[1:]) > rank(path.relative_to(PACKAGE).parts)
    ]
    assert backwards == []


def test_no_imports_form_a_circle():
    """Those inside functions and under TYPE_CHECKING count too."""
    graph = {
        module_name(path): {
            part for name in imports(path) for part in (name, name.rpartition(".")[0])
        }
        for path in PACKAGE.rglob("*.py")
    }
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("lgdfit.estimate.solution") < order.index("lgdfit.estimate.fit")


def test_no_package_is_crowded():
    """The top level is the list of layers, with the base modules beside it."""
    sizes = {
        path.parent.relative_to(PACKAGE).as_posix(): sum(
            not entry.name.startswith("__") for entry in path.parent.iterdir()
        )
        for path in PACKAGE.glob("*/**/__init__.py")
    }
    assert {name: size for name, size in sizes.items() if size > MOST_ENTRIES} == {}


def test_only_the_command_line_spells_out_a_flag():
    """Elsewhere `wording.option` names it, unless the text quotes a whole command."""
    named = [
        (path.name, line.strip())
        for path in PACKAGE.rglob("*.py")
        if path.relative_to(PACKAGE).parts[0] not in ("cli", "wording.py")
        for line in path.read_text(encoding="utf-8").splitlines()
        if re.search(r"(?<!-)--[a-z]", line) and not re.search(r"lgdfit [a-z]+ --", line)
    ]
    assert named == []


def test_a_namespace_is_a_package_to_import_from():
    from lgdfit.bayes import pymc_model

    assert pymc_model is lgdfit.bayes.pymc_model


def test_the_version_is_the_projects_and_heads_the_changelog():
    assert lgdfit.__version__ == PROJECT["version"]
    assert (
        re.search(r"^## (\S+)", (ROOT / "CHANGELOG.md").read_text(), re.M)[1] == PROJECT["version"]
    )


def test_dependencies_are_exactly_what_is_imported():
    def plain(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    modules = {name.split(".")[0] for path in PACKAGE.rglob("*.py") for name in imports(path)}
    installed = packages_distributions()
    used = {plain(installed[name][0]) for name in modules - sys.stdlib_module_names - {"lgdfit"}}
    assert set(map(plain, PROJECT["dependencies"])) == used | NETCDF_ENGINE


@pytest.mark.slow
def test_a_fit_loads_no_heavy_library():
    script = (
        "import sys, lgdfit; lgdfit.fit(lgdfit.read_history(*lgdfit.simulate()));"
        "print(*sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not {"pymc", "arviz", "matplotlib", "statsmodels", "jinja2"} & set(run.stdout.split())


def test_the_commit_hooks_are_the_commands_of_make_lint():
    hooks = re.findall(r"entry: (.*)", (ROOT / ".pre-commit-config.yaml").read_text())
    recipe = (ROOT / "Makefile").read_text().partition("\nlint:")[2].partition("\n\n")[0]
    assert hooks == re.findall(r"\t\$\(BIN\)/(.*)", recipe) != []
