"""Threads across labellings: each runs torch on one core and can be told to give up."""

import ctypes
import functools
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

import torch
from threadpoolctl import ThreadpoolController

from prelutst.engine.settings import standard_settings

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_this_thread = threading.local()


@functools.cache
def _openmp() -> Any:
    return ThreadpoolController().select(user_api="openmp")


@functools.cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


def one_blas_thread() -> Any:
    """A context in which NumPy's products stay on the calling thread."""
    return _blas().limit(limits=1)


@functools.cache
def _limit_mkl() -> Callable[[int], int]:
    """Sets this thread's count in the MKL inside torch, and returns the one before.

    After `torch.set_num_threads`, MKL no longer follows OpenMP, and threadpoolctl cannot see it.
    """
    try:
        return ctypes.CDLL(torch._C.__file__).MKL_Set_Num_Threads_Local
    except (OSError, AttributeError):
        return lambda n_threads: 0


@contextmanager
def one_core() -> Iterator[None]:
    """Keep torch on the calling thread, and clear of the caller's settings.

    All work in torch belongs in here: once OpenMP has started its threads, it hangs in a fork.
    `torch.set_num_threads` would reach other threads too.
    """
    # torch sets a thread's count at its first use there, which would undo the limit.
    torch.get_num_threads()
    before = _limit_mkl()(1)
    try:
        with _openmp().limit(limits=1), standard_settings():
            yield
    finally:
        _limit_mkl()(before)


def stop_if_cancelled() -> None:
    cancelled = getattr(_this_thread, "cancelled", None)
    if cancelled is not None and cancelled.is_set():
        raise CancelledError


def map_in_threads(
    work: Callable[[Task], Outcome], tasks: Iterable[Task], n_threads: int
) -> Generator[Outcome, None, None]:
    """Outcomes in order. Closing the generator, or Ctrl-C, abandons the work under way."""
    if n_threads == 1:
        for task in tasks:
            with one_core():
                outcome = work(task)
            yield outcome
        return
    cancelled = threading.Event()

    def run(task: Task) -> Outcome:
        _this_thread.cancelled = cancelled
        with one_core():
            return work(task)

    def finished(future: Future[Outcome]) -> Outcome:
        # An endless wait cannot be interrupted on Windows.
        while not wait([future], timeout=0.1).done:
            pass
        return future.result()

    pending: deque[Future[Outcome]] = deque()
    pool = ThreadPoolExecutor(n_threads, thread_name_prefix="prelutst")
    try:
        for task in tasks:
            pending.append(pool.submit(run, task))
            if len(pending) == 2 * n_threads:
                yield finished(pending.popleft())
        while pending:
            yield finished(pending.popleft())
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)
