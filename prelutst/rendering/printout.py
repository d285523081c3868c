"""A result as console text, in the layout of R's `htest`, and as HTML for a notebook."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import pandas as pd

from prelutst.messages import wrap
from prelutst.rendering.cells import Cells

# The classes stop a notebook from reading dollar signs in names as mathematics.
_NO_MATHEMATICS = 'class="tex2jax_ignore mathjax_ignore"'
_LEFT = 'style="text-align:left"'


class Printout(NamedTuple):
    title: str
    data_name: str
    body: str | Cells
    """A line of figures, or a table."""
    details: Sequence[tuple[str, str]]
    """Headings and their text."""

    @property
    def _lines(self) -> list[str]:
        return [f"{heading}: {text}" for heading, text in self.details]

    def as_text(self) -> str:
        body = [wrap(self.body)] if isinstance(self.body, str) else ["", self.body.as_text(), ""]
        above = ["", f"\t{self.title}", "", wrap(f"data:  {self.data_name}")]
        return "\n".join([*above, *body, *map(wrap, self._lines), ""])

    def as_html(self) -> str:
        """A table stands above its details. A line of figures is a row among them."""
        if isinstance(self.body, Cells):
            frame = pd.DataFrame(self.body.rows, columns=self.body.header)
            title, below = f"{self.title}: {self.data_name}", "<br>".join(map(escape, self._lines))
            table = frame.to_html(index=False, border=0)
            return f"<div {_NO_MATHEMATICS}><b>{escape(title)}</b>{table}<p>{below}</p></div>"
        rows = "".join(
            f"<tr><th {_LEFT}>{escape(heading)}</th><td {_LEFT}>{escape(text)}</td></tr>"
            for heading, text in [("data", self.data_name), ("result", self.body), *self.details]
        )
        caption = f"<caption {_LEFT}><b>{escape(self.title)}</b></caption>"
        return f"<table {_NO_MATHEMATICS}>{caption}{rows}</table>"
