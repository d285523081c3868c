"""A table as text, and figures rounded for it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

_ROWS_PRINTED = 40


class Cells(NamedTuple):
    """A table as text. Its first `n_left` columns are words, and the rest are figures."""

    header: list[str]
    rows: list[list[str]]
    n_left: int
    n_right: int = 0
    """If it must be cut to fit a page, so many last columns go apart from those before them."""

    def as_text(self) -> str:
        lines = [self.header, *self.rows[:_ROWS_PRINTED]]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        text = [
            "  ".join(
                cell.ljust(width) if j < self.n_left else cell.rjust(width)
                for j, (cell, width) in enumerate(zip(line, widths, strict=True))
            ).rstrip()
            for line in lines
        ]
        n_hidden = len(self.rows) - _ROWS_PRINTED
        return "\n".join(text + [f"... and {n_hidden:,} more, in the table"] * (n_hidden > 0))


def rounded_alike(values: Iterable[float], precision: float, digits: int = 3) -> list[str]:
    """To so many significant digits of `precision`, so that the figures line up."""
    values = list(values)
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0)
    form = f".{digits + 1}g"
    if 1e-4 <= precision < 1e9 and largest < 1e12:
        decimals = max(0, digits - 1 - math.floor(math.log10(precision)))
        # Years would look odd with a comma.
        form = f"{',' * bool(largest >= 2200)}.{decimals}f"
        values = [round(value, decimals) + 0.0 for value in values]
    return [format(value, form) if math.isfinite(value) else "n/a" for value in values]
