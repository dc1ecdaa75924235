"""Every example in the README, the manual and the docstrings runs, as do notebooks and benchmarks.

A page's ``python`` blocks and the ``$`` lines of its ``console`` blocks run in order, in an empty
folder with a copy of ``data/``. ``<!-- file: NAME -->`` writes the block below it to that file.
"""

import doctest
import inspect
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from matplotlib import pyplot as plt
from nbclient import NotebookClient

import lgdfit

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\s*)?^```(\w*)\n(.*?)^```", re.S | re.M)
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (lgdfit, lgdfit.bayes, lgdfit.capital, lgdfit.downturn, lgdfit.validation)
    for name in module.__all__
}
WITH_EXAMPLE = [name for name, item in PUBLIC.items() if ">>>" in (item.__doc__ or "")]


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def headings(page):
    titles = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.docs
@pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"python", "console"} & {kind for _, kind, _ in blocks(page)}],
    ids=lambda page: page.name,
)
def test_the_examples_of_a_page(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for file, kind, text in blocks(page):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(compile(text, page.name, "exec"), names)
        elif kind == "console":
            for line in re.findall(r"^\$ (.*)", text.replace("\\\n", " "), re.M):
                program, *arguments = shlex.split(line, comments=True)
                outcome = cli(*arguments)
                assert (program, outcome.status) == ("lgdfit", 0), f"{line}\n{outcome.err}"
    plt.close("all")


def test_every_public_function_has_an_example():
    assert {name for name, item in PUBLIC.items() if inspect.isfunction(item)} <= set(WITH_EXAMPLE)


@pytest.mark.docs
@pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")
@pytest.mark.parametrize("name", WITH_EXAMPLE)
def test_the_example_of_a_docstring(name, tmp_path, monkeypatch):
    """It may take ``import lgdfit`` for granted."""
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        PUBLIC[name].__doc__, {"lgdfit": lgdfit}, name, None, 0
    )
    failed, tried = doctest.DocTestRunner(verbose=False).run(example)
    plt.close("all")
    assert failed == 0 < tried


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in headings(target), f"{file}#{anchor}"


@pytest.mark.docs
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert any("image/png" in output.get("data", {}) for output in outputs(notebook))


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_small_has_its_plots_and_keeps_to_the_public_interface(path):
    notebook = nbformat.read(path, as_version=4)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    assert path.stat().st_size < 400_000
    assert any("image/png" in output.get("data", {}) for output in outputs(notebook))
    assert not re.search(r"(from|import) lgdfit\.(?!(capital|downturn|validation)\b(?!\.))", code)


@pytest.mark.docs
@pytest.mark.usefixtures("shared")
def test_the_benchmarks_run_and_each_has_its_place_on_the_page():
    run = subprocess.run(
        [sys.executable, "-m", "benchmarks", "--quick"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    titles = re.findall(r"^## .*", run.stdout, re.M)
    assert titles
    assert set(titles) <= set((ROOT / "docs" / "benchmarks.md").read_text("utf-8").splitlines())
