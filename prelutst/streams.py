"""Independent random streams, all derived from one seed."""

import enum
import numbers

import numpy as np

# A seed that the package draws fits an R integer, so either language can replay the run.
_SEED_RANGE = 2**31 - 1


class Stream(enum.IntEnum):
    """What a stream is for. Changing a number here changes every seeded result."""

    TIES = 0
    STARTS = 1
    RESAMPLES = 2
    PILOT = 3
    SPLIT = 4
    DATA_SETS = 5
    HUB = 9
    PATHS = 15
    THINNING = 16
    SCREEN = 17
    CLASSIFIER = 18
    STRETCH = 19
    BINS = 20
    SUBSAMPLE = 21


def resolve_seed(rng: object) -> int:
    if rng is None or isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(_SEED_RANGE))
    if isinstance(rng, numbers.Integral) and not isinstance(rng, bool) and int(rng) >= 0:
        return int(rng)
    raise ValueError(
        f"`rng` must be a whole number of at least 0, or a random generator, not {rng!r}."
    )


def stream(seed: int, purpose: Stream, *position: int) -> np.random.Generator:
    sequence = np.random.SeedSequence(seed, spawn_key=(int(purpose), *position))
    return np.random.Generator(np.random.SFC64(sequence))
