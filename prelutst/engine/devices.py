"""Choosing a device, and moving arrays to it."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
import torch

from prelutst.arrays import Floats
from prelutst.engine.threads import one_core

Built = TypeVar("Built")

_CPU = torch.device("cpu")
_DEVICE_ERRORS = (RuntimeError, AssertionError, TypeError, ImportError)


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]


def _probe(device: torch.device) -> None:
    """A card may be visible, yet too old or too new for the kernels in this build of torch."""
    square = torch.ones(2, 2, dtype=torch.float32, device=device)
    (square @ square).add_(1).cpu()


def choose_device(device: object) -> tuple[torch.device, list[str]]:
    """The device, and a note if the automatic choice had to pass over a GPU."""
    # Apple's GPU is left to an explicit request: small problems run faster on the CPU.
    if device == "auto" and not torch.cuda.is_available():
        return _CPU, []
    try:
        resolved = torch.device("cuda" if device == "auto" else device)  # type: ignore[call-overload]
        _probe(resolved)
    except _DEVICE_ERRORS as error:
        cause = _first_line(error)
        if device == "auto":
            return _CPU, [f"The test ran on the CPU, because the GPU cannot be used ({cause})."]
        raise ValueError(
            f'The device {device!r} cannot be used ({cause}). Try `device="cpu"`.'
        ) from None
    return resolved, []


def is_out_of_memory(error: RuntimeError) -> bool:
    signs = ("out of memory", "can't allocate memory", "not enough memory", "alloc_failed")
    return isinstance(error, torch.OutOfMemoryError) or any(s in str(error).lower() for s in signs)


def build_on_device(
    build: Callable[[torch.device], Built], device: object
) -> tuple[Built, list[str]]:
    """What `build` makes, and notes. The CPU takes over from a full GPU not asked for."""
    with one_core():
        resolved, notes = choose_device(device)
        try:
            return build(resolved), notes
        except RuntimeError as error:
            if not is_out_of_memory(error):
                raise
    # Outside the handler, whose traceback would keep the failed attempt's tensors alive.
    if resolved.type == "cpu":
        raise MemoryError(
            "Memory ran out as the test was set up. Take a random sample of the rows."
        )
    torch.cuda.empty_cache()
    if device != "auto":
        raise MemoryError(f'The device {str(resolved)!r} cannot hold the data. Use `device="cpu"`.')
    note = "The test ran on the CPU, because the GPU had too little free memory."
    return build_on_device(build, _CPU)[0], [note]


def to_device(array: Floats, device: torch.device) -> torch.Tensor:
    """A float32 copy: Apple GPUs have no float64, and it halves the speed elsewhere."""
    return torch.from_numpy(np.array(array, dtype=np.float32, order="C")).to(device)
