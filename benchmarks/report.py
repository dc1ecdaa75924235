"""The validation report of the FDIC history, and that of a large book."""

import tempfile
from pathlib import Path

import lgdfit
from benchmarks.measure import SHARED, command, table, verdict

# The progress display is part of the cost, and would otherwise need a terminal.
WITH_PROGRESS = {"FORCE_COLOR": "1"}


def run(quick: bool = False, jobs: int = 1) -> str:
    options = ("--resamples", 19) if quick else ()
    part = ("--segment", "state member") if quick else ()
    years, obligors = (6, 2_000) if quick else (20, 2_500_000)
    loans, cohorts = lgdfit.simulate(years=years, obligors=obligors)
    with tempfile.TemporaryDirectory() as name:
        folder, fdic = Path(name), SHARED / "fdic"
        page = folder / "report.html"
        inputs = (fdic / "defaults.csv", "--cohorts", fdic / "cohorts.csv")
        real = command("report", *inputs, *part, *options, "-o", page, env=WITH_PROGRESS)
        size = page.stat().st_size / 1e6
        loans.to_parquet(folder / "defaults.parquet")
        cohorts.to_csv(folder / "cohorts.csv", index=False)
        inputs = (folder / "defaults.parquet", "--cohorts", folder / "cohorts.csv")
        large = command("report", *inputs, *options, "-o", page, env=WITH_PROGRESS)
    rows = [
        ("FDIC, with three segments", "40 s", f"{real.seconds:.1f} s", verdict(real.seconds <= 40)),
        ("Size of its page", "3 MB", f"{size:.2f} MB", verdict(size < 3)),
        ("Its peak memory", "", f"{real.megabytes:.0f} MB", ""),
        (f"{len(loans):,} simulated defaults in {years} years", "", f"{large.seconds:.1f} s", ""),
        ("Their peak memory", "", f"{large.megabytes:.0f} MB", ""),
    ]
    return (
        "## The report\n\n"
        "Each is one run of the whole command `lgdfit report`, on one core, with its progress "
        "display and without Bayes.\n\n" + table(["Task", "Target", "Measured", ""], rows)
    )
