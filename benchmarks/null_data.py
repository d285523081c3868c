"""Data sets in which the groups do not differ, as samplers for `power_study`."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from benchmarks.own_scenarios import Frames, Pair, mixed_types


def _split(rows: np.ndarray, n: int) -> Pair:
    return rows[:n], rows[n:]


def gaussian(n: int, m: int, rng: Generator) -> Pair:
    return _split(rng.standard_normal((n + m, 4)), n)


def skewed(n: int, m: int, rng: Generator) -> Pair:
    return _split(rng.lognormal(size=(n + m, 4)), n)


def discrete(n: int, m: int, rng: Generator) -> Pair:
    return _split(rng.poisson(0.7, (n + m, 3)), n)


def heavily_tied(n: int, m: int, rng: Generator) -> Pair:
    return _split(rng.random((n + m, 3)) < [0.5, 0.2, 0.1], n)


def cauchy(n: int, m: int, rng: Generator) -> Pair:
    return _split(rng.standard_cauchy((n + m, 4)), n)


def mixed(n: int, m: int, rng: Generator) -> Frames:
    return mixed_types(rng.standard_normal((n, 5))), mixed_types(rng.standard_normal((m, 5)))


def in_blocks(design: str, rng: Generator, shift: float = 0.0, n_groups: int = 2) -> pd.DataFrame:
    """Columns a, b, group, site and unit, with strong effects of site or unit or both.

    Sites are confounded with the groups, so ignoring the design finds differences that are not
    there. With pairs it loses power instead; `lopsided pairs` adds unmatched rows that mislead.
    """
    n_units, rows_per_unit = (48, 4) if "cluster" in design else (120, 1)
    unit = np.arange(n_units)
    if "pairs" in design:
        site, group = unit // 2, unit % 2
    elif design in ("balanced sites", "clusters"):
        site, group = unit * 4 // n_units * (design != "clusters"), unit % n_groups
    else:
        site = unit * 4 // n_units
        group = np.where(
            rng.random(n_units) < 0.5, site % n_groups, rng.integers(n_groups, size=n_units)
        )
    values = 2 * rng.standard_normal((site.max() + 1, 2))[site] + rng.standard_normal((n_units, 2))
    if design == "lopsided pairs":
        unmatched = site < 20
        group[unmatched] = 0
        values[unmatched] += 2
    rows = np.repeat(unit, rows_per_unit)
    values = values[rows] + 0.5 * rng.standard_normal((len(rows), 2))
    values[:, 0] += shift * (group[rows] == 1)
    columns = {"group": group[rows], "site": site[rows], "unit": rows}
    return pd.DataFrame({"a": values[:, 0], "b": values[:, 1], **columns})


DESIGNS = {
    "confounded sites": {"strata": "site"},
    "lopsided pairs": {"strata": "site"},
    "clusters": {"cluster": "unit"},
    "clusters in confounded sites": {"strata": "site", "cluster": "unit"},
}
