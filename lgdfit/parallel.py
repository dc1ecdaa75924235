"""Sharing work among cores, with the same numbers for any number of workers."""

import gc
import io
import mmap
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import IO, NamedTuple, TypeVar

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
CAN_FORK = sys.platform == "linux"
"""Windows has no fork, and the system libraries of macOS do not survive one."""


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


@contextmanager
def small_arrays() -> Iterator[None]:
    """Suit the process to a long run of small sums, whatever the number of workers."""
    from threadpoolctl import threadpool_limits

    # glibc returns each freed array to the system and faults in the next, a tenth of the time,
    # until it has seen a larger one freed (M_MMAP_THRESHOLD in mallopt(3)).
    np.empty(2**24, np.uint8)
    # The threads of BLAS gain nothing here, and spin on the cores that the workers need.
    with threadpool_limits(1, "blas"):
        yield


def forks(run: Run) -> int:
    """How many processes `side_by_side` may add to this one."""
    import joblib

    if run.jobs is None or not CAN_FORK:
        return 0
    return (joblib.cpu_count() if run.jobs == -1 else run.jobs) - 1


def side_by_side(tasks: Sequence[Callable[[Run], Result]], run: Run) -> list[Result]:
    """Each task's result. The first is done in this process, the others by whichever is free.

    A new interpreter would spend longer on its imports than on a task. A fork starts at once, and
    shares the data and the context variables. A task that fails or warns in a fork is done again
    here, so errors and warnings are those of a run on one core.
    """
    count = min(forks(run), len(tasks) - 1)
    if count < 1:
        return [task(run) for task in tasks]
    alone = run._replace(jobs=1)
    with mmap.mmap(-1, len(tasks)) as taken, ExitStack() as cleanup:
        taken[0] = 1
        work = partial(_as_a_fork, tasks, taken, os.getpid())
        pipes = []
        with suppress(OSError):  # If the system refuses a fork, fewer hands do the work.
            for _ in range(count):
                pipes.append(_fork(work, cleanup))
        results = {0: tasks[0](alone)}
        results |= {k: tasks[k](alone) for k in _claimed(taken)}
        for pipe in pipes:
            with suppress(EOFError, pickle.UnpicklingError):
                results = pickle.load(pipe) | results
    return [results[k] if k in results else task(alone) for k, task in enumerate(tasks)]


def _claimed(taken: mmap.mmap) -> Iterator[int]:
    """There is no lock: at worst, two processes work out the same result."""
    for position in range(len(taken)):
        if not taken[position]:
            taken[position] = 1
            yield position


def _as_a_fork(
    tasks: Sequence[Callable[[Run], Result]], taken: mmap.mmap, parent: int
) -> dict[int, Result]:
    results = {}
    for position in _claimed(taken):
        if os.getppid() != parent:
            break
        with suppress(Exception), warnings.catch_warnings(record=True) as issued:
            result = tasks[position](Run(1))
            if not issued:
                results[position] = result
    return results


def _fork(work: Callable[[], object], cleanup: ExitStack) -> IO[bytes]:
    """The pipe on which a new process sends the result of ``work``. ``cleanup`` ends it."""
    reading, writing = os.pipe()
    pipe = cleanup.enter_context(os.fdopen(reading, "rb"))
    with os.fdopen(writing, "wb") as back, warnings.catch_warnings():
        # Python warns of locks that other threads may hold. The progress display has such a
        # thread, so a fork tells no progress and keeps off standard error.
        warnings.filterwarnings("ignore", ".*fork")
        parent = os.getpid()
        try:
            if child := os.fork():
                cleanup.callback(_end, child)
                return pipe
            pipe.close()
            sys.stderr = io.StringIO()
            # A collection would write to every object, and so copy the memory that is shared.
            gc.freeze()
            pickle.dump(work(), back)
            back.flush()
        finally:
            # Whatever happens, Ctrl-C too, a fork must not go on as its parent would.
            if os.getpid() != parent:
                os._exit(0)
    return pipe


def _end(child: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
