"""A table of terms as a frame, as console text and for a notebook."""

import html

import pandas as pd

from prelutst.anova.record import Analysis
from prelutst.explanation.cells import Cells
from prelutst.messages import wrap

_ORDERS = {
    "margin": "each given the others, except those that contain it",
    "terms": "each given those before it",
}


def as_frame(analysis: Analysis) -> pd.DataFrame:
    rows = [
        {
            "term": row.term,
            "df": row.df,
            "sum_of_squares": row.sum_of_squares,
            "r_squared": row.sum_of_squares / (analysis.total_sum_of_squares or 1),
            "statistic": row.test.statistic,
            "p_value": row.test.p_value,
            "decided_by": row.decided_by,
        }
        for row in analysis._rows
    ]
    return pd.DataFrame(rows)


def as_cells(analysis: Analysis) -> Cells:
    """What decided is shown only where something was found."""

    def squares(df: int, value: float) -> list[str]:
        return [f"{df:,}", f"{value:.5g}", f"{value / (analysis.total_sum_of_squares or 1):.4f}"]

    rows = [
        [
            row.term,
            *squares(row.df, row.sum_of_squares),
            f"{row.test.statistic:.3f}"
            if row.test.statistic < 1e6
            else f"{row.test.statistic:.3g}",
            f"{row.test.p_value:.4g}",
            (row.decided_by or "") * row.test.reject,
        ]
        for row in analysis._rows
    ]
    rows += [
        ["Residual", *squares(analysis.residual_df, analysis.residual_sum_of_squares), "", "", ""],
        ["Total", *squares(analysis.n_rows - 1, analysis.total_sum_of_squares), "", "", ""],
    ]
    symbol = analysis._rows[0].test.statistic_name
    header = ["Term", "Df", "Sum of squares", "R2", symbol, "p-value", "Decided by"]
    width = len(header) - (not any(row[-1] for row in rows))
    return Cells(header[:width], [row[:width] for row in rows], n_left=1)


def all_notes(analysis: Analysis) -> list[str]:
    by_note: dict[str, list[str]] = {}
    for row in analysis._rows:
        for note in row.test.notes:
            if note not in analysis.notes:
                by_note.setdefault(note, []).append(repr(row.term))
    of_terms = (f"For {', '.join(terms)}: {note}" for note, terms in by_note.items())
    return [*analysis.notes, *of_terms]


def details(analysis: Analysis) -> list[tuple[str, str]]:
    by_level: dict[str, list[str]] = {}
    for row in analysis._rows:
        by_level.setdefault(row.level, []).append(row.term)
    approximate = [row.term for row in analysis._rows if row.test.is_approximate]
    lines = [
        ("terms", _ORDERS[analysis.by]),
        ("sums of squares", f"of {analysis.squares_of}"),
        (
            "resamples",
            "up to " * analysis.options["early_stop"] + f"{analysis.options['n_resamples']:,}",
        ),
        *(
            (f"resampled {level}", ", ".join(terms))
            for level, terms in by_level.items()
            if level != "independent rows"
        ),
        ("approximate p-values", ", ".join(approximate)),
    ]
    return [(heading, text) for heading, text in lines if text]


def _footnotes(analysis: Analysis) -> list[str]:
    lines = [*details(analysis), *(("note", note) for note in all_notes(analysis))]
    return [f"{heading}: {text}" for heading, text in lines]


def as_text(analysis: Analysis) -> str:
    above = ["", f"\t{analysis.method}", "", wrap(f"data:  {analysis.data_name}"), ""]
    below = map(wrap, _footnotes(analysis))
    return "\n".join([*above, as_cells(analysis).as_text(), "", *below, ""])


def as_html(analysis: Analysis) -> str:
    cells = as_cells(analysis)
    table = pd.DataFrame(cells.rows, columns=cells.header).to_html(index=False, border=0)
    title = html.escape(f"{analysis.method}: {analysis.data_name}")
    below = "<br>".join(map(html.escape, _footnotes(analysis)))
    # The classes stop a notebook from reading dollar signs in names as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{title}</b>{table}<p>{below}</p></div>'
