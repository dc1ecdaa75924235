"""Running nutpie's NUTS on the PyMC model, a chain at a time in each worker.

The likelihood holds Python's lock, so chains need processes, not nutpie's threads.
"""

from __future__ import annotations

import os
import signal
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import joblib
import numpy as np
from threadpoolctl import threadpool_limits

from lgdfit.arguments import Array
from lgdfit.bayes.libraries import load, quiet
from lgdfit.bayes.sampling.geometry import Geometry
from lgdfit.parallel import Progress, Run, check_jobs

STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "lp": "logp",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "tree_depth": "depth",
    "acceptance_rate": "mean_tree_accept",
}
"""ArviZ's name for each of nutpie's."""

_POLL_SECONDS = 0.2


class Trees(NamedTuple):
    """A draw takes at most 2 ** depth - 1 steps, whose size is tuned to ``target_accept``."""

    target_accept: float
    depth: int


class Chains(NamedTuple):
    """``scores`` is (chains, draws, n), and each of ``statistics`` (chains, draws)."""

    scores: Array
    statistics: dict[str, Array]


def sample(geometry: Geometry, trees: Trees, run: Run, label: str = "Sampling") -> Chains:
    """Each chain's random numbers depend on the seed and its position alone."""
    sampling, seed = geometry.book.sampling, geometry.book.plan.settings.seed
    streams = np.random.SeedSequence([seed, 2]).spawn(sampling.chains)
    with (
        _reporter(run.progress) as progress,
        _counters(progress, label, sampling.chains, sampling.steps) as files,
    ):
        pool = joblib.Parallel(_workers(run.jobs, sampling.chains), backend="loky", max_nbytes=None)
        found = pool(
            joblib.delayed(_chain)(geometry, trees, *pair, os.getpid())
            for pair in zip(streams, files, strict=True)
        )
    statistics = {name: np.array([one[name] for _, one in found]) for name in STATISTICS}
    return Chains(np.array([scores for scores, _ in found]), statistics)


def _workers(jobs: int | None, chains: int) -> int:
    check_jobs(jobs)
    return min(joblib.cpu_count() if jobs in (None, -1) else jobs, chains)


@contextmanager
def _reporter(progress: Progress | bool | None) -> Iterator[Progress | None]:
    """True asks for a bar that leaves no trace, and only where somebody is watching."""
    if callable(progress) or not progress:
        yield progress or None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    console = Console(stderr=True)
    # Rich can redraw in a notebook only through ipywidgets.
    if not (find_spec("ipywidgets") if console.is_jupyter else console.is_terminal):
        yield None
        return
    with Bar(console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("")
        yield lambda text, done, total: bar.update(
            task, description=text, completed=done, total=total
        )


@contextmanager
def _counters(
    progress: Progress | None, label: str, chains: int, total: int
) -> Iterator[Sequence[Path | None]]:
    """A file for each chain, which grows by a byte a draw, and a thread that reports the sum."""
    if progress is None:
        yield [None] * chains
        return
    with tempfile.TemporaryDirectory(prefix="lgdfit-", ignore_cleanup_errors=True) as folder:
        files, finished = [Path(folder, str(k)) for k in range(chains)], threading.Event()

        def report() -> None:
            while not finished.wait(_POLL_SECONDS):
                done = sum(file.stat().st_size for file in files if file.exists())
                progress(label, min(done, total), total)

        progress(label, 0, total)
        thread = threading.Thread(target=report, daemon=True)
        thread.start()
        try:
            yield files
        finally:
            finished.set()
            thread.join()
        progress(label, total, total)


def _chain(
    geometry: Geometry,
    trees: Trees,
    stream: np.random.SeedSequence,
    counter: Path | None,
    caller: int,
) -> tuple[Array, dict[str, Array]]:
    if os.getpid() != caller:
        # Ctrl-C reaches every process of the terminal. The caller ends its workers by itself.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    with quiet():
        nutpie = load("nutpie")
        sampling, rng = geometry.book.sampling, np.random.default_rng(stream)
        model = _for_nutpie(geometry, rng, counter)
        # With several threads the last digits would depend on their number, and so on ``jobs``.
        with threadpool_limits(1):
            # Left to block, nutpie would swallow Ctrl-C and return half a chain.
            running = nutpie.sample(
                model, draws=sampling.draws, tune=sampling.tune, chains=1, cores=1,
                seed=int(rng.integers(2**62)), target_accept=trees.target_accept,
                maxdepth=trees.depth, progress_bar=False, save_warmup=False, blocking=False,
            )  # fmt: skip
            try:
                trace = running.wait()
            except KeyboardInterrupt:
                running.cancel()
                raise
            scores = geometry.scores(trace["posterior"]["y"].to_numpy()[0])
    found = trace["sample_stats"]
    return scores, {name: found[key].to_numpy()[0] for name, key in STATISTICS.items()}


def _for_nutpie(geometry: Geometry, rng: np.random.Generator, counter: Path | None) -> Any:
    from nutpie.compiled_pyfunc import from_pyfunc

    from lgdfit.bayes.sampling.graph import log_density

    density = log_density(geometry.likelihood)

    def at(y: Array) -> tuple[float, Array]:
        # NumPy's error state belongs to a thread, and this one is nutpie's.
        with np.errstate(all="ignore"):
            return geometry.density(density, np.array(y))

    def keep(y: Array) -> dict[str, Array]:
        if counter is not None:
            with counter.open("ab") as file:
                file.write(b".")
        return {"y": np.array(y)}

    # Starts that are wider apart than the posterior give R-hat something to find.
    tries = (width * rng.uniform(-1, 1, geometry.size) for width in 2 * 0.7 ** np.arange(50))
    start = next(y for y in tries if at(y)[0] > at(0 * y)[0] - 20 - 2 * len(y))
    return from_pyfunc(
        geometry.size, lambda: at, lambda *_: keep, [np.dtype(float)], [(geometry.size,)], ["y"],
        make_initial_point_fn=lambda _: start,
    )  # fmt: skip
