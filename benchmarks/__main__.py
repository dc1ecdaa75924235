"""Run the benchmarks, and put each one's section on the page of current figures."""

import argparse
import importlib
import os
import platform
import re
import sys
import warnings
from importlib.metadata import version
from pathlib import Path

# One thread a process, so that times do not depend on the BLAS, and workers do not fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from lgdfit.errors import LgdfitWarning

FOLDER = Path(__file__).parent
PAGE = FOLDER.parent / "docs" / "benchmarks.md"
NAMES = sorted(path.stem for path in FOLDER.glob("*.py") if "\ndef run(" in path.read_text())


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = cpuinfo.exists() and re.search(r"model name\s*: (.*)", cpuinfo.read_text())
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "pymc")
    )
    return (
        f"Measured on {model[1] if model else platform.processor()}, {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}."
    )


def put(name: str, section: str) -> None:
    """Replace the text between a benchmark's two marks, or add it at the end."""
    start, end = f"<!-- {name} -->", f"<!-- end of {name} -->"
    page = PAGE.read_text(encoding="utf-8")
    before, _, rest = page.partition(start)
    after = rest.partition(end)[2] if rest else "\n"
    text = f"{before.rstrip()}\n\n{start}\n{section.strip()}\n{end}{after}"
    PAGE.write_text(text, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: {', '.join(NAMES)}")
    parser.add_argument(
        "--quick", action="store_true", help="a small trial; the page is left alone"
    )
    parser.add_argument("--write", action="store_true", help="update docs/benchmarks.md")
    parser.add_argument("--jobs", type=int, default=1, help="workers for the simulation studies")
    asked = parser.parse_args()
    if unknown := set(asked.names) - set(NAMES):
        parser.error(f"unknown benchmark {unknown.pop()!r}; choose from {', '.join(NAMES)}")
    warnings.simplefilter("ignore", LgdfitWarning)
    for name in asked.names or NAMES:
        print(f"Running {name}", file=sys.stderr)
        section = importlib.import_module(f"benchmarks.{name}").run(asked.quick, asked.jobs)
        print(section, flush=True)
        if asked.write and not asked.quick:
            put(name, section)
    if asked.write and not asked.quick:
        put("machine", machine())


if __name__ == "__main__":
    main()
