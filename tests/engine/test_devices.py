import numpy as np
import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode

from prelutst import prelu_test, two_sample_test
from prelutst.columns.variables import Variable
from prelutst.engine.fallback import or_on_cpu
from prelutst.nulls.runner import score_on_device
from prelutst.options import resolve_options
from prelutst.procedure.rows import built
from prelutst.samples.encoding import encode
from prelutst.statistics.base import Scores, Statistic
from prelutst.statistics.methods import STATISTICS

ON_DEVICE = [{"statistic": name} for name in STATISTICS if name != "wasserstein"]
ON_DEVICE += [{"variant": name} for name in ("paper", "adaptive", "omnibus")]
GPUS = [
    pytest.param(name, marks=pytest.mark.skipif(not present, reason=f"no {name} device"))
    for name, present in [
        ("cuda", torch.cuda.is_available()),
        ("mps", torch.backends.mps.is_available()),
    ]
]


class OnlyFloat32OnDevice(TorchDispatchMode):
    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        output = function(*args, **(kwargs or {}))
        for tensor in output if isinstance(output, tuple | list) else [output]:
            if isinstance(tensor, torch.Tensor):
                assert tensor.is_meta, f"{function} ran on the host"
                assert tensor.dtype != torch.float64, f"{function} made float64"
        return output


@pytest.mark.parametrize("width", [1, 3, 60])
@pytest.mark.parametrize("options", ON_DEVICE, ids=str)
def test_statistics_stay_on_the_device_in_float32(monkeypatch, rng, options, width):
    """The meta device holds no values, so any trip to the host raises."""
    monkeypatch.setattr("prelutst.engine.devices._probe", lambda device: None)
    rows = np.repeat(rng.normal(size=(15, width)), 2, axis=0)
    encoded = encode([Variable(f"v{j}", "number", rows[:, j]) for j in range(width)], "columns")
    few_steps = {"n_steps": 2} if options in ({"statistic": "dnn"}, {"variant": "paper"}) else {}
    statistic, _ = built(encoded, resolve_options(device="meta", rng=0, **options, **few_steps))
    contrasts = torch.empty(30, 64, device="meta")
    with OnlyFloat32OnDevice():
        assert statistic(contrasts).values.shape[-1] == 64


@pytest.mark.parametrize("device", GPUS)
def test_a_gpu_agrees_with_the_cpu(rng, device):
    x, y = rng.normal(size=(2, 100, 4))
    for options in ON_DEVICE:
        there, here = (two_sample_test(x, y, rng=1, device=d, **options) for d in (device, "cpu"))
        assert there.statistic == pytest.approx(here.statistic, rel=0.05, abs=0.02)
        assert there.p_value == pytest.approx(here.p_value, abs=0.03)


class SmallDevice(Statistic):
    device = torch.device("cpu")

    def __init__(self, room):
        self.room = room

    def __call__(self, contrasts):
        if contrasts.shape[1] > self.room:
            raise torch.OutOfMemoryError
        return Scores(contrasts.sum(dim=0), contrasts[:, 0])


def test_a_full_device_halves_the_chunk_and_goes_on():
    contrasts = torch.arange(300.0).reshape(3, 100)
    scores = score_on_device(SmallDevice(room=7), contrasts)
    assert torch.equal(scores.values, contrasts.sum(dim=0))
    assert torch.equal(scores.clues, contrasts[:, 0])
    with pytest.raises(MemoryError, match="cannot hold one resample"):
        score_on_device(SmallDevice(room=0), contrasts)


def test_an_unusable_device_is_named():
    with pytest.raises(ValueError, match="'gpu0' cannot be used"):
        prelu_test([1, 2, 3], [4, 5, 6], device="gpu0")


def test_the_callers_torch_settings_do_not_matter(rng):
    x, y = rng.normal(size=(2, 30, 3))
    expected = prelu_test(x, y, rng=1)
    torch.set_default_dtype(torch.float64)
    try:
        assert prelu_test(x, y, rng=1) == expected
    finally:
        torch.set_default_dtype(torch.float32)


@pytest.mark.parametrize(
    "refusal", [NotImplementedError("MPS"), RuntimeError("no deterministic one")]
)
def test_an_operation_that_a_device_refuses_is_done_on_the_cpu(refusal):
    refusals = [refusal]

    def running_sums(values, dim):
        if refusals:
            raise refusals.pop()
        return values.cumsum(dim)

    assert or_on_cpu(running_sums, torch.ones(3), dim=0).tolist() == [1, 2, 3]
    refusals.append(RuntimeError("out of memory"))
    with pytest.raises(RuntimeError, match="out of memory"):
        or_on_cpu(running_sums, torch.ones(3), dim=0)
