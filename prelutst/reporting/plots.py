"""Drawing a result's panels with matplotlib."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from prelutst.outcome import Outcome
from prelutst.reporting.panels import BLUE, Panel, panels

PANEL_INCHES = (4.2, 3.3)


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def tidy(ax: Axes, title: str, x_label: str, y_label: str) -> None:
    ax.set_title(literal(title), loc="left", fontsize="medium", fontweight="bold")
    ax.set(xlabel=literal(x_label), ylabel=y_label)
    ax.spines[["top", "right"]].set_visible(False)


def draw(panel: Panel, ax: Axes) -> None:
    tidy(ax, panel.title, panel.x_label, panel.y_label)
    if panel.bars:
        labels, lengths = zip(*panel.bars, strict=True)
        positions = range(len(labels))
        ax.bar_label(
            ax.barh(positions, lengths, 0.7, color=BLUE), fmt="%.0f", padding=3, size="small"
        )
        ax.set_yticks(positions, map(literal, labels))
        spare = max(0, 5 - len(labels)) / 2
        ax.set(xlim=(0, 1.12 * max(*lengths, 1)), ylim=(len(labels) - 0.4 + spare, -0.6 - spare))
        return
    lines = []
    for curve in panel.curves:
        lines += ax.plot(curve.x, curve.y, color=curve.colour, linestyle=curve.style, linewidth=1.6)
        if curve.filled:
            ax.fill(curve.x, curve.y, color=curve.colour, alpha=0.22, linewidth=0)
    labels = tuple(literal(curve.label) for curve in panel.curves)
    ax.legend(lines, labels, loc="upper right", frameon=False, fontsize="small")
    ax.set_ylim(0, panel.top)
    if not panel.y_label:
        ax.set_yticks([])
        ax.spines["left"].set_visible(False)
        ax.update_datalim([(0, 0)])
        ax.autoscale_view(scaley=False)


def plot_result(result: Outcome, which: str, ax: Any) -> Any:
    if which == "all" and isinstance(ax, Axes):
        which = "null" if result._sample is None else "witness"
    chosen = panels(result, which)
    if ax is None:
        from matplotlib import pyplot

        size = (PANEL_INCHES[0] * len(chosen), PANEL_INCHES[1])
        ax = pyplot.subplots(1, len(chosen), figsize=size, layout="constrained")[1]
    axes = np.ravel(ax)
    if len(axes) < len(chosen):
        raise ValueError(
            f"`ax` has {len(axes)} axes, and {len(chosen)} are needed. Give more, or `which`."
        )
    for panel, each in zip(chosen, axes, strict=False):
        draw(panel, each)
    return axes if which == "all" else axes[0]
