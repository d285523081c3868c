"""Panels of single rows: differences within pairs, two variables together, and a series."""

import numpy as np

from prelutst.arrays import Floats, Mask
from prelutst.columns.weighting import Weighting
from prelutst.content.names import like_with_like, trait
from prelutst.content.of_groups import (
    WIDE_LINE,
    axis_label,
    date_ticks,
    evenly,
    group_names,
    in_own_units,
    weights_in_a_caption,
)
from prelutst.explanation.claims import Claim
from prelutst.explanation.columns import Column
from prelutst.explanation.reading import Reading
from prelutst.rendering import canvas
from prelutst.rendering.canvas import BLACK, BLUE, PALETTE, Curve, Panel, short

_MOST_MARKS = 900
_STRETCHES = 40
_MOST_IN_A_LEGEND = 4


def paired_panel(reading: Reading, column: Column) -> Panel:
    """A histogram of the differences within pairs."""
    assert reading.sample.strata
    pairs, groups = reading.sample.strata.codes[column.present], column.layout.groups
    signed = column.standard[0] * np.where(groups == 0, 1, -1)
    changes = column.standard[2] * np.bincount(pairs, signed)[np.bincount(pairs) == 2]
    edges = canvas.bin_edges(changes, len(changes))
    x, y = canvas.outline(changes, edges)
    span, (first, second) = (0, 1.05 * y.max()), group_names(reading)
    curves = (
        Curve("", x, y, BLUE, filled=True),
        canvas.upright("no change", 0, span, BLACK, "dotted"),
        canvas.upright("mean", float(changes.mean()), span, PALETTE[1], "solid"),
    )
    caption = (
        f"For each of {len(changes):,} pairs, {column.title} in {first} less that in {second}: "
        f"{np.sum(changes > 0):,} are above 0, and {np.sum(changes < 0):,} below."
        + canvas.beyond(changes, *edges[[0, -1]])
    )
    title = short(f"{column.title}, within pairs", 30)
    x_label = short(f"{first} less {second}", WIDE_LINE)
    return Panel(title, caption, x_label, "Share of pairs (%)", curves, canvas.from_zero(curves))


def _marks(
    x: Floats, y: Floats, parts: list[tuple[str, Mask]], weighting: Weighting
) -> tuple[list[Curve], str]:
    """Marks for each part of the rows, and what the caption should add."""
    curves, most = [], _MOST_MARKS // len(parts)
    for index, (label, rows) in enumerate(parts):
        drawn = np.flatnonzero(rows)[evenly(x[rows], weighting[rows], most)]
        colour = PALETTE[index % len(PALETTE)]
        curves.append(Curve(label, x[drawn], y[drawn], colour, "crosses" if index % 2 else "dots"))
    is_thinned = max(rows.sum() for _, rows in parts) > most
    return curves, f" At most {most} rows of a group are drawn." * bool(is_thinned)


def _for_all_rows(column: Column, value: float | None, *, as_distributed: bool) -> Floats:
    own = column.standard[0][:, None] if value is None else column.indicators(np.array([value]))
    own = (column.layout.as_distributed(own) if as_distributed else own)[:, 0]
    values = np.full(len(column.present), np.nan)
    values[column.present] = in_own_units(column, own) if value is None else own
    return values


def _jittered(values: Floats, column: Column, seed: int) -> Floats:
    """Rows of a coarse variable would hide each other."""
    if not column.is_coarse:
        return values
    step = 1.0 if column.has_levels else np.diff(column.distinct[0]).min()
    return values + step * np.random.default_rng(seed).uniform(-0.15, 0.15, len(values))


def scatter_panel(reading: Reading, claim: Claim) -> Panel:
    """A claim's two variables against each other, for its group and for the rest."""
    columns = [reading.columns[name] for name in claim.variables]
    is_adjusted = reading.layout.adjusts and not reading.layout.strata_are_units
    axes, labels, remarks = [], [], ""
    for seed, (column, value) in enumerate(zip(columns, claim.values, strict=True)):
        values = _jittered(_for_all_rows(column, value, as_distributed=True), column, seed)
        ends = canvas.bulk(values[column.present])
        axes.append(values.clip(*ends))
        remarks += canvas.beyond(values, *ends, reading.layout.weighting.counts)
        label = axis_label(column) if value is None else f"{short(trait(column, value))} (1 = yes)"
        labels.append(label + ", adjusted" * is_adjusted)
    (x, y), names = axes, group_names(reading)
    present, members = ~np.isnan(x + y), reading.sample.groups == claim.group
    other = names[1] if len(names) == 2 else "other groups"
    parts = [(names[claim.group], members & present), (other, ~members & present)]
    curves, thinned = _marks(x, y, parts, reading.layout.weighting)
    caption = (
        f"Each mark is a row{f', {like_with_like(reading.sample)}' * is_adjusted}."
        + " Marks are moved a little, so that equal values show."
        * any(c.is_coarse for c in columns)
    )
    title = short(" and ".join(column.title for column in columns), 30)
    ticks = date_ticks(columns[0].variable.kind, x[present].min(), x[present].max())
    span = canvas.around(y[present], 2)
    caption += thinned + weights_in_a_caption(reading, has_marks=True) + remarks
    return Panel(title, caption, labels[0], labels[1], tuple(curves), span, (), ticks)


def series_panel(reading: Reading, column: Column, value: float | None) -> Panel:
    """The rows as they are, and each group's mean in each of some equal stretches of time."""
    time, names = reading.sample.time, group_names(reading)
    assert time is not None
    x, y = time.values, _for_all_rows(column, value, as_distributed=False)
    ends = canvas.bulk(y[column.present])
    parts = [(name, (reading.sample.groups == g) & column.present) for g, name in enumerate(names)]
    if are_many := len(parts) > _MOST_IN_A_LEGEND:
        parts = [("", rows) for _, rows in parts]
    curves, thinned = _marks(x, y.clip(*ends), parts, reading.layout.weighting)
    n_stretches = int(np.clip(len(x) // 20, 4, _STRETCHES))
    stretches = np.digitize(x, np.linspace(x.min(), x.max(), n_stretches + 1)[1:-1])
    for index, (_, rows) in enumerate(parts):
        counts = np.bincount(stretches[rows])
        sizes = np.where(counts, counts, np.nan)
        times, means = (np.bincount(stretches[rows], each[rows]) / sizes for each in (x, y))
        curves.append(Curve("", times, means, curves[index].colour))
    caption = (
        f"Each mark is a row, and the lines join each group's means over {n_stretches} equal "
        f"stretches of time.{' Colours mark the groups.' * are_many}"
        f"{thinned}{canvas.beyond(y, *ends)}"
    )
    y_label = axis_label(column) if value is None else f"{short(trait(column, value))} (1 = yes)"
    span, ticks = (
        canvas.around(np.array(ends), len(names) * (not are_many)),
        date_ticks(time.kind, x.min(), x.max()),
    )
    title = short(f"{column.title} over time", 30)
    return Panel(title, caption, short(time.name), y_label, tuple(curves), span, (), ticks)
