"""Choosing a device, and moving arrays to it."""

import numpy as np
import torch

from prelutst.arrays import Floats


def resolve_device(device: object) -> torch.device:
    if device == "auto":
        # Apple's GPU is left to an explicit request: small problems run faster on the CPU.
        return torch.device("cuda" if torch.cuda.is_available() else "cpu")
    try:
        resolved = torch.device(device)  # type: ignore[call-overload]
        torch.ones(1, device=resolved).cpu()
    except (RuntimeError, AssertionError, TypeError, ImportError) as error:
        cause = str(error).partition("\n")[0]
        raise ValueError(
            f'The device {device!r} cannot be used ({cause}). Try `device="cpu"`.'
        ) from None
    return resolved


def to_device(array: Floats, device: torch.device) -> torch.Tensor:
    """A float32 copy: Apple GPUs have no float64, and it halves the speed elsewhere."""
    return torch.from_numpy(np.array(array, dtype=np.float32, order="C")).to(device)
