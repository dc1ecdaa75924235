"""The validation report of the FDIC history, and that of a large book."""

import io
import subprocess
import tarfile
import tempfile
from pathlib import Path

import numpy as np

import lgdfit
from benchmarks.measure import SHARED, Process, command, python, table, verdict
from benchmarks.reading import FIRST_RELEASE, ROOT

# The progress display is part of the cost, and would otherwise need a terminal.
WITH_PROGRESS = {"FORCE_COLOR": "1"}
FDIC = (SHARED / "fdic" / "defaults.csv", "--cohorts", SHARED / "fdic" / "cohorts.csv")
TURNS = 5


def _against_the_release(folder: Path) -> list[tuple[str, ...]]:
    """They take turns, and each turn gives a ratio, since the machine's speed drifts."""
    code = subprocess.check_output(["git", "archive", FIRST_RELEASE, "lgdfit", "data"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(code)) as archive:
        archive.extractall(folder / "release", filter="data")

    def seconds(package: Path, *options: object) -> float:
        arguments = ("-P", "-m", "lgdfit", "report", *FDIC, *options, "-o", folder / "turn.html")
        return python(*arguments, env={**WITH_PROGRESS, "PYTHONPATH": str(package)}).seconds

    turns = [
        (
            seconds(folder / "release"),
            seconds(ROOT),
            seconds(ROOT, "--jobs", 1),
            seconds(ROOT, "-o", folder / "turn.json"),
        )
        for _ in range(TURNS)
    ]
    then, now, alone, exported = np.array(turns).T
    ratios = now / then
    name = f"FDIC report against release {FIRST_RELEASE}"
    measured = f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
    return [
        (name, "0.5", measured, verdict(np.median(ratios) <= 0.5)),
        (f"{name}, with `--jobs 1`", "", f"{np.median(alone / then):.2f}", ""),
        (f"{name}, with the JSON too", "", f"{np.median(exported / then):.2f}", ""),
    ]


def _added(ending: str, both: Process, page: Process) -> tuple[str, ...]:
    added = both.seconds - page.seconds
    return f"Added by `-o report.{ending}`", "5 s", f"{added:.1f} s", verdict(added <= 5)


def run(quick: bool = False, jobs: int = 1) -> str:
    options = ("--resamples", 19) if quick else ()
    part = ("--segment", "state member") if quick else ()
    years, obligors = (6, 2_000) if quick else (20, 2_500_000)
    loans, cohorts = lgdfit.simulate(years=years, obligors=obligors)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        page = folder / "report.html"
        fdic = ("report", *FDIC, *part, *options, "-o", page)
        real = command(*fdic, env=WITH_PROGRESS)
        ratios = [] if quick else _against_the_release(folder)
        formats = [
            _added(
                ending, command(*fdic, "-o", folder / f"report.{ending}", env=WITH_PROGRESS), real
            )
            for ending in (() if quick else ("docx", "pdf"))
        ]
        size = page.stat().st_size / 1e6
        loans.to_parquet(folder / "defaults.parquet")
        cohorts.to_csv(folder / "cohorts.csv", index=False)
        inputs = (folder / "defaults.parquet", "--cohorts", folder / "cohorts.csv")
        large = command("report", *inputs, *options, "-o", page, env=WITH_PROGRESS)
    rows = [
        ("FDIC, with three segments", "40 s", f"{real.seconds:.1f} s", verdict(real.seconds <= 40)),
        *ratios,
        *formats,
        ("Size of its page", "3 MB", f"{size:.2f} MB", verdict(size < 3)),
        ("Peak memory of its largest process", "", f"{real.megabytes:.0f} MB", ""),
        (f"{len(loans):,} simulated defaults in {years} years", "", f"{large.seconds:.1f} s", ""),
        ("Their peak memory", "", f"{large.megabytes:.0f} MB", ""),
    ]
    return (
        "## The report\n\n"
        "Each is one run of the whole command `lgdfit report`, with its default cores, its "
        "progress display and without Bayes. A ratio to the release is the median of "
        f"{TURNS} turns, with their range. Only the JSON and the workbook have the intervals of "
        "each segment's methods, so a page alone does not wait for those.\n\n"
        + table(["Task", "Target", "Measured", ""], rows)
    )
