"""Repeating seeded work through joblib, with the same numbers for any number of workers."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from lgdfit.arguments import whole_number
from lgdfit.errors import ParameterError

Result = TypeVar("Result")

Progress = Callable[[str, int, int], None]
"""Told what is being done, how many steps are finished, and how many there are."""


def repeat(
    task: Callable[[np.random.Generator], Result],
    times: int,
    *,
    seed: int,
    jobs: int | None = None,
    progress: Progress | None = None,
    label: str = "Simulating",
) -> list[Result]:
    """Run ``task`` ``times`` times, each with a random stream that depends on its position alone.

    ``jobs`` is the number of workers, or -1 for every core. With None, a surrounding
    ``joblib.parallel_config`` decides, which is how the work reaches a Dask cluster.
    """
    import joblib

    if jobs is not None and jobs != -1 and jobs < 1:
        raise ParameterError(f"jobs must be at least 1, or -1 for every core, not {jobs}.")
    streams = np.random.SeedSequence(whole_number("seed", seed, 0)).spawn(times)
    # Not every backend can return a generator, so progress is told between rounds.
    size = times if progress is None else max(times // 25, joblib.effective_n_jobs(jobs))
    results: list[Result] = []
    with joblib.Parallel(n_jobs=jobs) as pool:
        while len(results) < times:
            chunk = streams[len(results) : len(results) + size]
            results += pool(map(joblib.delayed(partial(_run, task)), chunk))
            if progress is not None:
                progress(label, len(results), times)
    return results


def _run(task: Callable[[np.random.Generator], Result], stream: np.random.SeedSequence) -> Result:
    return task(np.random.default_rng(stream))
