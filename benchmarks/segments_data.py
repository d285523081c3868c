"""Series with known changes: the nine of Londschien, Bühlmann and Kovács (2023), and other tables.

A real table's classes, those with over 1% of its rows, come in random order, each one shuffled.
"""

import functools
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

from prelutst.arrays import Floats, Integers

SIMULATED = ("mean", "covariance", "dirichlet")
TABLES = ("iris", "glass", "breast-cancer", "abalone", "wine", "dry-beans")
# Chosen before any method was run on them.
OTHER_TABLES = ("magic", "pulsar", "letter", "digits", "satellite", "segment")
_DIRICHLET_CUTS = (0, 100, 130, 220, 320, 370, 520, 620, 740, 790, 870, 1000)


@functools.cache
def _table(name: str, folder: Path) -> tuple[Floats, Integers]:
    if name in TABLES:
        frame = pd.read_csv(folder / "segments" / f"{name}.csv.gz")
        classes = pd.factorize(frame.pop("class"))[0]
        return frame.to_numpy(float), classes
    with np.load(folder / "uci_tables.npz") as tables:
        return tables[name].astype(float), pd.factorize(tables[f"{name}_class"])[0]


def _simulated(name: str, rng: Generator) -> list[Floats]:
    if name == "dirichlet":
        return [rng.dirichlet(rng.uniform(0, 0.2, 20), size) for size in np.diff(_DIRICHLET_CUTS)]
    first, middle, last = rng.standard_normal((3, 200, 5))
    related = np.sqrt(0.3) * middle + np.sqrt(0.7) * rng.standard_normal((200, 1))
    return [first, middle + 2 if name == "mean" else related, last]


def series(name: str, rng: Generator, folder: Path) -> tuple[Floats, Integers]:
    """The rows, and each one's segment."""
    if name in SIMULATED:
        parts = _simulated(name, rng)
    else:
        rows, classes = _table(name, folder)
        kept = np.flatnonzero(np.bincount(classes) > len(classes) / 100)
        parts = [rng.permutation(rows[classes == each]) for each in rng.permutation(kept)]
    return np.vstack(parts), np.repeat(np.arange(len(parts)), [*map(len, parts)])
