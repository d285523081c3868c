import numpy as np
import pytest

from benchmarks import series_data
from prelutst import prelu_test
from prelutst.diagnostics.autocorrelation import serial_notes
from tests.designs.simulated import quick, sample_of
from tests.truth import binomial_range


def count_notes(make, rng):
    frames = (make(rng).drop(columns="time") for _ in range(60))
    return sum(bool(serial_notes(sample_of(each), np.arange(len(each)))) for each in frames)


@pytest.mark.parametrize("name", series_data.FOR_THE_NOTE)
def test_the_note_tells_series_from_sorted_tables(name, rng):
    low, high = binomial_range(60, 0.98 if name.startswith("Correlation") else 0.01)
    assert low <= count_notes(series_data.FOR_THE_NOTE[name], rng) <= high


def test_a_table_sorted_by_a_column_that_is_not_tested_is_no_series(rng):
    def make(rng):
        return series_data.independent(rng, ("y0",)).drop(columns="y0")

    assert count_notes(make, rng) <= binomial_range(60, 0.01)[1]


def test_the_note_points_to_time_and_changes_no_figure(rng):
    frame = series_data.halves(rng, 0.6)
    ordered, shuffled, timed = (
        prelu_test(each, "y0 + y1 ~ group", **options, **quick)
        for each, options in [
            (frame, {}),
            (frame.sample(frac=1, random_state=rng), {}),
            (frame, {"time": "time"}),
        ]
    )
    noted = [any("`time`" in note for note in each.notes) for each in (ordered, shuffled, timed)]
    assert noted == [True, False, False]
    np.testing.assert_array_equal(ordered.null_distribution, shuffled.null_distribution)
