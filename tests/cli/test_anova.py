import json

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from prelutst import prelu_anova
from prelutst.results.anova import AnovaResult

QUICK = {"statistic": "permanova", "rng": 1, "n_resamples": 39}
FLAGS = ["--anova", "--statistic", "permanova"]


@pytest.fixture
def path(table, tmp_path):
    table.to_csv(tmp_path / "a.csv", index=False)
    return tmp_path / "a.csv"


def terms(printed):
    return AnovaResult.from_json(json.dumps(printed)).table


@pytest.mark.parametrize("by", ["margin", "terms"])
@pytest.mark.parametrize("formula", [". ~ period * colour", "x1 + größe ~ ."])
def test_the_table_is_pythons(formula, by, table, path, run):
    printed = run(path, formula, *FLAGS, "--by", by, "--subset", "größe > 2")
    expected = prelu_anova(table[table["größe"] > 2], formula, by=by, **QUICK)
    pd.testing.assert_frame_equal(terms(printed), expected.table)
    assert "Kept" in printed["notes"][0]


@pytest.mark.parametrize("corner", ["", "id"])
@pytest.mark.parametrize("ids", [np.arange(1, 81), [f"s{k}" for k in range(80)]])
def test_a_file_of_distances_is_matched_by_label(ids, corner, frame, tmp_path, run):
    points = frame[["x1", "x2"]]
    distances = pd.DataFrame(cdist(points, points), ids, ids)
    distances.to_csv(tmp_path / "d.csv", index_label=corner)
    frame.assign(id=ids)[:0:-1].to_csv(tmp_path / "a.csv", index=False)
    printed = run(tmp_path / "a.csv", "~ period", *FLAGS, "--distance", tmp_path / "d.csv")
    expected = prelu_anova(frame[1:], "x1 + x2 ~ period", **QUICK).table
    assert terms(printed)["statistic"].iloc[0] == pytest.approx(expected["statistic"].iloc[0])


def test_doubts_and_flags_that_do_not_apply_are_refused(table, path, run, refusal):
    table.assign(dose=["high", *[0.5] * 39, *[1.5] * 40]).to_csv(path, index=False)
    assert "'high' in row 2" in refusal(path, "x1 ~ dose + period", *FLAGS)
    assert terms(run(path, "x1 ~ factor(dose)", *FLAGS))["df"].iloc[0] == 2
    assert "`--variant` does not go with" in refusal(path, "x1 ~ period", *FLAGS, "--variant=paper")
    assert "Give `--anova` too" in refusal(path, "x1 ~ period", "--by", "terms")
    assert "one file and a formula" in refusal(path, path, *FLAGS)
