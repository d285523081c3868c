"""Views of a shift: of all columns, of one, or of one against what the others predict."""

import numpy as np
from torch import Tensor, cat

from prelutst.arrays import Floats
from prelutst.statistics.omnibus.form import student_pull
from prelutst.statistics.omnibus.kept import Kept, NewRows, Pull, Slab
from prelutst.statistics.omnibus.table import Table
from prelutst.statistics.omnibus.view import ColumnView, DenseView, MapOnDevice, Mapped, largest_few
from prelutst.statistics.omnibus.whitening import Spectrum

# Beyond this, whitening leaves every row as far from every other.
_MOST_COLUMNS_PER_ROW = 0.7


def _root_of_pull(rows: NewRows) -> Tensor:
    return rows.pull.sqrt()


class Location(DenseView):
    """Normal scores, with more weight on directions in which the columns move together."""

    name, kind = "location", "location"

    def fit(self, table: Table) -> None:
        spectrum = table.shifts.of_scores
        self._mapped = Mapped(
            table, table.kept(table.shifts, "scores"), spectrum.power(0.5, 2 * spectrum.crowding)
        )
        self._pull, self.n_features = (
            Kept(table.tensor(np.sqrt(table.shifts.pull)), _root_of_pull),
            table.width + 1,
        )

    def basis(self, rows: Slab) -> Tensor:
        return self._mapped(rows).mul_(self._pull(rows))

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        return clues[: self.width]


class WhitenedLocation(DenseView):
    """Hotelling's statistic on normal scores."""

    name, kind = "location across correlated columns", "location"
    credit = 0.85

    def fit(self, table: Table) -> None:
        self._mapped = Mapped(
            table, table.kept(table.shifts, "scores"), table.shifts.of_scores.power(-0.5)
        )
        self.n_features = table.width + 1

    def basis(self, rows: Slab) -> Tensor:
        return self._mapped(rows)

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        return self._mapped.linear.pulled_back(clues[: self.width])

    def columns(self, clues: Floats, contrast: Floats) -> list[int]:
        # The direction itself is mostly noise among nearly collinear columns.
        return largest_few(clues[: self.width])


class WhitenedValues(DenseView):
    """Hotelling's statistic on the numbers, whose linear relations normal scores would bend.

    Far rows are pulled in. That can narrow some axes, so the rows are whitened once more.
    """

    name, kind = "the means of correlated numbers", "location"
    credit = 0.8

    def fit(self, table: Table) -> None:
        """Whitens the numbers, damps each row by its Student weight's root, and whitens again."""
        self._numbers, form = np.flatnonzero(~table.is_category[table.owners]), table.shifts
        count = len(self._numbers)
        if not 2 <= count <= _MOST_COLUMNS_PER_ROW * table.n_rows:
            return
        values = form.values if count == table.width else form.values[self._numbers]
        spectrum = form.of_values if count == table.width else Spectrum(values, form.pull)
        self._first = Mapped(
            table,
            Kept(table.tensor(values), self._numbers_of),
            spectrum.whitening(form.errors[self._numbers]),
        )
        white = self._first.linear(values)
        weights = student_pull(lengths := np.einsum("ij,ij->j", white, white), count)
        pull, self._weights = np.sqrt(weights), Pull(lengths, weights)
        white *= pull
        self._again = MapOnDevice(table, Spectrum(white).whitening())
        self._pull, self.n_features = Kept(table.tensor(pull), self._pull_of), count + 1

    def _numbers_of(self, rows: NewRows) -> Tensor:
        return rows.values[self._numbers]

    def _pull_of(self, rows: NewRows) -> Tensor:
        return self._weights(self._first(rows)).sqrt_()

    def basis(self, rows: Slab) -> Tensor:
        return self._again.of(self._first(rows).mul_(self._pull(rows)))

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        among_white = self._again.linear.pulled_back(clues[: len(self._numbers)])
        direction = np.zeros(self.width)
        direction[self._numbers] = self._first.linear.pulled_back(among_white)
        return direction

    def columns(self, clues: Floats, contrast: Floats) -> list[int]:
        return self._numbers[largest_few(clues[: len(self._numbers)])].tolist()


class ColumnLocation(ColumnView):
    name, kind = "the location of one column", "location"

    def fit(self, table: Table) -> None:
        form = table.shifts
        self._values, self._pull = table.kept(form, "values"), table.kept(form, "pull")
        self._scores = table.kept(form, "scores")
        self.n_features = 2 * table.width

    def features(self, rows: Slab) -> Tensor:
        return cat([self._values(rows) * self._pull(rows), self._scores(rows)])


class LocationGivenOthers(ColumnView):
    """Residuals of each column on the others: of normal scores, and of the values themselves."""

    name, kind = "one column given the others", "location"
    credit = 0.85

    def fit(self, table: Table) -> None:
        form = table.shifts
        self._of_scores = Mapped(table, table.kept(form, "scores"), form.of_scores.residuals())
        self._of_values = table.kept(form, "value_residuals")
        self.n_features = 2 * table.width

    def features(self, rows: Slab) -> Tensor:
        return cat([self._of_scores(rows), self._of_values(rows)])

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        return self._of_scores.linear.pulled_back(self.axis(clues[0]))

    def columns(self, clues: Floats, contrast: Floats) -> list[int]:
        return [int(clues[0]) % self.width]
