"""The large products that the statistics are made of, in torch and as fused CPU kernels.

Labellings run along the last axis everywhere: `contrasts` is N x B, `rows` is N x P, and a set of
K neurons for each labelling is K x P x B.
"""

import functools
import os
from typing import TYPE_CHECKING, TypeAlias

import torch
from torch import Tensor

from prelutst.engine.splits import Splits
from prelutst.engine.threads import stop_if_cancelled

if TYPE_CHECKING:
    from prelutst.engine.fused.sums import Factor

# Only the fused kernels read `Splits`.
Contrasts: TypeAlias = Tensor | Splits

# Labellings come in blocks of this many: the unit of the random streams and of the kernels.
BLOCK = 64

_CPU_SLAB_FLOATS = 2**19
_DEVICE_SLAB_FLOATS = 2**27
# About 50 ms of work: how long Ctrl-C may have to wait for a kernel.
_PRODUCTS_PER_CALL = 2**31


@functools.cache
def _host_registers() -> tuple[int, int] | None:
    try:
        from llvmlite.binding import check_jit_execution

        from prelutst.engine.fused.assembler import host_registers

        check_jit_execution()
        return host_registers()
    except (ImportError, OSError, RuntimeError):
        return None


def fused_registers(contrasts: Contrasts) -> tuple[int, int] | None:
    """The register shape to generate kernels for, or None where torch must do the work."""
    contrasts = contrasts.values if isinstance(contrasts, Splits) else contrasts
    in_memory = type(contrasts) is Tensor and contrasts.device.type == "cpu"
    if not in_memory or contrasts.dtype != torch.float32 or os.environ.get("PRELUTST_FUSED") == "0":
        return None
    return _host_registers()


def whole_blocks(tensor: Tensor) -> Tensor:
    """A contiguous float32 tensor, its last axis padded with zeros to a multiple of `BLOCK`."""
    missing = -tensor.shape[-1] % BLOCK
    return (
        (torch.nn.functional.pad(tensor, (0, missing)) if missing else tensor).float().contiguous()
    )


def slab_length(floats_per_item: int, device: torch.device) -> int:
    """How many items to take at once, so that temporaries fit the cache or the device."""
    budget = _CPU_SLAB_FLOATS if device.type == "cpu" else _DEVICE_SLAB_FLOATS
    return max(1, budget // max(1, floats_per_item))


def weighted_sums(rows: Tensor, contrasts: Contrasts) -> Tensor:
    """P x B: the sum of entry * row."""
    if registers := fused_registers(contrasts):
        return _fused_sums("one", rows, contrasts, None, registers)[0]
    assert isinstance(contrasts, Tensor)
    stop_if_cancelled()
    return rows.T @ contrasts


def signed_sums(rows: Tensor, contrasts: Contrasts, neurons: Tensor) -> Tensor:
    """K x P x B: the sum of entry * sign(neuron . row) * row, with sign(0) = 1.

    This is the gradient of A = sum of entry * |neuron . row|, and its inner product with the
    neuron is A itself.
    """
    return _neuron_sums("sign", rows, contrasts, neurons)


def second_moment_times(rows: Tensor, contrasts: Contrasts, vectors: Tensor) -> Tensor:
    """K x P x B: the matrix sum of entry * row row' times each vector, without forming it."""
    return _neuron_sums("projection", rows, contrasts, vectors)


def _neuron_sums(factor: "Factor", rows: Tensor, contrasts: Contrasts, neurons: Tensor) -> Tensor:
    """K x P x B sums of entry * factor * row, by a fused kernel or else by torch in slabs."""
    if registers := fused_registers(contrasts):
        return _fused_sums(factor, rows, contrasts, neurons, registers)
    assert isinstance(contrasts, Tensor)
    n_neurons, width, n_labellings = neurons.shape
    side_by_side = neurons.transpose(0, 1).reshape(width, -1)
    sums = torch.zeros_like(side_by_side)
    length = slab_length(n_neurons * n_labellings, rows.device)
    for slab, slab_contrasts in zip(rows.split(length), contrasts.split(length), strict=True):
        stop_if_cancelled()
        factors = slab @ side_by_side
        if factor == "sign":
            factors.ge_(0).mul_(2).sub_(1)
        factors.view(-1, n_neurons, n_labellings).mul_(slab_contrasts[:, None])
        sums.addmm_(slab.T, factors)
    return sums.view(width, n_neurons, n_labellings).transpose(0, 1)


def _fused_sums(
    factor: "Factor",
    rows: Tensor,
    contrasts: Contrasts,
    neurons: Tensor | None,
    registers: tuple[int, int],
) -> Tensor:
    """The same by the compiled kernel, in calls short enough for Ctrl-C to be heard."""
    from prelutst.engine.fused.sums import REGISTER_ROWS, TILE_ROWS, sums_kernel

    (n_rows, width), n_labellings = rows.shape, contrasts.shape[1]
    # The kernel trusts these sizes, so a mismatch would read past an array.
    assert contrasts.shape[0] == n_rows
    assert neurons is None or neurons.shape[1:] == (width, n_labellings)
    rows, padded = rows.float().contiguous(), n_labellings + -n_labellings % BLOCK
    if isinstance(contrasts, Splits):
        assert padded == n_labellings
        stored, values = contrasts.bits.contiguous(), contrasts.values
    else:
        stored = values = whole_blocks(contrasts)
    n_neurons = 1 if neurons is None else len(neurons)
    sums = values.new_zeros(n_neurons, width, padded)
    neurons = sums if neurons is None else whole_blocks(neurons)
    kernel = sums_kernel(factor, width % REGISTER_ROWS, registers, stored is not values)
    # Whole tiles, so that where the calls are cut does not change the rounding.
    length = TILE_ROWS * max(1, _PRODUCTS_PER_CALL // max(1, TILE_ROWS * sums.numel()))
    for first in range(0, n_rows, length):
        stop_if_cancelled()
        kernel(
            rows.data_ptr() + first * width * rows.element_size(),
            stored.data_ptr() + first * stored.shape[1] * stored.element_size(),
            values.data_ptr(),
            neurons.data_ptr(),
            sums.data_ptr(),
            min(length, n_rows - first),
            width,
            n_neurons,
            padded,
        )
    return sums if padded == n_labellings else sums[..., :n_labellings]
