import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import torch

from prelutst import prelu_ipm, prelu_test
from prelutst.columns.variables import read_variable
from prelutst.samples.encoding import encode

FORMULA = "x1 + x2 + colour ~ period"


def test_every_way_of_calling_gives_one_result(frame):
    expected = prelu_test(frame, formula=FORMULA, rng=1)
    assert prelu_test(frame, FORMULA, rng=1) == expected
    assert prelu_test(FORMULA, data=frame, rng=1) == expected
    assert prelu_test(FORMULA, frame, rng=1) == expected
    assert prelu_test(formula=FORMULA, data=frame, rng=1) == expected


@pytest.mark.parametrize(
    "convert",
    [
        pl.from_pandas,
        lambda frame: pl.from_pandas(frame).lazy(),
        pa.Table.from_pandas,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.astype(object),
        lambda frame: frame.to_dict("list"),
        lambda frame: frame.to_records(index=False),
        lambda frame: frame.set_index(frame.index % 3),
    ],
)
def test_frames_of_any_library_give_one_result(frame, convert):
    frame.loc[3, "x1"] = frame.loc[4, "colour"] = None
    assert prelu_test(convert(frame), FORMULA, rng=1) == prelu_test(frame, FORMULA, rng=1)


def test_arrays_lists_tensors_and_frames_give_one_statistic(rng):
    x, y = rng.normal(size=(2, 20, 2))
    expected = prelu_ipm(x, y, rng=1)
    named = pd.DataFrame(x, columns=["a", "b"]), pd.DataFrame(y, columns=["a", "b"])[["b", "a"]]
    for pair in [(x.tolist(), y.tolist()), (torch.tensor(x, requires_grad=True), y), named]:
        assert prelu_ipm(*pair, rng=1) == expected
    columns = pd.Series(x[:, 0], name="a"), pl.Series("b", y[:, 0])
    assert (
        prelu_ipm(*columns)
        == prelu_ipm(x[:, 0], pa.array(y[:, 0]))
        == prelu_ipm(x[:, :1], y[:, :1])
    )


def test_masked_values_are_missing():
    masked = np.ma.masked_greater([1, 2, 3, 999, 5, 6], 100)
    assert prelu_test(masked, [2, 3, 4, 5, 9]).n_dropped == {"x": 1, "y": 0}


def test_strata_may_be_named_or_given_as_values(frame):
    expected = prelu_test(frame, "x2 ~ period | colour", rng=1).p_value
    for strata in ("colour", frame["colour"].to_numpy(), frame["colour"][::-1]):
        assert prelu_test(frame, "x2 ~ period", strata=strata, rng=1).p_value == expected
    x, y = (part for _, part in frame.groupby("period"))
    assert (
        prelu_test(x[["x2", "colour"]], y[["x2", "colour"]], strata="colour", rng=1).p_value
        == expected
    )
    for strata in [(x["colour"], y["colour"]), pd.concat([x["colour"], y["colour"]])]:
        assert prelu_test(x["x2"], y["x2"], strata=strata, rng=1).p_value == expected
    with pytest.raises(ValueError, match="one value for each of the 80 rows"):
        prelu_test(frame, "x2 ~ period", strata=[1, 2, 3])


def test_strata_with_one_group_are_left_out_and_counted(frame):
    kept = frame[4:].copy()
    frame.loc[[0, 2], "colour"], frame.loc[[1, 3], "colour"] = "lonely", None
    result = prelu_test(frame, "x1 ~ period | colour", rng=1)
    assert "Left out 1 stratum of 'colour' (2 rows)" in result.notes[1]
    assert result.n_dropped == {"after": 2, "before": 2}
    assert result.statistic == prelu_ipm(kept, "x1 ~ period | colour")
    with pytest.raises(ValueError, match="give it as `cluster`"):
        prelu_test(frame, "x1 ~ period", strata=np.arange(80) % 4)


def test_a_cluster_across_groups_or_strata_is_refused(frame):
    with pytest.raises(ValueError, match=r"more than one group.*`strata`"):
        prelu_test(frame, "x1 ~ period", cluster="colour")
    with pytest.raises(ValueError, match="more than one stratum"):
        prelu_test(frame, "x1 ~ period | colour", cluster=np.arange(80) % 4)


def test_the_scalings_do_what_they_say(rng):
    rows = (rng.normal(size=(2000, 3)) + 2 * rng.normal(size=(2000, 1))) * [1, 10, 100] + 5
    variables = [read_variable(rows[:, j], f"v{j}") for j in range(3)]
    found = {
        s: encode(variables, s).matrix for s in ("columns", "common", "whiten", "ball", "none")
    }
    centred = rows - rows.mean(axis=0)
    np.testing.assert_allclose(found["columns"], centred / rows.std(axis=0))
    np.testing.assert_allclose(found["common"], centred / np.sqrt(rows.var(axis=0).mean()))
    np.testing.assert_allclose(np.cov(found["whiten"].T), np.eye(3), atol=0.02)
    np.testing.assert_allclose(found["ball"], rows * 3**0.5 / np.linalg.norm(rows, axis=1).max())
    np.testing.assert_array_equal(found["none"], rows)


def test_a_rare_level_is_no_outlier():
    colour = read_variable(pd.Series(["a", "b"] * 500 + ["rare"]), "colour")
    matrix = encode([colour], "columns").matrix
    assert matrix.var(axis=0).sum() == pytest.approx(1)
    assert np.abs(matrix).max() < 1.5
