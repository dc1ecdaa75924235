"""The package's layout and its dependencies."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import lgdfit

PACKAGE = Path(lgdfit.__file__).parent
LAYERS = ["model", "history", "estimate", "downturn", "capital", "validation", "report", "cli"]
# xarray loads these by name.
NETCDF_ENGINE = {"h5netcdf", "h5py"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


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


def test_dependencies_are_exactly_what_is_imported():
    def plain(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    modules = {name.split(".")[0] for path in PACKAGE.rglob("*.py") for name in imports(path)}
    installed = packages_distributions()
    used = {plain(installed[name][0]) for name in modules - sys.stdlib_module_names - {"lgdfit"}}
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    assert set(map(plain, project["dependencies"])) == used | NETCDF_ENGINE


def test_a_fit_loads_no_heavy_library():
    script = (
        "import sys, lgdfit; lgdfit.fit(lgdfit.read_history(*lgdfit.simulate()));"
        "print(*sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not {"pymc", "arviz", "matplotlib", "statsmodels", "jinja2"} & set(run.stdout.split())
