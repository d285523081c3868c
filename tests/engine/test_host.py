"""The process is the caller's: its torch settings, its forks, its warnings and its GPU."""

import contextlib
import os
import subprocess
import sys
import warnings

import joblib
import pytest
import torch

from prelutst import prelu_test, two_sample_test
from prelutst.engine import devices
from prelutst.engine.threads import one_core
from prelutst.simulation import power_study
from prelutst.statistics.methods import METHODS

QUICK = {"rng": 1, "n_resamples": 39}
IN_TORCH = [method for method in METHODS if method.statistic != "wasserstein"]


@contextlib.contextmanager
def products_in(precision):
    torch.set_float32_matmul_precision(precision)
    try:
        yield
        assert torch.get_float32_matmul_precision() == precision
    finally:
        torch.set_float32_matmul_precision("highest")


@pytest.mark.parametrize("method", IN_TORCH, ids=lambda method: method.statistic + method.variant)
def test_autocast_and_a_default_device_change_nothing(rng, method):
    x, y = rng.normal(size=(2, 12, 3))
    options = {"statistic": method.statistic, "variant": method.variant, **QUICK}
    options |= {"n_steps": 2} if method.statistic == "dnn" else {}
    expected = two_sample_test(x, y, **options)
    with torch.autocast("cpu"), torch.device("meta"), products_in("medium"), torch.inference_mode():
        assert two_sample_test(x, y, **options) == expected
        assert torch.is_autocast_enabled("cpu")
        assert torch.empty(0).is_meta


def test_nor_do_they_change_an_explanation(rng):
    x, y = rng.normal(size=(2, 30, 3))
    expected = repr(prelu_test(x, y + 1, **QUICK).explain())
    with torch.autocast("cpu"), torch.device("meta"):
        assert repr(prelu_test(x, y + 1, **QUICK).explain()) == expected


def test_tf32_is_off_until_the_last_user_leaves():
    first, second = one_core(), one_core()
    with products_in("high"), first:
        with second:
            assert not torch.backends.cuda.matmul.allow_tf32
        assert not torch.backends.cuda.matmul.allow_tf32


@pytest.mark.skipif(torch.__version__ < "2.9", reason="the setting is newer")
def test_a_backends_own_precision_is_set_aside_too():
    products = torch.backends.cuda.matmul
    before, products.fp32_precision = products.fp32_precision, "tf32"
    try:
        with one_core():
            assert products.fp32_precision == "ieee"
        assert products.fp32_precision == "tf32"
    finally:
        products.fp32_precision = before


IN_A_FORK = """
import multiprocessing, numpy as np, torch
from prelutst import two_sample_test
torch.set_num_threads(2)
x, y = np.random.default_rng(0).normal(size=(2, 200, 40))
def figures():
    tests = [{"statistic": name} for name in ("mmd", "energy", "prelu")] + [{"variant": "adaptive"}]
    return [two_sample_test(x, y, rng=1, n_resamples=39, **test).statistic for test in tests]
expected = figures()
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(figures).get(60) == expected
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_what_has_run_in_a_parent_runs_in_its_fork():
    variables = {name: value for name, value in os.environ.items() if name != "MKL_NUM_THREADS"}
    subprocess.run([sys.executable, "-c", IN_A_FORK], env=variables, check=True)


def test_a_study_in_threads_leaves_warnings_on(rng):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)

        def sampler(n, m, rng):
            assert ("ignore", None, UserWarning, None, 0) not in warnings.filters
            return {"id": range(n), "a": rng.normal(size=n)}, {"id": range(m), "a": [0] * m}

        with joblib.parallel_config("threading"):
            power_study(sampler, n=8, n_simulations=30, n_jobs=2, **QUICK)
        with pytest.raises(UserWarning, match="identifier"):
            prelu_test(*sampler(8, 8, rng))


@pytest.fixture
def gpu(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)


def test_a_card_that_cannot_be_used_is_passed_over_with_a_note(monkeypatch, gpu):
    def probe(device):
        if device.type == "cuda":
            raise RuntimeError("CUDA error: no kernel image is available\nSee the manual.")

    monkeypatch.setattr(devices, "_probe", probe)
    result = prelu_test(range(5), range(5, 10))
    assert result.p_value == 2 / 252
    assert "CPU, because the GPU cannot be used (CUDA error: no kernel image is" in result.notes[0]
    with pytest.raises(ValueError, match="no kernel image"):
        prelu_test(range(5), range(5, 10), device="cuda")


def test_a_card_that_is_full_is_passed_over_unless_it_was_asked_for(monkeypatch, gpu):
    def build(device):
        if device.type == "cuda":
            raise torch.OutOfMemoryError
        return device.type

    monkeypatch.setattr(devices, "_probe", lambda device: None)
    built, (note,) = devices.build_on_device(build, "auto")
    assert built == "cpu"
    assert "too little free memory" in note
    with pytest.raises(MemoryError, match="'cuda' cannot hold the data"):
        devices.build_on_device(build, "cuda")
    with pytest.raises(MemoryError, match="random sample"):
        devices.build_on_device(lambda device: torch.empty(2**60), "cpu")
