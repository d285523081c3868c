"""Whether `explain` names planted differences, and how often it errs when there is none."""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.random import Generator

from benchmarks import null_data
from benchmarks.harness import SEED, make_parser, markdown
from prelutst import prelu_test
from prelutst.simulation import scenario

# The scenario in ten columns, and the kind and number of columns that should be named.
PLANTED = {
    "shift": (scenario("L1", 10, effect=0.8), "shift", 1),
    "spread": (scenario("S1", 10, effect=4), "spread", 1),
    "XOR": (scenario("XOR2", 10, effect=1), "spread", 2),
}
_N_PLANTED, _N_NULL = 200, 1000


def is_read_correctly(
    planted: str, variant: str, rng: Generator, n_resamples: int = 199
) -> tuple[bool, bool]:
    """Whether the test rejects, and whether exactly the right columns and kind are named."""
    sampler, kind, n_columns = PLANTED[planted]
    order = rng.permutation(10)
    x, y = (rows[:, order] for rows in sampler(200, 200, rng))
    result = prelu_test(x, y, variant=variant, n_resamples=n_resamples, rng=rng, n_jobs=1)
    found, changed = result.explain(), {f"x{j + 1}" for j in np.flatnonzero(order < n_columns)}
    return result.reject, (found.kind, set(found.variables)) == (kind, changed)


def _planted_row(planted: str, variant: str) -> list[str]:
    rng = np.random.default_rng(SEED)
    shares = np.mean([is_read_correctly(planted, variant, rng) for _ in range(_N_PLANTED)], axis=0)
    return [planted, variant, *(f"{share:.1%}" for share in shares)]


def _null_row(data: str) -> list[str]:
    rng, errors = np.random.default_rng(SEED), []
    for _ in range(_N_NULL):
        if data in null_data.DESIGNS:
            given, design = (
                (null_data.in_blocks(data, rng), "a + b ~ group"),
                null_data.DESIGNS[data],
            )
        else:
            given, design = getattr(null_data, data)(60, 40, rng), {}
        found = prelu_test(*given, n_resamples=59, rng=rng, n_jobs=1, **design).explain()
        flagged = (found.table["p_adjusted"] <= 0.05).any()
        errors.append([flagged, found.effect.low <= 0 <= found.effect.high])
    return [data, *(f"{share:.1%}" for share in np.mean(errors, axis=0))]


def main() -> None:
    parallel = Parallel(make_parser(__doc__).parse_args().jobs)
    variants = ("standard", "adaptive")
    rows = parallel(delayed(_planted_row)(name, v) for name in PLANTED for v in variants)
    print(markdown(pd.DataFrame(rows, columns=["planted", "variant", "power", "named"])))
    nulls = ("skewed", "mixed", "confounded sites", "lopsided pairs", "clusters")
    rows = parallel(map(delayed(_null_row), nulls))
    print(markdown(pd.DataFrame(rows, columns=["null data", "table errs", "interval covers 0"])))


if __name__ == "__main__":
    main()
