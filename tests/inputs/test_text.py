"""Numbers or dates with text among them never become categories unremarked."""

import datetime

import numpy as np
import pytest

from prelutst import prelu_test


def notes(cells, term="v"):
    data = {"v": cells * 6, "g": np.arange(6 * len(cells)) % 2}
    return prelu_test(data, f"{term} ~ g", n_resamples=39, rng=1).notes


@pytest.mark.parametrize(
    ("cells", "named"),
    [
        (["2020-01-01", "2020-01-02", "unknown"], "dates stored as text, and also 'unknown'"),
        ([datetime.date(2020, 1, 1), datetime.date(2020, 1, 2), "unknown"], "'unknown'"),
        (["08:05", "09:10", "late"], "'late'"),
        (["<0.5"] * 9 + ["0.7", "1.2"], "numbers stored as text, and also '<0.5'"),
        (["ND"] * 9 + ["0.7", "1.2", "3.4", "5.6"], "'ND'"),
        (["45%", "50%", "7%"], "such as '45%'"),
        (["$5", "$7", "$9"], r"such as '\$5'"),
        (["1,2", "1", "2"], "numbers stored as text"),
    ],
)
def test_an_error_names_the_cell_and_factor_settles_it(cells, named):
    with pytest.raises(ValueError, match=named):
        notes(cells)
    assert notes(cells, "factor(v)") == ()


@pytest.mark.parametrize(
    "cells",
    [
        ["2020-01-01", "2020-01-02", "2020-01-03"],
        ["Jan 2020", "Feb 2020", "Mar 2020"],
        ["1", "2", "other"],
        ["<5"] * 9 + ["7", "12"],
        [f"{weight} kg" for weight in range(60, 71)],
    ],
)
def test_what_may_be_categories_gets_a_note(cells):
    (note,) = notes(cells)
    assert "is used as categories, though it holds" in note


@pytest.mark.parametrize(
    "cells",
    [
        ["<18", "18-34", "65+"],
        ["<=50K", ">50K", "?"],
        ["<0.5", ">=0.5", "<0.5"],
        ["1st", "2nd", "3rd"],
    ],
)
def test_bands_are_plainly_categories(cells):
    assert notes(cells) == ()
