import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
import torch

from prelutst import prelu_test
from prelutst.nulls import chunks


@pytest.fixture
def samples(rng):
    return rng.normal(size=(2, 60, 4))


@pytest.mark.parametrize("variant", ["standard", "adaptive"])
def test_the_number_of_workers_changes_nothing(samples, variant):
    expected = prelu_test(*samples, rng=3, variant=variant, n_resamples=1999)
    for n_jobs in (1, 2):
        assert (
            prelu_test(*samples, rng=3, variant=variant, n_resamples=1999, n_jobs=n_jobs)
            == expected
        )
    assert len(np.unique(expected.null_distribution)) > 1990, "two blocks repeat a stream"


def test_the_size_of_a_chunk_changes_nothing(monkeypatch, samples):
    expected = prelu_test(*samples, rng=3)
    monkeypatch.setattr(chunks, "_CPU_CHUNK_BYTES", 1)
    assert prelu_test(*samples, rng=3) == expected


def test_one_test_and_a_study_run_unchanged_on_a_dask_cluster(samples):
    from distributed import Client, LocalCluster

    from prelutst.simulation import power_study

    def work(n_jobs):
        study = power_study("L1", n=40, n_simulations=60, rng=1, n_jobs=n_jobs)
        return prelu_test(*samples, rng=3, n_jobs=n_jobs), study.to_dict()

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        with joblib.parallel_config("dask"):
            on_cluster = work(n_jobs=-1)
        assert any(client.run(lambda: "prelutst.nulls.runner" in sys.modules).values())
    assert on_cluster == work(n_jobs=None)


def test_calls_from_several_threads_get_their_own_answers(rng):
    problems = [rng.normal(size=(2, 40, width)) for width in (1, 2, 3, 5, 8, 13) * 2]
    n_threads = torch.get_num_threads()
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(lambda pair: prelu_test(*pair, rng=1), problems))
    assert together == [prelu_test(*pair, rng=1) for pair in problems]
    assert torch.get_num_threads() == n_threads


ENDLESS_TEST = """
import numpy as np
from prelutst import prelu_test
x, y = np.random.default_rng(0).normal(size=(2, 20_000, 8))
try:
    prelu_test(x, y, n_resamples=10_000_000, progress=True)
except KeyboardInterrupt:
    print(prelu_test(range(5), range(5, 10)).p_value)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_run_of_hours_and_the_next_call_works():
    command = [sys.executable, "-c", ENDLESS_TEST]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        try:
            assert b"resamples" in child.stderr.read(300), "no progress bar"
            child.send_signal(signal.SIGINT)
            assert float(child.communicate(timeout=60)[0]) == 2 / 252
        finally:
            child.kill()
