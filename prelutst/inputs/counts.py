"""Rows that count many observations: whether they are repeated, or resampled as counts."""

from dataclasses import replace

import numpy as np

from prelutst.inputs.source import Source
from prelutst.inputs.weights import amounts_of
from prelutst.limits import require_memory
from prelutst.options import Options

# Up to either, repeating the rows costs less than drawing counts, and gives the very same figures
# as the long table.
_FEW_OBSERVATIONS, _FEW_REPEATS = 20_000, 4
# The omnibus views of counts are not those of the long table, which is worth some seconds to avoid.
_MORE_FOR_VIEWS = 5
_OTHER_VIEWS = (
    "The omnibus views were fitted to a shorter table in the same proportions. The test is exact, "
    "but its p-value may differ from that of the long table."
)
# A repeated value, as it is read, checked, sorted and encoded.
_BYTES_PER_VALUE = 80


def _needs_single_rows(source: Source, options: Options) -> bool:
    """Counts are resampled only for the standard and omnibus variants, within any strata."""
    return bool(
        source.roles.keys() - {"frequency", "strata"}
        or options.method.name not in ("prelu", "omnibus")
        or options.calibration != "permutation"
        or options.scale == "whiten"
        or options.distance
        or source.distances is not None
    )


def with_counts_settled(source: Source, options: Options) -> Source:
    """Either with its rows repeated and no `frequency`, or as it was. A note gives the total."""
    if "frequency" not in source.roles:
        return source
    name, counts = amounts_of(source, "frequency")
    total = int(counts.sum())
    note = (
        f"The {len(counts):,} rows given stand for {total:,} observations, by their counts "
        f"{name!r}. Every number of rows here is one of observations."
    )
    source = replace(source, notes=(*source.notes, note))
    few = _FEW_OBSERVATIONS * (_MORE_FOR_VIEWS if options.method.is_omnibus else 1)
    if total > max(few, _FEW_REPEATS * len(counts)) and not _needs_single_rows(source, options):
        return replace(source, notes=(*source.notes, *[_OTHER_VIEWS] * options.method.is_omnibus))
    width = total if source.distances is not None else len(source.variables) + len(source.roles)
    require_memory(
        _BYTES_PER_VALUE * total * width,
        f"With these options the {total:,} observations are written out, which",
        "The standard and omnibus variants need not do so, with no design or with `strata` alone.",
    )
    roles = {role: own for role, own in source.roles.items() if role != "frequency"}
    return replace(source, roles=roles).take(np.repeat(np.arange(len(counts)), counts.astype(int)))
