import os
import signal
import time
import warnings

import joblib
import pandas as pd
import pytest

import lgdfit
from lgdfit.parallel import CAN_FORK, Run, repeat, side_by_side
from lgdfit.wording import flags, option

forking = pytest.mark.skipif(not CAN_FORK, reason="There is one process on this system.")


def test_the_numbers_depend_on_the_seed_alone():
    told = []

    def run(seed, **options):
        return repeat(lambda rng: rng.random(), 60, seed=seed, run=Run(**options))

    alone = run(seed=1)
    assert len(set(alone)) == 60
    assert run(seed=1, jobs=2, progress=lambda *step: told.append(step)) == alone
    assert told[-1] == ("Simulating", 60, 60)
    assert run(seed=2) != alone


def test_no_workers_is_refused():
    with pytest.raises(lgdfit.ParameterError, match="-1 for every core"):
        repeat(lambda rng: 0, 2, seed=0, run=Run(jobs=0))


def with_a_fork(folder, task, first=lambda: None):
    """The result of ``task``, which a fork takes up before this process goes on."""

    def wait(_):
        while not any(path.read_text() for path in folder.iterdir()):
            time.sleep(0.002)
        first()

    def announce(_):
        (folder / str(os.getpid())).write_text("started")
        return task()

    try:
        return side_by_side([wait, announce], Run(2))[1]
    finally:
        (fork,) = {int(path.name) for path in folder.iterdir()} - {os.getpid()}
        with pytest.raises(ChildProcessError):
            os.waitpid(fork, os.WNOHANG)


@pytest.mark.parametrize("jobs", [None, 1])
def test_one_job_starts_no_process(jobs, monkeypatch):
    monkeypatch.delattr(os, "fork", raising=False)
    assert side_by_side([lambda run: run.jobs] * 3, Run(jobs)) == [jobs] * 3


@forking
def test_a_fork_words_its_messages_as_its_parent_does(tmp_path):
    with flags():
        process, said = with_a_fork(tmp_path, lambda: (os.getpid(), option("seed")))
    assert process != os.getpid()
    assert said == "--seed"


@forking
def test_a_forks_error_is_raised_here(tmp_path):
    with pytest.raises(ZeroDivisionError):
        with_a_fork(tmp_path, lambda: 1 / 0)


@forking
def test_a_forks_warning_is_issued_here(tmp_path):
    with pytest.warns(UserWarning, match="careful"):
        with_a_fork(tmp_path, lambda: warnings.warn("careful", stacklevel=1))


@forking
def test_the_task_of_a_fork_that_dies_is_done_here(tmp_path):
    here = os.getpid()
    assert with_a_fork(tmp_path, lambda: os.getpid() == here or signal.raise_signal(signal.SIGKILL))


@forking
def test_an_interruption_ends_the_forks(tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        with_a_fork(tmp_path, lambda: time.sleep(60), interrupt)


@forking
def test_a_refused_fork_leaves_the_work_to_this_process(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert side_by_side([lambda _: 1, lambda _: 2], Run(2)) == [1, 2]


@pytest.mark.slow
def test_a_bootstrap_on_a_dask_cluster_gives_the_same_limits():
    from distributed import Client, LocalCluster, get_task_stream

    fit = lgdfit.fit(lgdfit.read_history(*lgdfit.simulate(years=15, obligors=5000)))
    local = dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    cluster = LocalCluster(n_workers=2, processes=False, host="tcp://127.0.0.1", **local)
    with cluster, Client(cluster), joblib.parallel_config("dask"), get_task_stream() as stream:
        spread = fit.conf_int(method="bootstrap", resamples=12)
    assert len(stream.data) > 1
    pd.testing.assert_frame_equal(spread, fit.conf_int(method="bootstrap", resamples=12))
