"""Panels of how one variable's values fall: bars for a short scale, densities, boxes by level."""

import numpy as np

from prelutst.content.names import trait
from prelutst.content.of_groups import (
    axis_label,
    box,
    date_ticks,
    group_names,
    weights_in_a_caption,
)
from prelutst.content.statements import in_all_rows, levels_and_values
from prelutst.explanation.claims import Claim
from prelutst.explanation.columns import Column
from prelutst.explanation.reading import Reading
from prelutst.explanation.summaries import Part, by_group, part_of
from prelutst.rendering import canvas
from prelutst.rendering.canvas import PALETTE, Curve, Panel, Style, short

MOST_STEPS = 11
"""A scale with more values gets boxes or densities."""
_DOTS_IN_A_BOX = 80
_STYLES: tuple[Style, ...] = ("solid", "dashed", "dotted")


def _sides(reading: Reading, column: Column, group: int) -> list[tuple[str, Part]]:
    """Each group's name and values; of more than three, this one's and the others'."""
    names = group_names(reading)
    parts = list(zip(names, by_group(column, len(names)), strict=True))
    if len(parts) > len(_STYLES):
        parts = [parts[group], ("other groups", part_of(column, column.layout.groups != group))]
    return [(name, part) for name, part in parts if part.size]


def _raw(reading: Reading, *, has_marks: bool = False) -> str:
    raw = " These are the raw values, with no allowance for the design." * reading.layout.adjusts
    return raw + weights_in_a_caption(reading, has_marks=has_marks)


def bars_panel(reading: Reading, column: Column, group: int) -> Panel:
    """The share of each group at each value of a short scale."""
    steps, parts, curves = column.distinct[0], _sides(reading, column, group), []
    width, places = 0.8 / len(parts), np.arange(len(steps))
    for index, (name, (values, weighting)) in enumerate(parts):
        shares = 100 * weighting.mean(
            values[:, None] == steps + (column.variable.kind == "ordered")
        )
        left = places - 0.4 + index * width
        x = np.repeat(np.column_stack([left, left + 0.9 * width]).ravel(), 2)
        y = np.outer(shares, [0, 1, 1, 0]).ravel()
        curves.append(Curve(name, x, y, PALETTE[index], _STYLES[index], filled=True))
    labels = (short(column.value_text(step), 44 // len(steps)) for step in steps)
    caption = f"The share of each group's rows at each value of {column.title}.{_raw(reading)}"
    title, drawn = short(column.title, 30), tuple(curves)
    ticks, span = tuple(zip(places.tolist(), labels, strict=True)), canvas.from_zero(drawn)
    return Panel(
        title, caption, short(column.title, 44), "Share of group (%)", drawn, span, (), ticks
    )


def density_panel(reading: Reading, column: Column, group: int) -> Panel:
    """Histograms, for rows too many to draw."""
    parts = _sides(reading, column, group)
    values = column.variable.values + (column.variable.kind == "ordered")
    edges = canvas.bin_edges(values, min(part.size for _, part in parts))
    curves = tuple(
        Curve(
            name,
            *canvas.outline(own.values, edges, own.weighting.mass),
            PALETTE[index],
            _STYLES[index],
            filled=True,
        )
        for index, (name, own) in enumerate(parts)
    )
    caption = f"The distribution of {column.title} in each group.{_raw(reading)}"
    caption += canvas.beyond(values, edges[0], edges[-1], column.weighting.counts)
    ticks, span = date_ticks(column.variable.kind, *edges[[0, -1]]), canvas.from_zero(curves)
    title = short(column.title, 30)
    return Panel(title, caption, axis_label(column), "Share of group (%)", curves, span, (), ticks)


def levels_panel(reading: Reading, claim: Claim) -> Panel:
    """A relation with a category: the other variable at each of its levels, on either side."""
    levels, place = levels_and_values(reading, claim)
    column, value = reading.columns[claim.variables[place]], claim.values[place]
    values, names = in_all_rows(column, value), group_names(reading)
    members, by = reading.sample.groups == claim.group, reading.columns[claim.variables[1 - place]]
    sides = [(names[claim.group], members), (names[1] if len(names) == 2 else "others", ~members)]
    weighting = reading.layout.weighting
    cells = [
        (short(f"{level}: {name}"), PALETTE[index], Part(values[own], weighting[own]))
        for level, rows in levels
        for index, (name, side) in enumerate(sides)
        if (own := rows & side & ~np.isnan(values)).any()
    ]
    title = short(f"{trait(column, value)} by {by.title}", 30)
    if value is not None:
        bars = tuple(
            (label, 100 * float(own.weighting.mean(own.values))) for label, _, own in cells
        )
        caption = f"The share with {trait(column, value)}, by {by.title} and group.{_raw(reading)}"
        return Panel(title, caption, "Share (%)", bars=bars)
    ends = canvas.bulk(values[~np.isnan(values)])
    curves = tuple(
        curve
        for height, (_, colour, own) in enumerate(cells)
        for curve in box(
            Part(own.values.clip(*ends), own.weighting), -height, colour, _DOTS_IN_A_BOX
        )
    )
    caption = (
        f"Values of {column.title}, by {by.title} and group. A box holds the middle half, with a "
        f"bar for the median.{_raw(reading, has_marks=True)}"
        + canvas.beyond(values, *ends, weighting.counts)
    )
    rows, span = tuple(label for label, _, _ in cells), canvas.for_rows(len(cells))
    ticks = date_ticks(column.variable.kind, *ends)
    return Panel(title, caption, axis_label(column), "", curves, span, rows, ticks)


def set_panel(reading: Reading, claim: Claim) -> Panel:
    """The two shares of a finding about rounding or recurrence, which boxes would not show."""
    names, (*shares, mark) = group_names(reading), claim.figures
    sides = names[claim.group], names[1] if len(names) == 2 else "other groups"
    what = (
        f"are multiples of {mark:g}" if claim.detail == "grid" else f"occur {mark:g} times or more"
    )
    title = reading.columns[claim.variables[0]].title
    bars = tuple((side, 100 * share) for side, share in zip(sides, shares, strict=True))
    caption = f"The share of the values of {title} that {what}.{weights_in_a_caption(reading)}"
    return Panel(short(title, 30), caption, short(f"Values that {what} (%)", 44), bars=bars)
