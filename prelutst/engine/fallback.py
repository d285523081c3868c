"""Operations that a GPU may lack, or refuse under `torch.use_deterministic_algorithms`."""

from collections.abc import Callable
from typing import Any

from torch import Tensor


def or_on_cpu(operation: Callable[..., Tensor], *tensors: Tensor, **options: Any) -> Tensor:
    """The operation on the tensors' device or, if it is refused there, by way of the CPU."""
    try:
        return operation(*tensors, **options)
    except RuntimeError as error:
        if not (isinstance(error, NotImplementedError) or "deterministic" in str(error)):
            raise
    on_cpu = {
        name: each.cpu() if isinstance(each, Tensor) else each for name, each in options.items()
    }
    return operation(*(each.cpu() for each in tensors), **on_cpu).to(tensors[0].device)
