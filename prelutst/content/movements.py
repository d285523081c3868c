"""In words: what changed at a cut, and what the search allowed for."""

from collections.abc import Sequence

from prelutst.changes.description import Movement
from prelutst.changes.memory import FEWEST_TO_MEASURE
from prelutst.changes.series import Series, Trait
from prelutst.changes.testing import Settings
from prelutst.columns.variables import Variable
from prelutst.content.statements import percents
from prelutst.explanation.columns import date_text, value_text
from prelutst.inputs.pooling import Pooled
from prelutst.messages import counted
from prelutst.rendering.cells import rounded_alike
from prelutst.statistics.base import View

_MOST_LISTED = 3
# The level was measured up to 0.6, whose estimate seldom passes this. Blocks should hold three.
_STRONG_CORRELATION, _FEWEST_MEMORIES = 0.8, 1.5


def _variable(trait: Trait, pooled: Pooled) -> Variable:
    return next(each for each in pooled.sample.variables if each.name == trait.name)


def title_of(trait: Trait, pooled: Pooled, *, labelled: bool = True) -> str:
    name = pooled.labels.get(trait.name, trait.name) if labelled else trait.name
    if trait.level is None:
        return name + " missing" * trait.is_missing
    return f"{name} = {value_text(_variable(trait, pooled), trait.level)}"


def _told(movement: Movement, pooled: Pooled) -> str:
    kind, traits, before, after, scale = movement
    titles, rose = [title_of(trait, pooled) for trait in traits], after > before
    if kind == "relation":
        return f"{titles[0]} with {titles[1]}: rank correlation {before:.2f} to {after:.2f}"
    if traits[0].level is not None or traits[0].is_missing:
        shares = percents(*(min(max(share, 0), 1) for share in (before, after)))
        return "{} {} ({} to {})".format(titles[0], "up" if rose else "down", *shares)
    of, precision = (
        _variable(traits[0], pooled).kind,
        min(3 * scale or abs(after), 30 * abs(after - before)),
    )
    steps = kind == "level" and of == "ordered"
    texts = rounded_alike([before + steps, after + steps], precision)
    if kind == "spread":
        return "{} {} (SD {} to {})".format(titles[0], "wider" if rose else "narrower", *texts)
    texts = [date_text(each, by_day=True) for each in (before, after)] if of == "date" else texts
    return "{} {} (mean {}{} to {})".format(
        titles[0], "up" if rose else "down", "step " * steps, *texts
    )


def in_brief(movements: Sequence[Movement], view: View, pooled: Pooled) -> str:
    told = [_told(each, pooled) for each in movements[:_MOST_LISTED]]
    told += [f"{len(movements) - _MOST_LISTED:,} more"] * (len(movements) > _MOST_LISTED)
    return "; ".join(told) or f"no one variable stands out; the test saw {view.name}"


def design_in_words(settings: Settings, series: Series, n_blocks: int) -> tuple[str, str]:
    """A description, and a report's sentence."""
    season, blocks = series.sample.strata, counted(n_blocks, "block")
    description = f"{counted(series.n_times, 'time')} in {blocks}"
    description += f", with the effects of {season.name} set aside" if season else ""
    if settings.options.block_length:
        return description, f"There were {description}, which were taken to be independent."
    correlation = f"a lag-1 autocorrelation of {settings.memory.correlation:.2f}"
    return f"{description}; allowing for {correlation}", (
        f"There were {description}. We allowed for {correlation}, for a shock that rows of one "
        "time share, and for changing volatility."
    )


def doubts_about_memory(settings: Settings, series: Series, n_blocks: int) -> list[str]:
    memory, n_times = settings.memory, series.n_times
    if (
        memory.correlation < _STRONG_CORRELATION
        or n_times / n_blocks >= _FEWEST_MEMORIES * memory.times
    ):
        return []
    return [
        f"{series.smoothest().name!r} wanders like a random walk, or follows a slow cycle or curve "
        f"(autocorrelation about {min(memory.correlation, 0.99):.2f}). Changes cannot be told from "
        "that, so the p-value cannot be trusted either way. Give a cycle as the season, as in "
        "`y ~ date | month`, or test the differences from one time to the next, or leave the "
        "variable out."
    ]


def advice_on_few_times(settings: Settings, n_times: int) -> list[str]:
    return [
        f"With {n_times} times, serial correlation can hardly be measured, and a strong one would "
        "make the p-value too small. A change at the first or last few times cannot be told from a "
        "passing shock."
    ] * (n_times < FEWEST_TO_MEASURE and not settings.options.block_length)
