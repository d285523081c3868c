"""What the timing benchmarks share."""

import subprocess
import time
from collections.abc import Callable

import numpy as np

from prelutst.arrays import Floats


def samples(n_rows: int, d: int = 16) -> tuple[Floats, Floats]:
    """Two groups of equal size from one normal distribution."""
    x, y = np.random.default_rng(0).standard_normal((2, n_rows // 2, d))
    return x, y


def seconds(work: Callable[[], object], budget: float = 2.0) -> float:
    """The best of as many runs as fit the budget: other load only ever adds time."""
    times: list[float] = []
    while sum(times) < budget:
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def warm_seconds(work: Callable[[], object]) -> float:
    """After one run that is not timed, since imports and compiling can use up the budget."""
    work()
    return seconds(work)


def scaled_to_999(time_of: Callable[[int], float], few: int, more: int) -> float:
    """Along the line through two short runs, so that the set-up counts only once."""
    first, second = time_of(few), time_of(more)
    return first + (second - first) * (999 - few) / (more - few)


def r_seconds(setup: str, call: str, repeats: int) -> float:
    code = f"{setup}; cat(min(replicate({repeats}, system.time({call}, FALSE)[['elapsed']])))"
    done = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True, check=True)
    return float(done.stdout)
