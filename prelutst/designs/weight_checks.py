"""Remarks on a weighted sample: few units, a few heavy rows, and weights that may be counts."""

from collections.abc import Iterator

import numpy as np

from prelutst.columns.weighting import effective_size
from prelutst.designs.survey import Survey
from prelutst.messages import counted
from prelutst.samples.sample import Sample

# Rules of thumb. Statistical agencies withhold estimates that have under 8 degrees of freedom.
_FEWEST_UNITS, _FEWEST_DEGREES, _FEWEST_EFFECTIVE = 10, 8, 5
_ROUGH = "the p-value and the intervals are rough, and only a large difference can show."
# A few rows are five or a fiftieth of their group, and at most an eighth of it.
_FEW_ROWS, _FEW_SHARE, _MOST_SHARE = 5, 1 / 50, 1 / 8
# Whole sampling weights are mostly large, and come in long tables.
_SMALL_COUNT, _SHORT_TABLE = 20, 200


def _few_units(sample: Sample, survey: Survey) -> Iterator[str]:
    units = sample.clusters
    n_units = [len(np.unique(survey.units[sample.groups == g])) for g in range(len(sample.labels))]
    if min(n_units) < _FEWEST_UNITS:
        few = counted(min(n_units), "sampling unit") + f" of {units.name!r}" if units else ""
        numbered = " If units are numbered within strata, give those as `survey_strata`."
        yield (
            f"Group {sample.labels[int(np.argmin(n_units))]!r} has "
            f"{few or counted(min(n_units), 'row')}, so {_ROUGH}"
            + numbered
            * bool(units and not sample.survey_strata)
        )
    elif survey.strata and survey.n_degrees < _FEWEST_DEGREES:
        yield f"The strata leave the units {survey.n_degrees} degrees of freedom, so {_ROUGH}"


def _heavy_rows(sample: Sample) -> Iterator[str]:
    for group, label in enumerate(sample.labels):
        weights = np.sort(sample.weights.values[sample.groups == group])[::-1]
        shares = np.cumsum(weights / weights[0]) / np.sum(weights / weights[0])
        n_heavy, n_rows = int(np.searchsorted(shares, 0.5, "right")) + 1, len(weights)
        if n_heavy <= min(max(_FEW_ROWS, _FEW_SHARE * n_rows), max(1, _MOST_SHARE * n_rows)):
            yield (
                f"In group {label!r}, {n_heavy:,} of {n_rows:,} rows hold{'s' * (n_heavy == 1)} "
                f"{shares[n_heavy - 1]:.0%} of the weight, which leaves an effective size of "
                f"{effective_size(weights):.1f}. The weighted figures hang on so few. Check their "
                "weights, or trim them."
            )


def doubts_about_weights(sample: Sample, survey: Survey, n_free: float) -> list[str]:
    doubts = [*_few_units(sample, survey), *_heavy_rows(sample)]
    if doubts or n_free >= _FEWEST_EFFECTIVE:
        return doubts
    return [
        f"A few {'units' if sample.clusters else 'rows'} hold most of a group's weight, which "
        f"leaves {n_free:.1f} effective degrees of freedom. So {_ROUGH}"
    ]


def advice_on_weights(sample: Sample, survey: Survey) -> list[str]:
    weights, notes = sample.weights.values, []
    are_whole = np.all(weights == weights.round()) and weights.min() < weights.max()
    is_small = weights.min() <= _SMALL_COUNT or len(weights) <= _SHORT_TABLE
    if are_whole and is_small and not (sample.clusters or sample.survey_strata):
        notes.append(
            f"The weights {sample.weights.name!r} are whole numbers, and were taken for sampling "
            "weights. If they count identical rows, give them as `frequency` instead."
        )
    if survey.n_lonely:
        notes.append(
            f"In {counted(survey.n_lonely, 'stratum', 'strata')} of {sample.survey_strata.name!r} "
            "there is only one sampling unit. Its variance is measured about the overall mean, "
            "which overstates it."
        )
    return notes
