"""Repeating seeded work through joblib, with the same numbers for any number of workers."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from lgdfit.arguments import whole_number
from lgdfit.errors import ParameterError

Result = TypeVar("Result")

Progress = Callable[[str, int, int], None]
"""Told what is being done, how many steps are finished, and how many there are."""


class Run(NamedTuple):
    """How to do the work, which has no effect on its numbers.

    ``jobs`` is the number of workers, or -1 for every core. With None, a surrounding
    ``joblib.parallel_config`` decides, which is how the work reaches a Dask cluster.
    A ``progress`` of True asks the sampler for a bar of its own.
    """

    jobs: int | None = None
    progress: Progress | bool | None = None

    def tell(self, label: str, done: int = 0, total: int = 1) -> None:
        if callable(self.progress):
            self.progress(label, done, total)


UNWATCHED = Run()


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and jobs != -1 and not (isinstance(jobs, int | np.integer) and jobs > 0):
        raise ParameterError(f"jobs must be at least 1, or -1 for every core, not {jobs!r}.")


def repeat(
    task: Callable[[np.random.Generator], Result],
    times: int,
    *,
    seed: int,
    run: Run = UNWATCHED,
    label: str = "Simulating",
) -> list[Result]:
    """Run ``task`` ``times`` times, each with a random stream that depends on its position."""
    import joblib

    check_jobs(run.jobs)
    streams = np.random.SeedSequence(whole_number("seed", seed, 0)).spawn(times)
    # Not every backend can return a generator, so progress is told between rounds.
    size = max(times // 25, joblib.effective_n_jobs(run.jobs)) if run.progress else times
    results: list[Result] = []
    with joblib.Parallel(n_jobs=run.jobs) as pool:
        while len(results) < times:
            chunk = streams[len(results) : len(results) + size]
            results += pool(map(joblib.delayed(partial(_run, task)), chunk))
            run.tell(label, len(results), times)
    return results


def _run(task: Callable[[np.random.Generator], Result], stream: np.random.SeedSequence) -> Result:
    return task(np.random.default_rng(stream))
