import joblib
import pandas as pd
import pytest

import lgdfit
from lgdfit.parallel import Run, repeat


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
