"""What a design did, in words."""

from prelutst.content.names import are_pairs
from prelutst.designs.adjusted import Adjusted
from prelutst.designs.base import Design
from prelutst.designs.bins import Bins
from prelutst.designs.flips import ClusterFlips, Flips, SignFlips
from prelutst.designs.levels import Level
from prelutst.designs.shuffled import Shuffled, ShuffledResiduals
from prelutst.designs.time_blocks import BlockSwaps, TimeBlocks
from prelutst.designs.weighted import Rotations
from prelutst.messages import counted, joined
from prelutst.records.storage import INDEPENDENT_ROWS
from prelutst.samples.sample import Blocks, Sample

# A longer list of covariates is cut to ten names and a count.
_MOST_COVARIATES = 12
_UNEVEN = (
    "The labels of {} were permuted. The clusters' sizes differed between the groups, so each "
    "resample was scaled to the variance of the observed comparison, and the test is approximate."
)


def level_in_words(level: Level) -> str | None:
    units, blocks = level.units, level.blocks
    between = f"between {counted(units.count, 'unit')} of {units.name}" if units else ""
    within = f"within {counted(blocks.count, 'level')} of {blocks.name}" if blocks else ""
    return ", ".join(filter(None, [between, within])) or None


def _units(sample: Sample, n_strata: int | None = None) -> str | None:
    """`n_strata` are the whole table's, if the sample is only part of it."""
    names = ("pair", "pairs") if are_pairs(sample) else ("stratum", "strata")
    parts = (sample.clusters, None, ("cluster", "clusters")), (sample.strata, n_strata, names)
    texts = (f"{counted(count or b.count, *n)} ({b.name})" for b, count, n in parts if b)
    return " within ".join(texts) or None


def _adjusted(design: Adjusted, sample: Sample) -> tuple[str, str]:
    """The covariates, the size of their basis, and what the test relies on."""
    basis, listed = design.basis, [each.name for each in sample.covariates]
    names = joined(listed, _MOST_COVARIATES - 1 if len(listed) > _MOST_COVARIATES else None)
    more = (
        (basis.n_curves, "curved term"),
        (basis.n_products, "pairwise product"),
        (basis.n_local, "finer term"),
    )
    terms = joined([counted(basis.n_linear, "linear term"), *(counted(*m) for m in more if m[0])])
    chosen = "" if basis.is_complete else ", as many as the sample could bear"
    permuted = "whole clusters" if sample.clusters else "rows"
    within = " within strata" if sample.strata and sample.strata.count > 1 else ""
    return f"{_units(sample) or INDEPENDENT_ROWS}, adjusted for {names}", (
        f"The comparison was adjusted for {names} ({terms}{chosen}). The labels of {permuted} were "
        f"permuted{within} with the odds that a logistic model of those terms gave them (Berrett "
        "et al., 2020), and rows were weighted so that the groups agreed on every term. The test "
        "is approximate: it relies on those terms to capture how the covariates bear on the groups "
        "or on the variables."
    )


def _in_time(design: TimeBlocks, sample: Sample) -> tuple[str, str]:
    """The blocks, what was done to them, and what the test assumes."""
    name, strata = sample.time.name, sample.strata
    description, resampling = (
        f"{design.cut} ({name})",
        "were permuted whole, and reversed at random",
    )
    if isinstance(design, BlockSwaps):
        resampling = "had the groups' names swapped at random"
    if strata:
        description += f", in {counted(strata.count, 'series', 'series')} ({strata.name})"
        manner = "alike in every" if design.timeline.is_joint else "separately in each"
        resampling += f", {manner} series ({strata.name})"
    source = "was given" if sample.block_length else "was chosen from the autocorrelation"
    return description, (
        f"Rows were ordered by {name} and cut into {design.cut}, which {resampling}; the length "
        f"{source}. The test is approximate: it assumes that blocks are nearly independent, and a "
        "trend or a season counts as a difference."
    )


def _flipped(design: Flips) -> str:
    units = f"each unit of {design.flipped.name}" if design.flipped else "each row"
    done = "had its sign flipped at random" if design.by_signs else "was given a normal multiplier"
    allows = ", whatever the correlations within it" * bool(design.flipped)
    return f"The part of {units} in the contrast {done} (a wild bootstrap){allows}."


def _weighted(design: Rotations, sample: Sample) -> tuple[str, str]:
    """The units, the two kinds of resample, and what the test assumes."""
    units, strata = sample.clusters, sample.survey_strata
    drawn = f"{counted(units.count, 'sampling unit')} ({units.name})" if units else INDEPENDENT_ROWS
    drawn += f" in {counted(strata.count, 'stratum', 'strata')} ({strata.name})" if strata else ""
    return f"{drawn}, weighted by {sample.weights.name}", (
        f"Rows were weighted by {sample.weights.name}, and the sample was taken to be {drawn}, "
        "drawn with replacement. Effective sizes are Kish's. The statistic was set against two "
        f"kinds of resample: random rotations of the {'units' if units else 'rows'}' residual "
        f"totals (Langsrud, 2005), with {design.n_free:,.0f} effective degrees of freedom, and "
        "redraws from the pooled weighted distribution. The test is approximate, and treats the "
        "weights as known."
    )


def design_in_words(design: Design, sample: Sample) -> tuple[str | None, str]:
    """A description, None for independent rows; and a report's sentence, if more must be said."""
    match design:
        case Rotations():
            return _weighted(design, sample)
        case Adjusted():
            return _adjusted(design, sample)
        case TimeBlocks():
            return _in_time(design, sample)
        case ClusterFlips(flipped=Blocks() as clusters):
            names = joined([each.name for each in sample.covariates])
            description = f"within {counted(clusters.count, 'level')} of {clusters.name}"
            return description + f", adjusted for {names}" * bool(names), _flipped(design)
        case SignFlips():
            return level_in_words(design.level), _flipped(design)
        case ShuffledResiduals(is_approximate=True):
            return level_in_words(design.level), (
                "The term's residuals on the other terms, their curves and their products were "
                "permuted, and rescaled to the spread that those terms gave them."
            )
        case ShuffledResiduals():
            return level_in_words(design.level), "The term's values were permuted."
        case Shuffled():
            return level_in_words(design.level), ""
    return _units(sample), _UNEVEN.format(_units(sample)) * bool(design.variances)


def of_bins(bins: Bins, n_binned: int, n_rows: int, sample: Sample) -> tuple[str, str, str]:
    """The design's description, a note, and a report's sentence, for a test that permuted bins."""
    n_strata = int(bins.n_bins.any(axis=1).sum())
    description = _units(sample, n_strata) or INDEPENDENT_ROWS
    units = "clusters" if sample.clusters else "rows"
    dealt = f"Each group's {units} were dealt at random into bins, {bins.count:,} in all"
    dealt += f", which hold {n_binned:,} of the {n_rows:,} rows" * (n_binned < n_rows)
    note = f"{dealt}. Permuting their labels is still exact, but the statistic moves with `rng`."
    design = (
        f"Resampling respected the design: {description}."
        if sample.roles
        else "Rows were taken to be independent."
    )
    sentence = (
        f"{design} {dealt}, and the bins' labels were permuted (Domingo-Enrich et al., 2025)."
    )
    sentence += f" The description of the groups is of {sample.n_rows:,} random rows." * (
        sample.n_rows < n_rows
    )
    return description, note, sentence
