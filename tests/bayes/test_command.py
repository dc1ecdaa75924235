"""``lgdfit fit --estimator bayes``, in this process and as a whole one."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

import lgdfit

SHORT = ("--estimator", "bayes", "--chains", "2", "--draws", "250", "--tune", "80")


@pytest.fixture
def files(tmp_path):
    defaults, cohorts = lgdfit.simulate(years=12, obligors=400)
    defaults.to_csv(tmp_path / "defaults.csv", index=False)
    cohorts.to_csv(tmp_path / "cohorts.csv", index=False)
    return str(tmp_path / "defaults.csv"), "--cohorts", str(tmp_path / "cohorts.csv")


@pytest.mark.slow
def test_every_table_is_printed_and_in_the_json(cli, files, tmp_path):
    (priors := tmp_path / "priors.toml").write_text("[rho]\nbetween = [0.05, 0.25]\n")
    common = "fit", *files, *SHORT, "--jobs", 1, "--checks"
    found = cli(*common, "--priors", priors, "--netcdf", tmp_path / "x.nc", "--json").json
    assert {"max_r_hat", "min_ess_bulk", "divergences"} <= set(found["diagnostics"])
    assert found["options"]["priors"]["rho"] == {"between": [0.05, 0.25], "sure": 0.9}
    limits = found["estimates"]["downturn_lgd"]
    assert limits["lower"] < found["predictive_downturn_lgd"] < limits["upper"]
    assert all(
        found[key] for key in ("prior_and_posterior", "prior_predictive", "posterior_predictive")
    )
    assert (tmp_path / "x.nc").read_bytes().startswith(b"\x89HDF")
    shown = cli(*common, "--sensitivity", "--compare-factors")
    assert (shown.status, shown.err) == (0, "")
    for words in ("R-hat", "Prior predictive", "Sensitivity to the prior", "basel", "Pareto k"):
        assert words in shown.out


def test_poor_chains_end_with_status_3(cli, files):
    outcome = cli("fit", *files, *SHORT[:4], "--draws", 10, "--tune", 20, "--jobs", 1)
    assert outcome.status == 3
    assert outcome.out.startswith("DID NOT CONVERGE")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--persistent"], "Add --estimator bayes"),
        (["--sensitivity"], "Add --estimator bayes"),
        ([*SHORT, "--intervals", "profile"], "credible intervals only"),
        ([*SHORT, "--persistent", "--compare-factors"], "independent periods"),
        ([*SHORT, "--netcdf", "no/such/folder.nc"], "create the folder"),
        ([*SHORT, "--netcdf", "same", "-o", "same"], "the same file"),
        ([*SHORT, "--by-segment"], "no segments"),
    ],
)
def test_bad_flags_are_refused(cli, files, flags, message):
    outcome = cli("fit", *files, *flags)
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.slow
def test_it_runs_in_silence_with_no_compiler_and_an_empty_cache(files, tmp_path):
    bare = {"PATH": str(tmp_path), "PYTENSOR_FLAGS": f"base_compiledir={tmp_path / 'cache'}"}
    done = subprocess.run(
        [sys.executable, "-m", "lgdfit", "fit", *files, *SHORT, "--jobs", "2", "--json"],
        env=os.environ | bare | {"XDG_CACHE_HOME": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)["converged"]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_ends_it_cleanly(files, tmp_path, jobs):
    (scratch := tmp_path / "scratch").mkdir()
    flags = [*SHORT[:4], "--draws", "90000", "--jobs", jobs, "-o", tmp_path / "fit.json"]
    with subprocess.Popen(
        [sys.executable, "-m", "lgdfit", "fit", *files, *flags],
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A job in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while process.poll() is None and not list(scratch.glob("lgdfit-*/0")):
                time.sleep(0.1)
            os.killpg(process.pid, signal.SIGINT)
            # The pipes close only when every worker has gone too.
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, out, err.strip()) == (130, "", "")
    assert not (tmp_path / "fit.json").exists()
    assert not list(scratch.glob("lgdfit-*"))
