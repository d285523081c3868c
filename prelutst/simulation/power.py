"""Simulated power."""

import hashlib
import itertools
import json
import os
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prelutst.checks import check_count, check_n_jobs, checks_option_names
from prelutst.entries.groups import two_sample_test
from prelutst.entries.tables import Tests, options_by_test
from prelutst.messages import cannot_reject, warn, without_warnings
from prelutst.options import TEST_OPTIONS
from prelutst.progress import progress_bar
from prelutst.samples.roles import ROLES
from prelutst.simulation.checkpoint import Checkpoint
from prelutst.simulation.samplers import Sampler, read_samplers
from prelutst.streams import Stream, resolve_seed, stream
from prelutst.version import __version__
from prelutst.workers import map_in_waves

STUDY_OPTIONS = (*TEST_OPTIONS, *ROLES)
MOST_ROWS = 10**8
# Data sets in a line of the checkpoint, and batches that a worker runs between its writes.
_BATCH, _BATCHES_IN_A_WAVE = 25, 6


class _Cell(NamedTuple):
    sampler: Sampler
    d: int
    fingerprint: str
    n: int
    m: int
    test: str
    options: dict[str, Any]

    def key(self, seed: int, numbers: range) -> str:
        """Changes with anything that could change the p-values."""
        options = {name: np.asarray(value).tolist() for name, value in self.options.items()}
        parts = [__version__, seed, self.sampler.label, self.fingerprint, self.n, self.m]
        text = json.dumps(
            [*parts, options, numbers.start, numbers.stop], sort_keys=True, default=str
        )
        return hashlib.sha256(text.encode()).hexdigest()[:24]


def _run_batch(
    cell: _Cell, seed: int, numbers: range, n_jobs: int | None
) -> tuple[list[float], list[str]]:
    """A data set depends on its number and cell, but not on the test, the batch or the worker."""
    position = (zlib.crc32(cell.sampler.label.encode()), cell.d, cell.n, cell.m)
    results = []
    with without_warnings():
        for number in numbers:
            rng = stream(seed, Stream.DATA_SETS, *position, number)
            x, y = cell.sampler.pair(cell.n, cell.m, rng)
            results.append(
                two_sample_test(x, y, rng=rng, n_jobs=n_jobs, progress=False, **cell.options)
            )
    first, cautions = results[0], []
    # Too few resamples are known beforehand. Too few labellings show only now.
    if first.p_value_interval is None and all(result.threshold == np.inf for result in results):
        cautions.append(cannot_reject(first._smallest_p_value, first.alpha, enumerated=True))
    return [result.p_value for result in results], cautions


def _too_few_resamples(options: dict[str, Any]) -> list[str]:
    """A test that stops early never gets far enough to say so itself."""
    smallest, alpha = 1 / (options["n_resamples"] + 1), options.get("alpha", 0.05)
    if smallest <= alpha or options.get("calibration") == "bound":
        return []
    return [cannot_reject(smallest, alpha)]


def _counts(name: str, values: Any, least: int) -> list[int]:
    listed = list(values) if np.iterable(values) and not isinstance(values, str) else [values]
    return [check_count(name, value, least, MOST_ROWS) for value in listed or [values]]


def _sizes(n: Any, m: Any) -> list[tuple[int, int]]:
    firsts = _counts("n", n, 2)
    seconds = firsts if m is None else _counts("m", m, 2)
    if len(seconds) not in (1, len(firsts)):
        raise ValueError("`m` must be one number, or one for each value of `n`.")
    return list(zip(firsts, itertools.cycle(seconds)))


def _row(cell: _Cell, p_values: list[float]) -> dict[str, Any]:
    """A cell's power, with Wilson's 95% interval."""
    from statsmodels.stats.proportion import proportion_confint

    alpha = cell.options.get("alpha", 0.05)
    rejections = sum(p_value <= alpha for p_value in p_values)
    low, high = proportion_confint(rejections, len(p_values), method="wilson")
    return {
        "scenario": cell.sampler.label,
        **{name: getattr(cell, name) for name in ("d", "n", "m", "test")},
        "power": rejections / len(p_values),
        "low": low if rejections else 0.0,
        "high": high if rejections < len(p_values) else 1.0,
        "rejections": rejections,
        "n_simulations": len(p_values),
        "alpha": alpha,
    }


@checks_option_names(*STUDY_OPTIONS)
def power_study(
    source: Any,
    n: int | Sequence[int],
    *,
    m: int | Sequence[int] | None = None,
    d: int | Sequence[int] | None = None,
    tests: Tests = "prelu",
    n_simulations: int = 500,
    n_resamples: int = 199,
    rng: int | np.random.Generator | None = None,
    n_jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | str = "auto",
    **options: Any,
) -> pd.DataFrame:
    """Estimate power by simulation: a row for each scenario, size and test.

    Parameters
    ----------
    source
        A scenario or its name; a function ``sampler(n, m, rng)`` that returns two samples; a pair
        of tables to subsample; or one table, whose subsamples give the type I error. For several,
        give a list of scenarios and functions, or a mapping from labels to any of these.
    n, m, d
        The sizes of the groups (`m` defaults to `n`), and the dimensions of named scenarios.
    tests
        As in `compare_tests`. All tests see the same data sets.
    n_simulations, n_resamples
        Data sets in each cell, and resamples in each test. Tests stop early by default.
    n_jobs
        joblib workers; the results do not depend on it. Under ``joblib.parallel_config("dask")``
        the study runs on a Dask cluster.
    checkpoint
        A file that records finished work. Running the same call again resumes from it.
    **options
        For every test: `alpha`, `scale`, `variant` and so on.

    Returns
    -------
    DataFrame
        `power` has a 95% Wilson interval, `low` to `high`. ``attrs["seed"]`` replays the study.

    Examples
    --------
    >>> power_study("S1", n=600, n_simulations=20, rng=1)[["scenario", "n", "power"]]
      scenario    n  power
    0       S1  600    1.0
    """
    from joblib import effective_n_jobs

    samplers = read_samplers(source, None if d is None else _counts("d", d, 1))
    sizes, n_jobs = _sizes(n, m), check_n_jobs("n_jobs", n_jobs)
    n_simulations = check_count("n_simulations", n_simulations, 1, 10**7)
    chosen = options_by_test(tests, {"n_resamples": n_resamples, "early_stop": True} | options)
    cells = []
    for sampler in samplers:
        sampler.warn_if_pilot_is_small(*max(sizes))
        for size in sizes:
            described = sampler.describe(*size)
            cells += [_Cell(sampler, *described, *size, *test) for test in chosen.items()]
    store = Checkpoint(checkpoint, seed := resolve_seed(rng))
    seed = store.seed if rng is None else seed

    ranges = [
        range(n_simulations)[first : first + _BATCH] for first in range(0, n_simulations, _BATCH)
    ]
    batches = [(c, r) for c in cells for r in ranges if c.key(seed, r) not in store.batches]
    cautions = {caution for options in chosen.values() for caution in _too_few_resamples(options)}
    with progress_bar(sum(len(numbers) for _, numbers in batches), progress, "tests") as advance:
        # Each worker keeps to one thread. A lone one uses them as a single test would.
        is_alone = effective_n_jobs(n_jobs) == 1
        tasks = ((cell, seed, numbers, n_jobs if is_alone else 1) for cell, numbers in batches)
        outcomes = map_in_waves(_run_batch, tasks, n_jobs, 1 if is_alone else _BATCHES_IN_A_WAVE)
        for (cell, numbers), (p_values, notes) in zip(batches, outcomes, strict=True):
            store.add(cell.key(seed, numbers), p_values)
            cautions.update(notes)
            advance(len(numbers))
    for caution in sorted(cautions):
        warn(caution)
    table = pd.DataFrame(
        _row(cell, [p for numbers in ranges for p in store.batches[cell.key(seed, numbers)]])
        for cell in cells
    )
    table.attrs["seed"] = seed
    return table
