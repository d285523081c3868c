"""Sizes that hold out single observations, for a sample whose rows count many."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from prelutst.designs.counted import random_counts
from prelutst.explanation.reading import Reading
from prelutst.streams import Stream, stream

MOST_ON_A_SIDE = 10_000
"""They give an AUC to within about 0.01."""
Size = TypeVar("Size")


def on_single_rows(measure: Callable[[Reading], Size]) -> Callable[[Reading], Size]:
    """Shows `measure` a random sample of the focus group's observations, and one of the others'."""

    @functools.wraps(measure)
    def measured(reading: Reading) -> Any:
        sample, rng = reading.sample, stream(reading.seed, Stream.THINNING)
        if not sample.frequency:
            return measure(reading)
        counts, members = sample.frequency.values.astype(np.int64), sample.groups == reading.focus
        for side in (members, ~members):
            counts[side] = random_counts(rng, counts[side], min(counts[side].sum(), MOST_ON_A_SIDE))
        roles = {name: own for name, own in sample.roles.items() if name != "frequency"}
        rows = replace(sample.against_the_rest(members), roles=roles)
        rows = rows.take(np.repeat(np.arange(len(counts)), counts))
        # With many groups, this one was picked for standing out.
        alpha = reading.alpha / len(reading.layout.compared)
        size: Any = measure(Reading(replace(reading.result, _sample=rows, focus="focus"), alpha))
        return size and replace(size, confidence=1 - reading.alpha, group=reading.result.focus)

    return measured
