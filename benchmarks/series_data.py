"""Rows in time order in which the groups do not differ: three columns and 400 rows, unless said."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from prelutst.arrays import Floats

N_ROWS = 400
_BURN_IN = 100
Rng = np.random.Generator
Maker = Callable[[Rng], pd.DataFrame]


def autoregression(rng: Rng, correlation: float, n_rows: int = N_ROWS, width: int = 3) -> Floats:
    shocks = rng.standard_normal((_BURN_IN + n_rows, width))
    return np.asarray(
        lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], shocks, 0)[-n_rows:]
    )


def table(
    values: Floats, group: object = None, time: object = None, **more: object
) -> pd.DataFrame:
    """By default, one row at each time, and the first half against the second."""
    rows = np.arange(len(values))
    design = {
        "group": 2 * rows // len(rows) if group is None else group,
        "time": rows if time is None else time,
    }
    return pd.DataFrame({f"y{j}": column for j, column in enumerate(values.T)} | design | more)


def halves(rng: Rng, correlation: float, n_rows: int = N_ROWS, width: int = 3) -> pd.DataFrame:
    return table(autoregression(rng, correlation, n_rows, width))


def moving_average(rng: Rng) -> pd.DataFrame:
    return table(lfilter(np.ones(5), [1], rng.standard_normal((N_ROWS + 5, 3)), 0)[5:])


def changing_volatility(rng: Rng) -> pd.DataFrame:
    values, variance = rng.standard_normal((_BURN_IN + N_ROWS, 3)), np.ones(3)
    for row in values:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.1 * row**2 + 0.85 * variance
    return table(values[_BURN_IN:])


def markov_category(rng: Rng) -> pd.DataFrame:
    """Three levels, drawn afresh one time in five, beside two independent columns."""
    last_drawn = np.maximum.accumulate(np.arange(N_ROWS) * (rng.random(N_ROWS) < 0.2))
    return table(rng.standard_normal((N_ROWS, 2))).assign(
        y2=rng.choice(["a", "b", "c"], N_ROWS)[last_drawn]
    )


def periods(rng: Rng, starts: tuple[int, ...]) -> pd.DataFrame:
    return table(autoregression(rng, 0.6), np.digitize(np.arange(N_ROWS), starts))


def weekends(rng: Rng) -> pd.DataFrame:
    return table(autoregression(rng, 0.6), np.arange(N_ROWS) % 7 >= 5)


def gaps(rng: Rng) -> pd.DataFrame:
    """A fifth of the times are missing singly, and 50 in a row."""
    times = np.sort(rng.choice(np.r_[:120, 170:550], N_ROWS, replace=False))
    return table(autoregression(rng, 0.6, 550)[times], time=times)


def several_rows_a_time(rng: Rng) -> pd.DataFrame:
    times = np.sort(rng.integers(100, size=N_ROWS))
    values = autoregression(rng, 0.6, 100)[times] + rng.standard_normal((N_ROWS, 3))
    return table(values, times >= 50, times)


def side_by_side(rng: Rng, copies: int = 1) -> pd.DataFrame:
    """Each group is a series of its own, plus one that they share. The second has `copies` rows."""
    n_times = N_ROWS // (1 + copies)
    groups, times = np.repeat([0] + [1] * copies, n_times), np.tile(np.arange(n_times), 1 + copies)
    shared, *own = (autoregression(rng, 0.6, n_times) for _ in range(3))
    noise = rng.standard_normal((len(times), 3))
    return table(shared[times] + np.array(own)[groups, times] + noise / 2, groups, times)


def several_series(rng: Rng, n_series: int, shared: float) -> pd.DataFrame:
    n_times = N_ROWS // n_series
    series, times = np.divmod(np.arange(N_ROWS), n_times)
    own = np.vstack([autoregression(rng, 0.6, n_times) + rng.normal() for _ in range(n_series)])
    values = own + shared * autoregression(rng, 0.6, n_times)[times]
    return table(values, 2 * times // n_times, times, stratum=series)


def random_walk(rng: Rng) -> pd.DataFrame:
    return table(rng.standard_normal((N_ROWS, 3)).cumsum(axis=0))


def faint_trend(rng: Rng) -> pd.DataFrame:
    """Half a standard deviation from end to end, in every column."""
    return table(rng.standard_normal((N_ROWS, 3)) + np.linspace(0, 0.5, N_ROWS)[:, None])


def changed(rng: Rng, shift: float = 0.0, factor: float = 1.0) -> pd.DataFrame:
    """Independent rows, with one column changed in the second half."""
    values = rng.standard_normal((N_ROWS, 3))
    values[N_ROWS // 2 :, 0] = shift + factor * values[N_ROWS // 2 :, 0]
    return table(values)


def independent(rng: Rng, sort_by: tuple[str, ...] = ()) -> pd.DataFrame:
    """200 rows of related columns: two normal, a skewed one, a count and a category."""
    a, b, c, d, e = rng.standard_normal((5, 200)) + 2 * rng.standard_normal(200)
    values = np.column_stack([a, b, np.exp(c), rng.poisson(np.exp(d / 3))])
    rows = table(values, rng.integers(2, size=200), y4=np.array([*"pqr"])[np.digitize(e, [-1, 1])])
    return rows.sort_values(list(sort_by))


KINDS: dict[str, Maker] = {
    "Independent rows": partial(halves, correlation=0),
    "Lag-1 correlation 0.1": partial(halves, correlation=0.1),
    "Lag-1 correlation 0.3": partial(halves, correlation=0.3),
    "Lag-1 correlation 0.6": partial(halves, correlation=0.6),
    "Lag-1 correlation 0.85": partial(halves, correlation=0.85),
    "Moving average of 5": moving_average,
    "Changing volatility, GARCH(0.1, 0.85)": changing_volatility,
    "A Markov category": markov_category,
}
LAYOUTS: dict[str, Maker] = {
    "Periods of 320 and 80": partial(periods, starts=(320,)),
    "Four periods": partial(periods, starts=(100, 200, 300)),
    "Weekdays and weekends": weekends,
    "Gaps": gaps,
    "About four rows at a time": several_rows_a_time,
    "Groups side by side": side_by_side,
    "Side by side, 1 row to 4": partial(side_by_side, copies=4),
    "4 series with shared shocks": partial(several_series, n_series=4, shared=1),
    "20 separate series": partial(several_series, n_series=20, shared=0),
    "Ten columns": partial(halves, correlation=0.6, width=10),
}
FAILURES: dict[str, Maker] = {"A random walk": random_walk, "A faint trend": faint_trend}
CHANGES: dict[str, Maker] = {
    "A shift of 0.3": partial(changed, shift=0.3),
    "A spread of 1.3": partial(changed, factor=1.3),
}
FOR_THE_NOTE: dict[str, Maker] = {
    "Correlation 0.4, one column": partial(halves, correlation=0.4, n_rows=200, width=1),
    "Correlation 0.4, three columns": partial(halves, correlation=0.4, n_rows=200),
    "Independent": independent,
    "Sorted by a column": partial(independent, sort_by=("y0",)),
    "Sorted by group": partial(independent, sort_by=("group",)),
    "Sorted by group, a category and a count": partial(independent, sort_by=("group", "y4", "y3")),
}
