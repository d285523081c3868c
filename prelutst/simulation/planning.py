"""The sample size that reaches a wanted power."""

import math
import numbers
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from prelutst.checks import check_count, check_probability, checks_option_names
from prelutst.messages import without_warnings
from prelutst.simulation.power import MOST_ROWS, STUDY_OPTIONS, power_study
from prelutst.simulation.samplers import read_samplers
from prelutst.streams import resolve_seed

_FIRST_SIZE = 8
_CLOSE_ENOUGH = 1.04


@dataclass(frozen=True, eq=False)
class SampleSize:
    """Group sizes `n` and `m`, and their power with its 95% interval.

    The power is measured on fresh data sets, so it may fall a little either side of the wanted
    one. `study` has the sizes tried on the way, and `seed` replays the search.
    """

    n: int
    m: int
    power: float
    interval: tuple[float, float]
    seed: int
    study: pd.DataFrame = field(repr=False)


@checks_option_names(*STUDY_OPTIONS, "checkpoint")
def sample_size(
    source: Any,
    power: float = 0.8,
    *,
    d: int | None = None,
    ratio: float = 1.0,
    max_n: int = 20_000,
    n_simulations: int = 500,
    rng: int | np.random.Generator | None = None,
    **options: Any,
) -> SampleSize:
    """The size `n` of the first group at which simulated power reaches `power`.

    `source` and `options` are as in `power_study`; choose the test with `variant` or `statistic`.
    The second group has `ratio` times as many rows. The search doubles `n` up to `max_n`, and then
    bisects to within 4%.

    Examples
    --------
    >>> from prelutst.simulation import scenario
    >>> found = sample_size(scenario("L1", d=1, effect=1.0), n_simulations=100, rng=1)
    >>> 14 <= found.n <= 22  # The t-test needs 17.
    True
    """
    wanted, max_n = check_probability("power", power), check_count("max_n", max_n, 2, MOST_ROWS)
    n_simulations = check_count("n_simulations", n_simulations, 1, 10**7)
    if not (isinstance(ratio, numbers.Real) and 1e-3 <= float(ratio) <= 1e3):
        raise ValueError(f"`ratio` must be a number from 0.001 to 1000, not {ratio!r}.")
    sampler, *others = read_samplers(source, None if d is None else [d])
    if others:
        raise ValueError("`source` must be one scenario, sampler or pair of tables.")
    seed = resolve_seed(rng)
    test = str(options.get("statistic", "prelu"))
    tried: list[pd.DataFrame] = []

    def study(n: int, count: int, study_seed: int = seed) -> pd.DataFrame:
        m = max(2, round(ratio * n))
        given = {sampler.label: sampler.draw}
        return power_study(
            given, n, m=m, tests=test, n_simulations=count, rng=study_seed, **options
        )

    def reaches(n: int) -> bool:
        with without_warnings():
            # A quick look settles sizes that are far from the answer.
            found = study(n, min(50, n_simulations))
            if found["low"].item() < wanted < found["high"].item():
                found = study(n, n_simulations)
        tried.append(found)
        return bool(found["power"].item() >= wanted)

    too_few, enough = 1, min(_FIRST_SIZE, max_n)
    while not reaches(enough):
        if enough == max_n:
            raise ValueError(
                f"Power is only {tried[-1]['power'].item():.2f} at n = {max_n:,}. Raise `max_n`, "
                "or check that the two distributions differ."
            )
        too_few, enough = enough, min(2 * enough, max_n)
    while enough > max(too_few + 1, _CLOSE_ENOUGH * too_few):
        middle = math.ceil(math.sqrt(too_few * enough))
        middle = min(middle, enough - 1)
        too_few, enough = (too_few, middle) if reaches(middle) else (middle, enough)
    check = study(enough, n_simulations, seed + 1).iloc[0]
    interval = (float(check["low"]), float(check["high"]))
    table = pd.concat(tried).sort_values("n", ignore_index=True)
    return SampleSize(enough, int(check["m"]), float(check["power"]), interval, seed, table)
