"""How many labellings to score at once, and on how many threads, so that memory stays bounded."""

from typing import NamedTuple

import torch

from prelutst.engine.products import BLOCK, fused_registers
from prelutst.limits import require_memory
from prelutst.nulls.resamples import Resamples
from prelutst.statistics.base import Statistic
from prelutst.statistics.neuron.sphere import SphereSearch

_CPU_CHUNK_BYTES = 2**23
_CPU_CHUNK_BLOCKS = (1, 2, 4, 8)
_DEVICE_CHUNK_BYTES = 2**29
_ALL_THREADS_BYTES = 2**30


class Plan(NamedTuple):
    chunks: list[range]
    """Runs of blocks. Where they are cut never depends on the number of threads or workers."""
    n_threads: int


def in_bits(statistic: Statistic, resamples: Resamples) -> bool:
    """Whether the contrasts travel as `Splits`. The values are the same either way."""
    if not (isinstance(statistic, SphereSearch) and resamples.can_split):
        return False
    return fused_registers(torch.empty(0, dtype=torch.float32, device=statistic.device)) is not None


def plan_chunks(
    statistic: Statistic, resamples: Resamples, *, in_threads: bool, may_stop: bool
) -> Plan:
    """The longest chunks that fit the cache or the device, and as many threads as memory allows."""
    design = resamples.design
    contrast_bytes = design.n_rows * (
        1 if in_bits(statistic, resamples) else design.bytes_per_entry
    )
    block_bytes = BLOCK * (contrast_bytes + 4 * statistic.floats_per_labelling)
    on_cpu = statistic.device.type == "cpu"
    if may_stop:
        length = 1
    elif on_cpu:
        length = max(n for n in _CPU_CHUNK_BLOCKS if n == 1 or n * block_bytes <= _CPU_CHUNK_BYTES)
    else:
        length = max(1, _DEVICE_CHUNK_BYTES // block_bytes)
    blocks = range(resamples.n_blocks)
    chunks = [blocks[first : first + length] for first in blocks[::length]]
    n_threads = torch.get_num_threads() if on_cpu and in_threads else 1
    n_threads = max(1, min(n_threads, len(chunks), _ALL_THREADS_BYTES // (length * block_bytes)))
    require_memory(
        n_threads * length * block_bytes,
        f"Resampling {design.n_rows:,} rows",
        "Take a random sample of the rows, or lower `n_starts` if the test has a search.",
    )
    return Plan(chunks, n_threads)
