"""Showing a statistic all the labellings of a run, in threads or in workers."""

from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Any, NamedTuple, cast

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.engine.devices import is_out_of_memory
from prelutst.engine.products import BLOCK
from prelutst.engine.threads import map_in_threads
from prelutst.nulls.chunks import in_bits, plan_chunks
from prelutst.nulls.resamples import Resamples
from prelutst.progress import progress_bar
from prelutst.statistics.base import JointStatistic, Scores, Statistic
from prelutst.statistics.neuron.sphere import SphereSearch
from prelutst.workers import map_in_waves

_TASKS_PER_WORKER = 4


class Chunk(NamedTuple):
    values: Floats
    """contrasts x views x labellings"""
    clues: list[Floats]
    """For each contrast, what attained the values of the chunk's first labelling."""


def score_on_device(statistic: Statistic, contrasts: Tensor) -> Scores:
    """Scores on the host. If the device runs out of memory, each half is tried on its own."""
    try:
        values, clues = statistic(contrasts.to(statistic.device))
        return Scores(values.cpu(), None if clues is None else clues.cpu())
    except RuntimeError as error:
        if not is_out_of_memory(error):
            raise
    # Outside the handler, whose traceback would keep the failed attempt's tensors alive.
    if contrasts.shape[1] == 1:
        raise MemoryError(
            f'The device {str(statistic.device)!r} cannot hold one resample. Use `device="cpu"`.'
        )
    first, second = (score_on_device(statistic, half) for half in contrasts.tensor_split(2, dim=1))
    return Scores(torch.cat([first.values, second.values], dim=-1), first.clues)


def _scores_by_contrast(
    statistic: Statistic, resamples: Resamples, blocks: range, shown: int
) -> Iterator[Scores]:
    if in_bits(statistic, resamples):
        yield from map(cast(SphereSearch, statistic), resamples.splits(blocks))
        return
    if isinstance(statistic, JointStatistic):
        parts = resamples.in_parts(blocks, statistic.at_once)
        scores = [statistic.of_all(map(torch.from_numpy, each)) for each in parts]
        yield Scores(torch.cat([each.values for each in scores], dim=-1), scores[0].clues)
        return
    for contrasts in resamples.contrasts(blocks):
        yield score_on_device(statistic, torch.from_numpy(contrasts)[:, :shown])
        del contrasts  # Before the next are made.


def _score_chunk(statistic: Statistic, resamples: Resamples, blocks: range) -> Chunk:
    """The scores of these blocks, with what is only rounding set to 0."""
    wanted = min(len(blocks) * BLOCK, resamples.count - blocks.start * BLOCK)
    shown = len(blocks) * BLOCK if statistic.prefers_whole_blocks else wanted
    values, clues = [], []
    with torch.inference_mode():
        for scores in _scores_by_contrast(statistic, resamples, blocks, shown):
            values.append(np.atleast_2d(scores.values.numpy())[:, :wanted])
            clues.append(np.empty(0) if scores.clues is None else scores.clues.numpy())
    stacked = np.array(values, dtype=np.float64)
    if not np.isfinite(stacked).all():
        # A NaN compares as smaller than the observed value, which would shrink the p-value.
        raise ValueError("The statistic overflowed. Use the default `scale` and `learning_rate`.")
    if statistic.ignores_length:
        # The observed labelling comes first, and stays as it is.
        stacked[..., int(blocks.start == 0) :] *= resamples.design.inflation ** (
            statistic.degree / 2
        )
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
) -> Generator[Chunk, None, None]:
    from joblib import effective_n_jobs

    length = -(-len(chunks) // (max(1, effective_n_jobs(n_jobs)) * _TASKS_PER_WORKER))
    tasks = ((statistic, resamples, chunks[i : i + length]) for i in range(0, len(chunks), length))
    for scored in map_in_waves(_score_task, tasks, n_jobs):
        yield from scored


def score_resamples(
    statistic: Statistic,
    resamples: Resamples,
    n_jobs: int | None,
    may_stop: bool = False,
    progress: bool | str = False,
) -> Generator[Chunk, None, None]:
    """Chunks in order, which are short if the caller `may_stop`. Closing it abandons the rest."""
    in_threads = n_jobs is None
    chunks, n_threads = plan_chunks(statistic, resamples, in_threads=in_threads, may_stop=may_stop)
    if n_jobs is None or n_jobs == 1 or len(chunks) == 1:
        scored = _score_in_threads(statistic, resamples, chunks, n_threads)
    else:
        scored = _score_in_workers(statistic, resamples, chunks, n_jobs)
    with closing(scored), progress_bar(resamples.count, progress, "resamples") as advance:
        for chunk in scored:
            advance(chunk.values.shape[-1])
            yield chunk


def all_scores(
    statistic: Statistic, resamples: Resamples, n_jobs: int | None, **how: Any
) -> Floats:
    """contrasts x views x labellings, from the chunks of `score_resamples`."""
    chunks = score_resamples(statistic, resamples, n_jobs, **how)
    return np.concatenate([chunk.values for chunk in chunks], axis=-1)
