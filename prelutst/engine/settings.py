"""torch's settings belong to the caller, who may have changed them. Ours hold while we compute."""

import contextlib
import os
import threading
from collections.abc import Callable, Iterator
from typing import Any

import torch

_AUTOCAST_DEVICES = ("cpu", "cuda", "mps", "xpu")
_ON_CPU = torch.empty(0, device="cpu")


def _product_backends() -> list[Any]:
    """From torch 2.9, each backend has a precision of its own besides the common one."""
    backends = [torch.backends.cuda.matmul, getattr(torch.backends.mkldnn, "matmul", None)]
    return [backend for backend in backends if hasattr(backend, "fp32_precision")]


def _use_full_precision() -> Callable[[], None] | None:
    """Turns off TF32 and bfloat16 products, and returns what turns them on again."""
    own = [(backend, backend.fp32_precision) for backend in _product_backends()]
    try:
        common = torch.get_float32_matmul_precision()
    except RuntimeError:  # The caller has set the backends' own.
        common = "highest"
    if common == "highest" and all(precision in ("none", "ieee") for _, precision in own):
        return None
    torch.set_float32_matmul_precision("highest")

    def restore() -> None:
        torch.set_float32_matmul_precision(common)
        for backend, precision in own:
            backend.fp32_precision = precision

    return restore


class _FullPrecision:
    """The setting is one for the process, so the last thread to leave puts it back.

    Products rounded to 10 bits would part labellings that are tied, and so shrink the p-value.
    """

    def __init__(self) -> None:
        self._lock, self._n_inside = threading.Lock(), 0
        self._restore: Callable[[], None] | None = None

    def __enter__(self) -> None:
        with self._lock:
            self._restore = self._restore or _use_full_precision()
            self._n_inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._n_inside -= 1
            if self._restore and not self._n_inside:
                self._restore()
                self._restore = None

    def renew_lock(self) -> None:
        self._lock = threading.Lock()


_full_precision = _FullPrecision()
if hasattr(os, "register_at_fork"):
    # The thread that held it does not exist in a fork.
    os.register_at_fork(after_in_child=_full_precision.renew_lock)


@contextlib.contextmanager
def standard_settings() -> Iterator[None]:
    """Full float32 products, no autocast, and new tensors on the CPU."""
    with _full_precision, contextlib.ExitStack() as stack:
        for device in _AUTOCAST_DEVICES:
            if torch.is_autocast_enabled(device):
                stack.enter_context(torch.autocast(device, enabled=False))
        # A default device slows every call of torch, so ours is set only over another.
        if torch.overrides.has_torch_function((_ON_CPU,)):
            stack.enter_context(torch.device("cpu"))
        yield
