"""Which panels a result gets."""

from collections.abc import Iterator

from prelutst.checks import check_choice
from prelutst.content.balance import balance_panel
from prelutst.content.names import are_pairs
from prelutst.content.of_groups import boxes_panel, forest_panel, shares_panel
from prelutst.content.of_rows import paired_panel, scatter_panel, series_panel
from prelutst.content.of_test import contributions_panel, null_panel, witness_panel
from prelutst.content.of_values import (
    MOST_STEPS,
    bars_panel,
    density_panel,
    levels_panel,
    set_panel,
)
from prelutst.content.sentences import MOST_TOLD
from prelutst.explanation.claims import Claim
from prelutst.explanation.reading import Reading, reading_of, why_unreadable
from prelutst.explanation.table import shown_differences
from prelutst.records.outcome import Outcome
from prelutst.rendering.canvas import Panel

PANELS = ("differences", "findings", "witness", "contributions", "null", "balance")
_MOST_SERIES = 2
# In each group. A box would hide its dots, and a histogram is steady.
_MANY_ROWS = 300


def _of_claim(reading: Reading, claim: Claim) -> Iterator[Panel]:
    """The picture of the claim, and then its variable over time."""
    column, value, sample = reading.columns[claim.variables[0]], claim.values[0], reading.sample
    if claim.kind == "relation" and len(claim.variables) == 1:
        claim = claim._replace(variables=(claim.partner, *claim.variables), values=(None, None))
        other = reading.columns[claim.partner]
        claim = claim._replace(
            values=(float(other.distinct[0][-1]) if other.has_levels else None, None)
        )
    if len(claim.variables) == 2:
        yield (levels_panel if any(v is not None for v in claim.values) else scatter_panel)(
            reading, claim
        )
        return
    if claim.kind == "missing" or not column.present.any():
        yield shares_panel(reading, column, None)
        return
    if column.has_levels and value is None:
        levels = (d for d in reading.differences[column.name] if d.measure == "share")
        value = max(levels, key=lambda level: abs(level.limits[claim.group, 0])).value
    is_paired = are_pairs(sample) and len(sample.labels) == 2 and not sample.covariates
    is_short = not column.has_levels and len(column.distinct[0]) <= MOST_STEPS
    has_many = min(reading.sample.sizes) >= _MANY_ROWS and len(sample.labels) <= 3
    if claim.detail in ("grid", "recurs"):
        yield set_panel(reading, claim)
    elif is_short:
        yield bars_panel(reading, column, claim.group)
    elif value is not None:
        yield shares_panel(reading, column, value)
    elif is_paired and claim.kind in ("shift", "distribution") and column.layout.contrasts.any():
        yield paired_panel(reading, column)
    elif has_many and not reading.layout.adjusts:
        yield density_panel(reading, column, claim.group)
    else:
        yield boxes_panel(reading, column, for_spread=claim.kind in ("spread", "shape"))
    if sample.time:
        yield series_panel(reading, column, value)


def findings_panels(reading: Reading) -> list[Panel]:
    """One for each finding that is told. With none, the variable that leads the table."""
    leading = (shown_differences(reading)[0].column.name,)
    claims = (reading.claims or reading.discoveries)[:MOST_TOLD] or [
        Claim("distribution", leading, reading.focus, True, 1)
    ]
    made: dict[tuple[str, str], Panel] = {}
    for index, claim in enumerate(claims):
        for panel in list(_of_claim(reading, claim))[: 1 + (index < _MOST_SERIES)]:
            made.setdefault((panel.title, panel.x_label), panel)
    return list(made.values())


def panels(result: Outcome, which: str = "all") -> list[Panel]:
    """For "all" there are three, or only the null distribution if the result has no rows."""
    check_choice("which", which, ("all", *PANELS))
    if which == "null" or (which == "all" and why_unreadable(result)):
        return [null_panel(result)]
    reading = reading_of(result)
    if which == "findings":
        return findings_panels(reading)
    if which == "all":
        return [forest_panel(reading), findings_panels(reading)[0], null_panel(result)]
    single = {"differences": forest_panel, "witness": witness_panel, "balance": balance_panel}
    return [single.get(which, contributions_panel)(reading)]
