"""Principal coordinates: columns that stand for a matrix of distances."""

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.columns.variables import Variable
from prelutst.messages import counted
from prelutst.streams import Stream, stream

MOST_AXES = 40
_MOST_ROWS_FOR_ALL_AXES = 400
_NEGLIGIBLE_EIGENVALUE = 1e-10
_DIGITS = 9


def inner_products(distances: Floats) -> Floats:
    """N x N: Gower's centred matrix, whose trace is the total sum of squares."""
    products = np.square(distances)
    products -= products.mean(axis=0)
    products -= products.mean(axis=1, keepdims=True)
    products *= -0.5
    return products


def _leading_axes(products: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Eigenvalues, the largest in size first, and N x K eigenvectors."""
    if len(products) <= _MOST_ROWS_FOR_ALL_AXES:
        values, vectors = np.linalg.eigh(products)
    else:
        # Subspace iteration, which costs N squared and, unlike Lanczos, cannot fail to converge.
        span = rng.standard_normal((len(products), 2 * MOST_AXES))
        for _ in range(5):
            span = np.linalg.qr(products @ span)[0]
        values, turn = np.linalg.eigh(span.T @ products @ span)
        vectors = span @ turn
    order = np.argsort(-np.abs(values), kind="stable")
    order = order[np.abs(values[order]) > _NEGLIGIBLE_EIGENVALUE * np.abs(values).max()]
    return values[order], vectors[:, order]


def _first_twins(distances: Floats) -> Integers:
    """For each row, the first one with the very same distances."""
    first: dict[int, int] = {}
    return np.array([first.setdefault(hash(row.tobytes()), i) for i, row in enumerate(distances)])


def principal_coordinates(distances: Floats, notes: list[str]) -> tuple[Variable, ...]:
    """The leading axes of N x N distances.

    An axis with a negative eigenvalue is kept as an ordinary column: groups that differ along it
    do differ, and any columns made without the labels leave a permutation test exact.
    """
    # Where eigenvalues tie, the axes follow the order of the rows, which may give the groups away.
    rng = stream(0, Stream.TIES)
    order = rng.permutation(len(distances))
    unit = float(distances.max())
    if unit == 0:
        return (Variable("PCo1", "number", np.zeros(len(distances)), origin="axis"),)
    values, vectors = _leading_axes(inner_products(distances[np.ix_(order, order)] / unit), rng)
    is_whole, values, vectors = len(values) <= MOST_AXES, values[:MOST_AXES], vectors[:, :MOST_AXES]
    axes = (vectors * np.sqrt(np.abs(values)))[np.argsort(order)][_first_twins(distances)]
    # An eigenvector's sign is arbitrary, so each axis is made to lean to the right.
    axes *= np.where(np.sum(axes**3, axis=0) < 0, -1, 1)
    note = (
        f"The test ran on the {counted(len(values), 'principal coordinate')} of the distances"
        if is_whole
        else f"The test ran on the {MOST_AXES} leading principal coordinates of the distances"
    )
    if n_negative := int(np.sum(values < 0)):
        note += f", {n_negative} of them with a negative eigenvalue"
    notes.append(f"{note}.")
    columns = enumerate((unit * np.round(axes.T, _DIGITS)).copy(), 1)
    return tuple(Variable(f"PCo{j}", "number", each, origin="axis") for j, each in columns)
