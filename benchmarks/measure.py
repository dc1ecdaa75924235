"""Timing, memory and Markdown tables, for every benchmark."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Process:
    seconds: float
    megabytes: float
    out: str
    cpu_seconds: float


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The least wall-clock time of ``repeats`` calls, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


# A child's peak memory starts at its parent's, so a small go-between launches the measured one.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[2:])
seconds, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
open(sys.argv[1], "w").write(f"{seconds} {used.ru_maxrss} {used.ru_utime + used.ru_stime}")
sys.exit(status)
"""


def python(*arguments: object, env: Mapping[str, str] | None = None) -> Process:
    """Run a fresh interpreter; its wall-clock time, peak memory and standard output."""
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder) / "record"
        done = subprocess.run(
            [sys.executable, "-c", _LAUNCHER, record, sys.executable, *map(str, arguments)],
            env={**os.environ, **(env or {})},
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        )
        seconds, peak, cpu = map(float, record.read_text().split())
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return Process(seconds, megabytes, done.stdout, cpu)


def command(*arguments: object, env: Mapping[str, str] | None = None) -> Process:
    """Run ``lgdfit`` as a whole process."""
    return python("-m", "lgdfit", *arguments, env=env)


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
