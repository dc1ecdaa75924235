"""How the command's process ends when it is interrupted or cannot print."""

import subprocess
import sys
from pathlib import Path

import pytest

# Ctrl-C as a library loads, and one that hides the interrupt as NumPy's extensions do.
INTERRUPTING = """
import runpy, signal, sys

class Finder:
    def find_spec(self, name, path, target=None):
        if name == {library!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("could not load") from None

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
sys.argv[1:] = ["inspect", "--example"]
{start}
"""
STARTS = {
    "script": "from lgdfit.cli.main import main; sys.exit(main())",
    "module": "runpy.run_module('lgdfit', run_name='__main__')",
}


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("library", ["typer", "rich", "numpy"])
def test_ctrl_c_while_loading_ends_quietly(start, library):
    script = INTERRUPTING.format(library=library, start=STARTS[start])
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (130, "")


def test_ctrl_c_during_the_work_leaves_no_file(cli, tmp_path, monkeypatch):
    def interrupt(path, content):
        path.touch()
        raise KeyboardInterrupt

    monkeypatch.setattr("pathlib.Path.write_bytes", interrupt)
    assert cli("simulate", "--years", 5, "-o", tmp_path).status == 130
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize(
    "arguments",
    [
        "--help",
        pytest.param("inspect --example", marks=pytest.mark.slow),
        pytest.param("inspect --example --json", marks=pytest.mark.slow),
    ],
)
def test_a_full_disk_under_the_output_is_one_line(arguments):
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "lgdfit", *arguments.split()]
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert run.returncode == 2
    assert run.stderr.startswith("Error: Cannot write the output: No space left")
    assert run.stderr.count("\n") == 1
