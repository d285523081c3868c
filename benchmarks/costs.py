"""How the test's cost grows, what its options cost, and where the time goes."""

import argparse
import itertools
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.harness import markdown
from benchmarks.timing import r_seconds, samples, seconds
from prelutst import prelu_test
from prelutst.engine import products


def _seconds_and_peak(n_rows: int, variant: str, n_resamples: int) -> tuple[float, float]:
    test = partial(prelu_test, variant=variant, progress=False)
    # Enough rows to compile every kernel, and too few to set the peak.
    test(*samples(70_000 if variant == "standard" else 100), n_resamples=19)
    taken = seconds(partial(test, *samples(n_rows), n_resamples=n_resamples), 4)
    unit = 1 if sys.platform == "darwin" else 1024
    return taken, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def growth() -> pd.DataFrame:
    """Each size in a process of its own, whose peak includes torch and the input."""
    rows = []
    for test in itertools.product(["standard"], (19, 999)):
        measured = []
        for n_rows in (10**5, 10**6):
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                measured.append(process.submit(_seconds_and_peak, n_rows, *test).result())
        (small, _), (large, peak) = measured
        rows.append([*test, f"{small:.3g}", f"{large:.3g}", f"{large / small:.1f}", f"{peak:.2f}"])
    names = ["100,000 rows (s)", "1,000,000 (s)", "ratio", "peak memory (GB)"]
    return pd.DataFrame(rows, columns=["variant", "permutations", *names])


def _mean_seconds_under_the_null(n_rows: int, d: int, **options: Any) -> float:
    rng, count, began = np.random.default_rng(0), 400_000 // n_rows // 4, time.perf_counter()
    for _ in range(count):
        prelu_test(*rng.standard_normal((2, n_rows // 2, d)), rng=rng, **options)
    return (time.perf_counter() - began) / count


def options() -> pd.DataFrame:
    rows = []
    for n_rows, d in [(1000, 16), (10_000, 16), (10_000, 2), (10_000, 1)]:
        test = partial(prelu_test, *samples(n_rows, d), progress=False)
        standard, adaptive = seconds(test), seconds(partial(test, variant="adaptive"))
        full, stopped = (
            _mean_seconds_under_the_null(n_rows, d, early_stop=e) for e in (False, True)
        )
        ratios = (adaptive / standard, full / stopped)
        rows.append([f"{n_rows:,}", d, f"{standard:.3f}", *(f"{each:.1f}" for each in ratios)])
    names = ["N", "d", "standard (s)", "adaptive / standard", "full / early stop"]
    return pd.DataFrame(rows, columns=names)


def _products_of_one_call(n_rows: int) -> tuple[float, float, float]:
    """On one core: the call's seconds, those of its products, and their operations."""
    fused_sums, spent = products._fused_sums, [0.0, 0.0]

    def counted(factor: Any, rows: Any, contrasts: Any, neurons: Any, registers: Any) -> Any:
        began = time.perf_counter()
        sums = fused_sums(factor, rows, contrasts, neurons, registers)
        spent[0] += time.perf_counter() - began
        spent[1] += (2 if neurons is None else 4) * len(rows) * sums.numel()
        return sums

    with mock.patch.object(products, "_fused_sums", counted):
        whole = seconds(partial(prelu_test, *samples(n_rows), n_jobs=1, progress=False), 1e-9)
    return whole, spent[0], spent[1]


def peak() -> pd.DataFrame:
    """The peak is that of a large float32 matrix product in NumPy, on one core."""
    square, rows = np.ones((2000, 2000), np.float32), []
    with threadpool_limits(1):
        most = 2 * 2000**3 / seconds(lambda: square @ square.copy())
    print(f"Peak: {most / 1e9:.0f} GFLOP/s a core.")
    for n_rows, repeats in [(1000, 20), (10_000, 4), (100_000, 1)]:
        whole, inside, operations = min(_products_of_one_call(n_rows) for _ in range(repeats))
        shares = (inside / whole, operations / inside / most, operations / whole / most)
        rows.append([f"{n_rows:,}", *(f"{share:.0%}" for share in shares)])
    names = ["N", "time in products", "their share of peak", "the call's share of peak"]
    return pd.DataFrame(rows, columns=names)


def overheads() -> pd.DataFrame:
    def in_new_process(*arguments: str) -> float:
        return seconds(
            partial(subprocess.run, [sys.executable, *arguments], capture_output=True), 6
        )

    first_call = (
        "import prelutst; prelutst.prelu_test([[i, i % 3] for i in range(30)], [[0, 1]] * 9)"
    )
    frame = pd.DataFrame(np.vstack(samples(1000))).assign(g=np.arange(1000) % 2)
    setup = "d <- data.frame(matrix(rnorm(16000), 1000), g = 0:1)"
    times = {
        "`import prelutst`, with Python's start": in_new_process("-c", "import prelutst"),
        "`prelutst --help`": in_new_process("-m", "prelutst", "--help"),
        "importing torch and pandas": in_new_process("-c", "import torch, pandas"),
        "a first test in a new process": in_new_process("-c", first_call),
        # Few permutations, so that the test's own jitter does not hide the difference.
        "1,000 rows, 16 columns, 19 permutations": seconds(
            lambda: prelu_test(frame, ". ~ g", n_resamples=19)
        ),
        "the same from R": r_seconds(setup, "prelutst::prelu.test(. ~ g, d, n.resamples = 19)", 60),
    }
    return pd.DataFrame({"what": list(times), "seconds": [f"{t:.3f}" for t in times.values()]})


def main() -> None:
    parts = {part.__name__: part for part in (growth, options, peak, overheads)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    print(markdown(parts[parser.parse_args().part]()))


if __name__ == "__main__":
    main()
