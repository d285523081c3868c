"""Work shared among joblib's workers."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any


def map_in_waves(
    work: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], n_jobs: int | None, each: int = 1
) -> Iterator[Any]:
    """`work(*task)` for the tasks in order, which are handed out `each` to a worker at a time.

    Every joblib backend supports waves, and a caller can save or stop cleanly between them.
    """
    from joblib import Parallel, delayed, effective_n_jobs

    remaining, size = iter(tasks), each * max(1, effective_n_jobs(n_jobs))
    with Parallel(n_jobs=n_jobs, batch_size=1) as parallel:
        while wave := list(itertools.islice(remaining, size)):
            yield from parallel(delayed(work)(*task) for task in wave)
