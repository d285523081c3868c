"""What a finding says, before it is put into words."""

from typing import Literal, NamedTuple

Kind = Literal[
    "shift", "spread", "shape", "distribution", "category", "missing", "relation", "joint"
]


class Claim(NamedTuple):
    kind: Kind
    variables: tuple[str, ...]
    group: int
    """The group that is set against the others."""
    is_more: bool
    """Whether that group has more of what was measured."""
    p_value: float
    """Adjusted for everything that was examined."""
    values: tuple[float | None, ...] = (None,)
    """For each variable, the level or the recurring value that is meant, if one is."""
    figures: tuple[float, ...] = ()
    """A ratio of spreads; the two sides' correlations; or their shares, and what marks the set."""
    detail: str = ""
    size: float = 0.0
    """Of the gap that was tested, in standard deviations."""
    partner: str = ""
    """Of a variable against the others: the one that has most to do with it."""
    is_of_the_test: bool = False
    """Whether the p-value is that of the test itself, of its only variable."""
    also: tuple["Claim", ...] = ()
    """What more is known of the same variable."""
