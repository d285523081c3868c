"""The level of ordinary designs that mislead plain permutations, and power in triplicates."""

import warnings
import zlib

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.random import Generator

from benchmarks.harness import SEED, make_parser, markdown
from benchmarks.ordinary_data import CASES, triplicates

_BATCH = 100


def _streams(name: str, batch: int) -> list[Generator]:
    return np.random.default_rng([SEED, zlib.crc32(name.encode()), batch]).spawn(_BATCH)


def _rates(name: str, batch: int) -> list[tuple[bool, bool]]:
    """For each data set, whether it was rejected, and whether warned of."""
    found = []
    for rng in _streams(name, batch):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            found.append((CASES[name](rng, 0).reject, bool(caught)))
    return found


def _powers(size: float, batch: int) -> list[tuple[bool, bool]]:
    return [triplicates(rng, size) for rng in _streams("triplicates", batch)]


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--data-sets", type=int, default=1000)
    parser.add_argument("--only", default="", help="the cases whose names hold this text")
    flags = parser.parse_args()
    batches, sizes = range(flags.data_sets // _BATCH), {f"{s} SD": s for s in (0, 4, 20)}
    tables = (
        (_rates, {name: name for name in CASES}, ["Design", "Rejected", "Warned"]),
        (_powers, sizes, ["One cell of triplicates moved by", "Omnibus", "F test"]),
    )
    with Parallel(flags.jobs) as parallel:
        for measure, cases, header in tables:
            rows = []
            for name in (name for name in cases if flags.only in name):
                found = np.vstack(parallel(delayed(measure)(cases[name], b) for b in batches))
                rows.append([name, *(f"{share:.1%}" for share in found.mean(axis=0))])
            print(markdown(pd.DataFrame(rows, columns=header)), flush=True)


if __name__ == "__main__":
    main()
