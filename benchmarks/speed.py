"""Our tests, with 999 permutations, beside their peers. Needs R with energy."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import torch

from benchmarks.autograd_reference import algorithm_1
from benchmarks.harness import markdown
from benchmarks.timing import r_seconds, samples, scaled_to_999, seconds
from prelutst import prelu_test, two_sample_test
from prelutst.arrays import Floats
from prelutst.statistics.neuron.paper import draw_starts


def autograd(x: Floats, y: Floats) -> float:
    rng, rows = np.random.default_rng(0), torch.from_numpy(np.vstack([x, y])).float()
    starts = {s: torch.from_numpy(draw_starts(rng, 100, x.shape[1])).float() for s in (-1, 0.5)}

    def run() -> None:
        for _ in range(20):
            shuffled = rows[torch.randperm(len(rows))]
            algorithm_1(shuffled[: len(x)], shuffled[len(x) :], starts)

    return 1000 / 20 * seconds(run, 3)


def hyppo_mmd(x: Floats, y: Floats) -> float:
    from hyppo.ksample import MMD

    warnings.filterwarnings("ignore", "The number of replications is low")

    def time_of(count: int) -> float:
        return seconds(lambda: MMD().test(x, y, reps=count, auto=False), 4)

    MMD().test(x[:20], y[:20], reps=2, auto=False)
    return scaled_to_999(time_of, 10, 40)


def dcor_energy(x: Floats, y: Floats) -> float:
    from dcor.homogeneity import energy_test

    return seconds(lambda: energy_test(x, y, num_resamples=999), 8)


def r_energy(x: Floats, y: Floats) -> float:
    setup = f"z <- matrix(rnorm({2 * x.size}), ncol = {x.shape[1]}); library(energy)"

    def time_of(count: int) -> float:
        return r_seconds(setup, f"eqdist.etest(z, c({len(x)}, {len(y)}), R = {count})", 2)

    return time_of(999) if len(x) <= 500 else scaled_to_999(time_of, 5, 45)


def own_mmd(x: Floats, y: Floats) -> float:
    return seconds(lambda: two_sample_test(x, y, statistic="mmd"), 12)


def scipy_means(x: Floats, y: Floats) -> float:
    from scipy.stats import permutation_test

    def difference(first: Floats, second: Floats, axis: int) -> Floats:
        return first.mean(axis) - second.mean(axis)

    return seconds(lambda: permutation_test((x[:, 0], y[:, 0]), difference, n_resamples=999))


_PEERS: list[tuple[int, int, str, Callable[[Floats, Floats], float]]] = [
    (1000, 16, "Algorithm 1 with autograd, scaled", autograd),
    (1000, 16, "hyppo's MMD, scaled", hyppo_mmd),
    (1000, 16, "dcor's energy test", dcor_energy),
    (1000, 16, "R's `eqdist.etest`", r_energy),
    (5000, 16, "R's `eqdist.etest`, scaled", r_energy),
    (20_000, 16, "our batched MMD", own_mmd),
    (10_000, 1, "SciPy's `permutation_test` of means", scipy_means),
]
_VARIANTS = ("standard", "omnibus")


def _row(n_rows: int, d: int, name: str, peer: Callable[[Floats, Floats], float]) -> list[object]:
    x, y = samples(n_rows, d)
    ours = [seconds(partial(prelu_test, x, y, variant=name), 1.5) for name in _VARIANTS]
    theirs = peer(x, y)
    times = (f"{each:.3g}" for each in (theirs, *ours))
    return [f"{n_rows:,}", d, name, *times, *(f"{theirs / each:.1f}" for each in ours)]


def main() -> None:
    prelu_test(*samples(100))
    names = ["N", "d", "beside", "theirs (s)"]
    names += [f"{name} {unit}" for unit in ("(s)", "is faster by") for name in _VARIANTS]
    print(markdown(pd.DataFrame([_row(*peer) for peer in _PEERS], columns=names)))


if __name__ == "__main__":
    main()
