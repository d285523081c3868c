"""Drawing panels with matplotlib."""

import io
import warnings
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from prelutst.rendering.canvas import BLUE, PANEL_INCHES, Curve, Panel

_MARKS: dict[str, dict[str, Any]] = {
    "points": {"linestyle": "", "marker": "o", "markersize": 5},
    "shade": {"linestyle": ""},
    "rings": {"linestyle": "", "marker": "o", "markersize": 6, "markerfacecolor": "none"},
    "dots": {"linestyle": "", "marker": "o", "markersize": 3, "alpha": 0.5, "markeredgewidth": 0},
    "crosses": {"linestyle": "", "marker": "x", "markersize": 3, "alpha": 0.6},
}


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def tidy(ax: Axes, title: str, x_label: str, y_label: str) -> None:
    ax.set_title(literal(title), loc="left", fontsize="medium", fontweight="bold")
    ax.set(xlabel=literal(x_label), ylabel=literal(y_label))
    ax.spines[["top", "right"]].set_visible(False)


def draw(panel: Panel, ax: Axes) -> None:
    """The panel's bars, or its curves with their legend and ticks, on `ax`."""
    tidy(ax, panel.title, panel.x_label, panel.y_label)
    if panel.bars:
        labels, lengths = zip(*panel.bars, strict=True)
        positions = range(len(labels))
        ax.bar_label(
            ax.barh(positions, lengths, 0.7, color=BLUE), fmt="%.1f", padding=3, size="small"
        )
        ax.set_yticks(positions, map(literal, labels))
        spare = max(0, 5 - len(labels)) / 2
        ax.set(xlim=(0, 1.12 * max(*lengths, 1)), ylim=(len(labels) - 0.4 + spare, -0.6 - spare))
        return
    named = [(_draw_curve(curve, ax), literal(curve.label)) for curve in panel.curves]
    if named := [(line, label) for line, label in named if label]:
        lines, labels = zip(*named, strict=True)
        place: Any = "best" if panel.x_ticks and panel.curves[0].filled else "upper right"
        ax.legend(lines, labels, loc=place, frameon=False, fontsize="small", markerscale=1.5)
    ax.set_ylim(*panel.y_range)
    if panel.x_ticks:
        ax.set_xticks(*zip(*panel.x_ticks, strict=True), fontsize="small")
    else:
        ax.locator_params(axis="x", nbins=6)
    if not panel.y_label:
        size = "small" if len(panel.rows) > 8 else "medium"
        ax.set_yticks(-np.arange(len(panel.rows)), map(literal, panel.rows), fontsize=size)
        ax.tick_params(axis="y", length=0)
        ax.spines["left"].set_visible(False)


def _draw_curve(curve: Curve, ax: Axes) -> Any:
    look = _MARKS.get(curve.style) or {"linestyle": curve.style, "linewidth": 1.6}
    if curve.filled:
        ax.fill(curve.x, curve.y, color=curve.colour, alpha=0.22, linewidth=0)
    return ax.plot(curve.x, curve.y, color=curve.colour, **look)[0]


def panel_inches(panel: Panel) -> tuple[float, float]:
    """Taller where there are many rows to label."""
    labels = panel.rows or [label for label, _ in panel.bars]
    n_lines = len(labels) * (1 + max((label.count("\n") for label in labels), default=0))
    return PANEL_INCHES[0], min(max(PANEL_INCHES[1], 1 + 0.15 * n_lines), 7)


def image_of(panel: Panel, kind: Literal["svg", "png"]) -> bytes:
    """In SVG the labels stay text, so the reader's fonts cover any script."""
    settings = {"svg.fonttype": "none", "svg.hashsalt": "prelutst", "text.usetex": False}
    with matplotlib.rc_context(settings), warnings.catch_warnings(), io.BytesIO() as image:  # type: ignore[arg-type]
        if kind == "svg":
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(panel_inches(panel), layout="constrained")
        draw(panel, figure.subplots())
        metadata = {"Date": None} if kind == "svg" else {}
        figure.savefig(image, format=kind, dpi=150, metadata=metadata)
        return image.getvalue()


def _new_axes(chosen: list[Panel]) -> Any:
    from matplotlib import pyplot

    n_across = min(len(chosen), 3)
    n_down, height = -(-len(chosen) // n_across), max(panel_inches(each)[1] for each in chosen)
    figure = pyplot.figure(
        figsize=(PANEL_INCHES[0] * n_across, height * n_down), layout="constrained"
    )
    return [figure.add_subplot(n_down, n_across, place + 1) for place in range(len(chosen))]


def plot_panels(chosen: list[Panel], ax: Any, n_needed: int) -> Any:
    """An array of axes, new unless `ax` gives them. Panels past `n_needed` may go without."""
    axes = np.ravel(_new_axes(chosen) if ax is None else ax)
    if len(axes) < n_needed:
        raise ValueError(
            f"`ax` has {len(axes)} axes, and {len(chosen)} are needed. Give more, or `which`."
        )
    for panel, each in zip(chosen, axes, strict=False):
        draw(panel, each)
    return axes
