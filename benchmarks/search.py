"""How close the default search comes to the true maximum."""

import numpy as np
import pandas as pd

from benchmarks.harness import SEED, make_parser, markdown
from prelutst import prelu_ipm
from prelutst.simulation import scenario
from tests.truth import largest_gap, one_variable_ipm, sphere_grid

_SCENARIOS = ("null", "L1", "S1", "S3")
_DATA_SETS = 100


def _best_known(x: np.ndarray, y: np.ndarray) -> float:
    if x.shape[1] == 1:
        return one_variable_ipm(x[:, 0], y[:, 0])
    if x.shape[1] == 2:
        return max(largest_gap(x, y, part) for part in np.array_split(sphere_grid(100_000), 200))
    return prelu_ipm(x, y, scale="none", n_starts=400, n_steps=100, rng=0)


def main() -> None:
    make_parser(__doc__).parse_args()
    rng, rows = np.random.default_rng(SEED), []
    for d, truth in {
        1: "brute force",
        2: "dense grid",
        8: "long search",
        16: "long search",
    }.items():
        ratios = []
        for name in _SCENARIOS * (_DATA_SETS // len(_SCENARIOS)):
            x, y = scenario(name, d)(100, 100, rng)
            ratios.append(prelu_ipm(x, y, scale="none", rng=rng) / _best_known(x, y))
        shown = np.quantile(ratios, [0.5, 0.1, 0, 1])
        rows.append([d, truth, *(f"{ratio:.{7 if d == 1 else 3}f}" for ratio in shown)])
    names = ["d", "beside", "median", "10th percentile", "lowest", "highest"]
    print(markdown(pd.DataFrame(rows, columns=names)))


if __name__ == "__main__":
    main()
