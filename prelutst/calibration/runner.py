"""Showing a statistic all the labellings of a run, in chunks that bound memory."""

import itertools
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.calibration.resamples import Resamples
from prelutst.engine.products import BLOCK
from prelutst.engine.statistic import Scores, Statistic
from prelutst.engine.threads import map_in_threads
from prelutst.limits import require_memory

_CPU_CHUNK_BYTES = 2**23
_CPU_CHUNK_BLOCKS = (1, 2, 4, 8)
_DEVICE_CHUNK_BYTES = 2**29
_ALL_THREADS_BYTES = 2**30
# A float32 weight, and the label and mask that it is made from.
_BYTES_PER_WEIGHT = 7
_TASKS_PER_WORKER = 4


class Chunk(NamedTuple):
    values: Floats
    """contrasts x views x labellings"""
    clues: list[Floats]
    """For each contrast, what attained the values of the chunk's first labelling."""


def _is_out_of_memory(error: RuntimeError) -> bool:
    return isinstance(error, torch.OutOfMemoryError) or "out of memory" in str(error).lower()


def score_on_device(statistic: Statistic, weights: Tensor) -> Scores:
    """Scores on the host. If the device runs out of memory, each half is tried on its own."""
    try:
        values, clues = statistic(weights.to(statistic.device))
        return Scores(values.cpu(), None if clues is None else clues.cpu())
    except RuntimeError as error:
        if not _is_out_of_memory(error):
            raise
    # Outside the handler, whose traceback would keep the failed attempt's tensors alive.
    if weights.shape[1] == 1:
        raise MemoryError(
            f'The device {str(statistic.device)!r} cannot hold one resample. Use `device="cpu"`.'
        )
    first, second = (score_on_device(statistic, half) for half in weights.tensor_split(2, dim=1))
    return Scores(torch.cat([first.values, second.values], dim=-1), first.clues)


def _score_chunk(statistic: Statistic, resamples: Resamples, blocks: range) -> Chunk:
    wanted = min(len(blocks) * BLOCK, resamples.count - blocks.start * BLOCK)
    shown = len(blocks) * BLOCK if statistic.prefers_whole_blocks else wanted
    values, clues = [], []
    with torch.no_grad():
        for weights in resamples.weights(blocks):
            scores = score_on_device(statistic, torch.from_numpy(weights)[:, :shown])
            values.append(np.atleast_2d(scores.values.numpy())[:, :wanted])
            clues.append(np.empty(0) if scores.clues is None else scores.clues.numpy())
    stacked = np.array(values, dtype=np.float64)
    if not np.isfinite(stacked).all():
        # A NaN compares as smaller than the observed value, which would shrink the p-value.
        raise ValueError("The statistic overflowed. Use the default `scale` and `learning_rate`.")
    stacked[np.abs(stacked) <= statistic.rounding] = 0
    return Chunk(stacked, [each.astype(np.float64) for each in clues])


def _score_in_threads(
    statistic: Statistic, resamples: Resamples, chunks: list[range], n_threads: int
) -> Generator[Chunk, None, None]:
    return map_in_threads(lambda each: _score_chunk(statistic, resamples, each), chunks, n_threads)


def _score_task(statistic: Statistic, resamples: Resamples, chunks: list[range]) -> list[Chunk]:
    return list(_score_in_threads(statistic, resamples, chunks, n_threads=1))


def _score_in_workers(
    statistic: Statistic, resamples: Resamples, chunks: list[range], n_jobs: int
) -> Iterator[Chunk]:
    """In waves, which every joblib backend supports and an early stop can leave cleanly."""
    from joblib import Parallel, delayed, effective_n_jobs

    n_workers = max(1, effective_n_jobs(n_jobs))
    length = -(-len(chunks) // (n_workers * _TASKS_PER_WORKER))
    tasks = (chunks[first : first + length] for first in range(0, len(chunks), length))
    with Parallel(n_jobs=n_jobs) as parallel:
        while wave := list(itertools.islice(tasks, n_workers)):
            for scored in parallel(delayed(_score_task)(statistic, resamples, t) for t in wave):
                yield from scored


def score_resamples(
    statistic: Statistic, resamples: Resamples, n_jobs: int | None, *, may_stop: bool = False
) -> Generator[Chunk, None, None]:
    """Chunks in order. Where they are cut never depends on the number of threads or workers."""
    design = resamples.design
    weight_bytes = _BYTES_PER_WEIGHT * design.n_rows * (1 if len(design.counts) == 1 else 2)
    block_bytes = BLOCK * (weight_bytes + 4 * statistic.floats_per_labelling)
    on_cpu = statistic.device.type == "cpu"
    if may_stop:
        length = 1
    elif on_cpu:
        length = max(n for n in _CPU_CHUNK_BLOCKS if n == 1 or n * block_bytes <= _CPU_CHUNK_BYTES)
    else:
        length = max(1, _DEVICE_CHUNK_BYTES // block_bytes)
    blocks = range(resamples.n_blocks)
    chunks = [blocks[first : first + length] for first in blocks[::length]]
    n_threads = torch.get_num_threads() if on_cpu and n_jobs is None else 1
    n_threads = max(1, min(n_threads, len(chunks), _ALL_THREADS_BYTES // (length * block_bytes)))
    require_memory(
        n_threads * length * block_bytes,
        f"Resampling {design.n_rows:,} rows",
        "Take a random sample of the rows, or lower `n_starts`.",
    )
    if n_jobs is None or n_jobs == 1 or len(chunks) == 1:
        yield from _score_in_threads(statistic, resamples, chunks, n_threads)
    else:
        yield from _score_in_workers(statistic, resamples, chunks, n_jobs)
