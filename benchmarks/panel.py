"""Building a history from the monthly snapshots of a very large book."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from benchmarks import measure

MONTHS = pd.date_range("2014-12-31", periods=100, freq="ME")


def snapshots(loans: int, truth: dict[str, int]) -> Iterator[pa.Table]:
    """Each month of a simulated book, shuffled. A new loan takes the place of each that ends.

    ``truth`` gets the number of defaults, with a re-default within nine months as none.
    """
    rng = np.random.default_rng(0)
    ids, balance = np.arange(loans), rng.lognormal(10, 1, loans).round(2)
    late, cured_at = np.zeros(loans, int), np.full(loans, -99)
    for month, date in enumerate(MONTHS):
        luck, bad, seasoned = rng.random(loans), late > 0, ids < loans * max(month, 1)
        cures, ends = bad & (luck < 0.05), bad & (luck > 0.92)
        fails = (
            ~bad & seasoned & (luck < np.where(month - cured_at < 12, 0.03, 0.002)) & (month > 0)
        )
        truth["defaults"] += int((fails & (month - cured_at >= 9)).sum())
        cured_at[cures], late = month, np.where(fails, 90, (late + 30) * (bad & ~cures))
        written = (ends * balance * rng.random(loans)).round(2)
        balance = (~ends * balance * 0.99).round(2)
        columns = {
            "id": pc.binary_join_element_wise("SIM", pa.array(ids + 10**8).cast(pa.string()), ""),
            "obligor_id": ids // 2,
            "date": np.full(loans, date.to_datetime64()).astype("datetime64[D]"),
            "segment": pa.array(["mortgage", "corporate", "consumer"]).take(ids // 2 % 3),
            "grade": pa.array(list("ABCDE")).take((ids + month // 20) % 5),
            "balance": balance,
            "days_past_due": late,
            "write_off": written,
            "ltv": rng.uniform(0.2, 1.2, loans).round(3),
            "region": pa.array(["north", "south", "east", "west"]).take(ids % 4),
        }
        yield pa.table(columns).take(rng.permutation(loans))
        gone = np.flatnonzero(ends | ((late == 0) & (rng.random(loans) < 0.01)))
        ids[gone], late[gone], cured_at[gone] = loans * (month + 1) + gone, 0, -99
        balance[gone] = rng.lognormal(10, 1, len(gone)).round(2)


def save_book(rows: int, path: Path) -> int:
    """Write the book as Parquet, and return its number of defaults."""
    truth = {"defaults": 0}
    months = snapshots(rows // len(MONTHS), truth)
    first = next(months)
    with pyarrow.parquet.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for table in months:
            writer.write_table(table)
    return truth["defaults"]


def _build(rows: int) -> tuple[measure.Process, int]:
    """The run, and by how many defaults it differs from the simulator."""
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder, "book.parquet")
        defaults = save_book(rows, book)
        done = measure.command("panel", book, "-o", Path(folder, "history"), "--json")
    return done, abs(json.loads(done.out)["counts"]["defaults"] - defaults)


def run(quick: bool = False, jobs: int = 1) -> str:
    unit = 10_000 if quick else 5_000_000
    (small, missed), (large, more) = _build(unit), _build(10 * unit)
    figures = [
        (f"{10 * unit:,} rows: time", 90, large.seconds, "{:.0f} s"),
        (f"{10 * unit:,} rows: memory", 4000, large.megabytes, "{:,.0f} MB"),
        (f"That time over the time of {unit:,}", 10, large.seconds / small.seconds, "{:.1f}"),
        (f"That memory over that of {unit:,}", 10, large.megabytes / small.megabytes, "{:.1f}"),
        ("Defaults more or fewer than the simulator counted", 0, missed + more, "{}"),
    ]
    return (
        "## A history from snapshots\n\n"
        "`lgdfit panel` runs as a whole process on a simulated Parquet file of 100 monthly "
        "snapshots, each shuffled, and writes all four tables. The book has text ids, obligors, "
        "segments, grades, days past due, write-offs and two drivers. The large run takes "
        f"{large.cpu_seconds:.0f} s of CPU time. Its ids are serial numbers behind a prefix. Other "
        "ids must be hashed, which takes about a fifth longer and grows a little faster than the "
        "rows.\n\n"
    ) + measure.table(
        ["What", "At most", "Measured", ""],
        [
            (what, form.format(limit), form.format(value), measure.verdict(value <= limit))
            for what, limit, value, form in figures
        ],
    )
