"""Power curves."""

from typing import Any

import numpy as np
import pandas as pd

_MARKERS = "osD^vPX*<>ph"
_STYLES = ("solid", "dashed", "dashdot")
_MOST_COLUMNS = 4


def _draw(cell: pd.DataFrame, tests: list[str], ax: Any) -> dict[str, Any]:
    """One scenario's curves, and each test's line for the legend."""
    from prelutst.rendering.canvas import GREY, PALETTE
    from prelutst.rendering.plots import tidy

    title = f"{cell['scenario'].iloc[0]}, d = {cell['d'].iloc[0]}"
    tidy(ax, title, "Rows in the first group", "Power")
    ax.axhline(cell["alpha"].iloc[0], color=GREY, linewidth=0.8, linestyle="dotted")
    ax.set_ylim(0, 1.03)
    lines = {}
    for test, curve in cell.sort_values("n").groupby("test", sort=False):
        i = tests.index(test)
        colour, style = PALETTE[i % len(PALETTE)], _STYLES[i // len(PALETTE) % len(_STYLES)]
        marker = _MARKERS[i % len(_MARKERS)]
        (lines[test],) = ax.plot(
            curve["n"], curve["power"], color=colour, linestyle=style, marker=marker, markersize=4
        )
        ax.vlines(curve["n"], curve["low"], curve["high"], color=colour, alpha=0.5, linewidth=1)
    return lines


def plot_power(study: pd.DataFrame, *, ax: Any = None) -> Any:
    """Draw a `power_study`: power against n with its intervals, and a line for each test.

    There is a panel for each scenario and dimension. Takes and returns matplotlib axes: one, or
    an array for several panels.
    """
    from matplotlib import pyplot

    from prelutst.rendering.plots import literal

    needed = {"scenario", "d", "n", "test", "power", "low", "high", "alpha"}
    if not needed <= set(getattr(study, "columns", ())) or study.empty:
        raise ValueError("`study` must be a table that `power_study` returned.")
    cells = [cell for _, cell in study.groupby(["scenario", "d"], sort=False)]
    figure = None
    if ax is None:
        n_columns = min(len(cells), _MOST_COLUMNS)
        n_rows = -(-len(cells) // n_columns)
        size = (3 * n_columns + 1.6, 2.5 * n_rows + 0.4)
        figure, ax = pyplot.subplots(n_rows, n_columns, figsize=size, layout="constrained")
        for spare in np.ravel(ax)[len(cells) :]:
            spare.remove()
    axes = np.ravel(ax)[: len(cells)]
    if len(axes) < len(cells):
        raise ValueError(f"`ax` has {len(axes)} axes, and the study needs {len(cells)}.")
    tests = list(study["test"].unique())
    lines: dict[str, Any] = {}
    for cell, each in zip(cells, axes, strict=True):
        lines |= _draw(cell, tests, each)
    entries = [lines[test] for test in tests], [literal(test) for test in tests]
    if figure is None:
        axes[0].legend(*entries, frameon=False)
    else:
        figure.legend(*entries, frameon=False, loc="outside right upper")
    return axes if len(cells) > 1 else axes[0]
