"""Park and Kim's simulations, reduced to run in minutes, or with `--full` as they ran them."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import torch

from benchmarks.harness import SEED, Experiment, by_test, make_parser, markdown, with_intervals
from prelutst import prelu_ipm
from prelutst.designs.exchangeable import Exchangeable
from prelutst.nulls.resamples import Resamples
from prelutst.samples.encoding import Encoded, Encoding
from prelutst.simulation import scenario
from prelutst.statistics.base import Problem
from prelutst.statistics.baselines.interpoint import Cucconi

Tests = Mapping[str, Mapping[str, Any]]

LIGHT_TAILED = ["L1", "L2", "L3", "S1", "S2", "S3", "XOR1", "XOR2"]
HEAVY_TAILED = ["L1-H", "L2-H", "S1-H", "XOR2-H"]
_ADJUSTABLE = ["L1", "L2", "L3", "S1", "S3", "XOR2"]
_DIMENSIONS = [2, 4, 8, 16]
_SIZES = [100, 200, 300, 400, 500]

FULL = {"n_simulations": 1000, "n_resamples": 1000}
REDUCED = {"n_simulations": 300, "n_resamples": 199}
REDUCED_FOR_RIVALS = {"n_simulations": 60, "n_resamples": 59}

_PRELU: Tests = {"standard": {"scale": "common"}, "paper": {"variant": "paper"}}
RIVALS = ("relu", "sigmoid", "mmd", "wasserstein", "dnn", "besov", "cucconi", "lepage", "ks")
# The paper's Table of high-dimensional powers, for d = 256 and 512.
PRINTED_HIGH_DIMENSION = {
    "L1": (0.643, 0.464),
    "L2": (0.338, 0.255),
    "L3": (0.269, 0.176),
    "S1": (0.804, 0.104),
    "S3": (0.665, 0.369),
    "XOR2": (0.996, 0.119),
}
PRINTED_CUCCONI = {"L1": 0.082, "S1": 0.180, "S3": 0.166}


def rival_tests(names: Sequence[str], scale: str = "ball") -> Tests:
    return {
        name: {"statistic": name, "scale": scale} | ({"variant": "paper"} if name == "relu" else {})
        for name in names
    }


def _scenarios(names: Sequence[str], dimensions: Sequence[int], setting: str = "main") -> list[Any]:
    return [scenario(name, d, setting=setting) for name in names for d in dimensions]


def _power_curves(
    experiment: Experiment,
    full: bool,
    names: Sequence[str],
    sizes: Sequence[int],
    reduced: tuple[Sequence[int], Sequence[int]],
    setting: str = "main",
    ours: Tests = _PRELU,
) -> pd.DataFrame:
    """`reduced` has the dimensions and sizes that are run without `full`."""
    if full:
        source, tests = _scenarios(names, _DIMENSIONS, setting), {**ours, **rival_tests(RIVALS)}
        studies = [experiment.study(source, sizes, tests=tests, **FULL)]
    else:
        dimensions, sizes = reduced
        source = _scenarios(names, dimensions, setting)
        last = _scenarios(names, dimensions[-1:], setting)
        slow = rival_tests([name for name in RIVALS if name != "mmd"])
        studies = [
            experiment.study(source, sizes, tests={**ours, **rival_tests(["mmd"])}, **REDUCED),
            experiment.study(last, sizes[1], tests=slow, **REDUCED_FOR_RIVALS),
        ]
    study = experiment.save(studies)
    experiment.plot(studies[0])
    return by_test(study, ["scenario", "d", "n"], study["power"].map("{:.2f}".format))


def curves(experiment: Experiment, full: bool) -> pd.DataFrame:
    return _power_curves(experiment, full, LIGHT_TAILED, _SIZES, ([8], [100, 200, 300]))


def small_samples(experiment: Experiment, full: bool) -> pd.DataFrame:
    sizes = [5, 10, 15, 20, 25]
    return _power_curves(experiment, full, _ADJUSTABLE, sizes, ([8], sizes[::2]), "small_sample")


def heavy_tails(experiment: Experiment, full: bool) -> pd.DataFrame:
    ours = {**_PRELU, "adaptive": {"variant": "adaptive"}}
    return _power_curves(experiment, full, HEAVY_TAILED, _SIZES, ([8], [100, 200, 300]), ours=ours)


def high_dimensions(experiment: Experiment, full: bool) -> pd.DataFrame:
    source = _scenarios(_ADJUSTABLE, [256, 512], "high_dimension")
    if full:
        rivals = rival_tests([name for name in RIVALS if name not in ("besov", "dnn")])
        plans = [({**_PRELU, **rivals}, FULL)]
    else:
        plans = [
            ({"standard": _PRELU["standard"]}, REDUCED | {"n_simulations": 500}),
            ({"paper": _PRELU["paper"], "default scale": {}}, REDUCED),
            (rival_tests(["mmd", "cucconi"]), REDUCED),
        ]
    study = experiment.save(
        experiment.study(source, 100, tests=tests, **effort) for tests, effort in plans
    )
    table = by_test(study, ["scenario", "d"], with_intervals(study))
    cells = zip(table["scenario"], table["d"], strict=True)
    table.insert(2, "printed", [PRINTED_HIGH_DIMENSION[name][d == 512] for name, d in cells])
    return table


def wide_search(experiment: Experiment, full: bool) -> pd.DataFrame:
    """On wide data, a longer search for changes of spread costs power against shifts."""
    changes = {"slope 0.5 alone": {"slopes": (0.5, 0.5)}}
    changes |= {f"{count} steps": {"n_steps": count} for count in (4, 12)}
    tests = {label: {**_PRELU["standard"], **change} for label, change in changes.items()}
    source = _scenarios(["L1", "L2", "S3"], [256, 512], "high_dimension")
    effort = FULL if full else REDUCED
    study = experiment.save([experiment.study(source, 100, tests=tests, **effort)])
    return by_test(study, ["scenario", "d"], study["power"].map("{:.2f}".format))


def slopes(experiment: Experiment, full: bool) -> pd.DataFrame:
    """The paper's figure does not survive in its source, so the upper slopes here are ours."""
    tests = {
        f"{label}, {upper:g}": {**options, "slopes": (-1, upper)}
        for label, options in _PRELU.items()
        for upper in (-0.5, 0, 0.5, 0.9)
    }
    source = _scenarios(["L3", "S1"], _DIMENSIONS if full else [8])
    sizes, effort = (_SIZES, FULL) if full else ([200], REDUCED)
    study = experiment.save([experiment.study(source, sizes, tests=tests, **effort)])
    return by_test(study, ["scenario", "d", "n"], study["power"].map("{:.2f}".format))


def permutations(experiment: Experiment, full: bool) -> pd.DataFrame:
    tests = {
        f"{label}, {count}": {**options, "n_resamples": count}
        for label, options in _PRELU.items()
        for count in (200, 1000)
    }
    source = _scenarios(LIGHT_TAILED, _DIMENSIONS) if full else _scenarios(["L1", "XOR2"], [4])
    sizes, effort = (_SIZES, FULL) if full else ([100], REDUCED)
    study = experiment.save([experiment.study(source, sizes, tests=tests, **effort)])
    return by_test(study, ["scenario", "d", "n"], study["power"].map("{:.2f}".format))


def starts(experiment: Experiment, full: bool) -> pd.DataFrame:
    """Algorithm 1 again and again on one data set: a larger statistic is a better search."""
    rng, rows = np.random.default_rng(SEED), []
    for d in _DIMENSIONS:
        x, y = rng.standard_normal((2, 500, d)) + np.eye(1, d) * [[[-0.3]], [[0.3]]]
        for n_starts in (1, 10, 100, 200):
            began = time.perf_counter()
            logs = np.log(
                [
                    prelu_ipm(x, y, variant="paper", n_starts=n_starts, rng=rng)
                    for _ in range(10_000 if full else 300)
                ]
            )
            each = 1000 * (time.perf_counter() - began) / len(logs)
            rows.append([d, n_starts, f"{logs.mean():.3f}", f"{logs.std():.3f}", f"{each:.0f}"])
    return pd.DataFrame(rows, columns=["d", "starts", "mean log D", "SD", "ms"])


def anchors(experiment: Experiment, full: bool) -> pd.DataFrame:
    """Which form of the interpoint tests the paper's figures resemble: one anchor, or all."""
    rng, rows, count = np.random.default_rng(SEED), [], 1000 if full else 300
    design = Exchangeable(np.repeat([0, 1], 100))
    for name, printed in PRINTED_CUCCONI.items():
        rejections = np.zeros(2)
        for seed in range(count):
            matrix = np.vstack(scenario(name, 256, setting="high_dimension")(100, 100, rng))
            contrasts = torch.from_numpy(next(Resamples(design, 64, seed).contrasts(range(1))))
            unscaled = Encoded(matrix, Encoding((), np.empty(0), np.empty(0)), None)
            problem = Problem(unscaled, None, rng, torch.device("cpu"))
            for i, n_anchors in enumerate((1, None)):
                values = Cucconi(problem, n_anchors)(contrasts).values
                rejections[i] += int((values[:60] >= values[0]).sum()) <= 3
        rows.append([name, printed, *(f"{each / count:.2f}" for each in rejections)])
    return pd.DataFrame(rows, columns=["scenario", "printed", "one anchor", "all anchors"])


def main() -> None:
    functions = (
        curves, small_samples, high_dimensions, wide_search, heavy_tails, slopes, starts,
        permutations, anchors,
    )  # fmt: skip
    experiments = {each.__name__.replace("_", "-"): each for each in functions}
    parser = make_parser(__doc__)
    parser.add_argument("experiment", choices=experiments)
    parser.add_argument("--full", action="store_true", help="the paper's settings: days of CPU")
    flags = parser.parse_args()
    name = flags.experiment + "-full" * flags.full
    print(markdown(experiments[flags.experiment](Experiment(name, flags), flags.full)))


if __name__ == "__main__":
    main()
