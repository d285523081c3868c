"""Subgroups and pairs, against the single tests that they are made of."""

import json
import pickle

import numpy as np
import pytest
from statsmodels.stats.multitest import multipletests

from prelutst import SubgroupResult, pairwise_prelu_test, prelu_test, subgroup_prelu_test
from prelutst.cli import main

QUICK = {"n_resamples": 99, "rng": 1}


def test_each_subgroup_gets_the_test_of_its_own_rows(frame, tmp_path, capsys):
    result = subgroup_prelu_test(frame, ". ~ period", by="colour", **QUICK)
    alone = [prelu_test(rows, "x1 + x2 ~ period", **QUICK) for _, rows in frame.groupby("colour")]
    assert result.table["statistic"].tolist() == [each.statistic for each in alone]
    wanted = multipletests([each.p_value for each in alone], method="holm")[1]
    assert result.table["p_adjusted"].tolist() == pytest.approx(wanted)
    assert subgroup_prelu_test(frame.groupby("colour"), ". ~ period", **QUICK) == result
    assert (
        pickle.loads(pickle.dumps(result)) == SubgroupResult.from_json(result.to_json()) == result
    )
    assert "does not show that they differ" in result.report(tmp_path / "a.html").read_text()
    assert [label.get_text() for label in result.plot().get_yticklabels()] == list(result)
    frame.to_parquet(tmp_path / "a.parquet")
    flags = ["--subgroups", "colour", "--seed", "1", "--n-resamples", "99", "--json"]
    main([str(tmp_path / "a.parquet"), ". ~ period", *flags])
    assert [
        row["p_adjusted"] for row in json.loads(capsys.readouterr().out)["subgroups"]
    ] == pytest.approx(wanted)


def test_a_subgroup_with_one_group_is_left_out_by_name(frame):
    frame = frame.assign(site=np.where(frame.index % 8 == 0, "lone", "main"), wing="east")
    with pytest.warns(UserWarning, match="Left out the subgroup 'lone, east'"):
        result = subgroup_prelu_test(frame, "x1 ~ period", by=["site", "wing"], **QUICK)
    assert list(result) == ["main, east"]
    with pytest.raises(ValueError, match="both the groups and `by`"):
        subgroup_prelu_test(frame, "x1 ~ period", by="period")


def test_a_pairwise_table_is_reported(frame, tmp_path):
    frame["x2"] += 9 * (frame["colour"] == "red")
    text = pairwise_prelu_test(frame, "x2 ~ colour", **QUICK).report(tmp_path / "a.md").read_text()
    assert "detected in 2 of the 3 pairs: blue vs red (adjusted p = 0.03) and green vs red" in text
