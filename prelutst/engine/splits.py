"""Contrasts that take two values, held as one bit each. A million rows then need 8 MB, not 256."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Integers

_SLAB_ROWS = 4096


@dataclass(frozen=True)
class Splits:
    """Stands for N x B contrasts: `values[1]` where a bit is set, and `values[0]` elsewhere."""

    bits: Tensor
    """N x B/8 bytes, the first labelling in the lowest bit."""
    values: Tensor

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.bits), 8 * self.bits.shape[1]

    def split(self, length: int) -> Iterator["Splits"]:
        """Slabs of rows, as `Tensor.split` gives."""
        return (Splits(slab, self.values) for slab in self.bits.split(length))


def pack(labellings: Integers, label: int, values: tuple[float, float]) -> Splits:
    """From B x N labels, with B a multiple of 8."""
    count, n_rows = labellings.shape
    bits = np.empty((n_rows, count // 8), dtype=np.uint8)
    places = (1 << np.arange(8, dtype=np.uint8))[:, None]
    for first in range(0, n_rows, _SLAB_ROWS):
        slab = slice(first, first + _SLAB_ROWS)
        members = (labellings[:, slab] == label).view(np.uint8).reshape(count // 8, 8, -1)
        bits[slab] = np.bitwise_or.reduce(members * places, axis=1).T
    return Splits(torch.from_numpy(bits), torch.tensor(values, dtype=torch.float32, device="cpu"))
