"""Courses that are flat, rise in a line, and are flat again. Places are counted in atoms."""

import numpy as np

from prelutst.arrays import Floats

# In eighths of a stretch. A long ramp covers at least half, and most likely all of it.
_LONG = np.array([(first, last) for first in range(5) for last in range(first + 4, 9)])
_PRIOR_OF_THE_WHOLE, _PRIOR_OF_STEEP_ONES = 0.85, 0.05
# A rise within fewer atoms counts as a step. A steep ramp's ends have so many places each.
_SHORTEST, _N_ENDS = 6, 12


def _courses(count: int, ends: Floats) -> Floats:
    return np.asarray(np.clip(np.arange(count)[:, None] + 0.5, *ends.T))


def ramps_around(count: int, first_cut: int, last_cut: int) -> tuple[Floats, Floats]:
    """ramps x 2 ends, and atoms x ramps: those that begin before one cut and end after another."""
    before, after = (
        np.unique(np.geomspace(min(_SHORTEST / 2, room), room, _N_ENDS).round())
        for room in (max(1, first_cut), max(1, count - last_cut))
    )
    ends = np.array([(first_cut - a, last_cut + b) for a in before for b in after]).clip(0, count)
    return ends, _courses(count, ends)


def all_ramps(count: int, first_cut: int, last_cut: int) -> tuple[Floats, Floats, Floats]:
    """With the long ones too, and their priors."""
    steep = ramps_around(count, first_cut, last_cut)[0]
    others = (1 - _PRIOR_OF_THE_WHOLE - _PRIOR_OF_STEEP_ONES) / (len(_LONG) - 1)
    priors = np.where(np.ptp(_LONG, axis=1) == 8, _PRIOR_OF_THE_WHOLE, others)
    ends = np.vstack([_LONG * count / 8, steep])
    # They were laid around the cuts, where a ramp at random lies only as often as it is wide.
    of_steep = _PRIOR_OF_STEEP_ONES / len(steep) * np.ptp(steep, axis=1) / count
    return ends, _courses(count, ends), np.r_[priors, of_steep]
