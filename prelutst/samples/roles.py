"""The roles that a column can play in a design. Reading, checks, storage and flags go over them.

Nothing heavy is imported here, since `prelutst --help` reads the table.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from prelutst.columns.variables import Variable


class Role(NamedTuple):
    holds: Literal["labels", "values", "terms"]
    """How it is read: as the labels of blocks, as one variable, or as terms joined by `+`."""
    summary: str
    """For the flag's help and the manual's reference."""
    stored_as: str
    since: int
    """The version of the stored format that first held it."""
    check: Callable[["Variable"], None] = lambda variable: None
    may_drop: bool = False
    """Whether `na_action="keep"` drops a row that lacks it, with a note. Else that is an error."""
    orders_rows: bool = True
    """Whether rows that tie are sorted by it. It must not give their groups away."""


def _check_order(time: "Variable") -> None:
    if time.kind == "category":
        raise ValueError(
            f"`time` must hold dates or numbers, and {time.name!r} holds text or unordered "
            "categories. Convert it."
        )


def _check_amounts(weights: "Variable") -> None:
    if weights.kind not in ("number", "boolean"):
        raise ValueError(f"Weights and counts must be numbers, and {weights.name!r} is not.")


# By the name of the argument. Ties are broken in this order, so seeded figures depend on it.
ROLES = {
    "adjust": Role("terms", 'covariates, such as "age + sex"', "covariates", 2, may_drop=True),
    "time": Role("values", "orders the rows; neighbours move in blocks", "time", 2, _check_order),
    "strata": Role("labels", "sites or pairs, within which labels are permuted", "strata", 1),
    "cluster": Role("labels", "units that move as wholes", "clusters", 1, orders_rows=False),
    "weights": Role(
        "values", "sampling or propensity weights", "weights", 3, _check_amounts, orders_rows=False
    ),
    "survey_strata": Role(
        "labels", "with weights, the strata of the sampling", "survey_strata", 3, orders_rows=False
    ),
    "frequency": Role(
        "values", "counts of identical rows", "frequency", 3, _check_amounts, orders_rows=False
    ),
}
