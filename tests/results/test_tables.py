"""A new table of tests needs only its format, its key, its frame and its cells."""

import pickle
from dataclasses import dataclass

import pytest

from prelutst import AnovaResult, prelu_test
from prelutst.r.tables import export_table
from prelutst.records.storage import Format
from prelutst.records.table import Row
from prelutst.rendering.cells import Cells
from prelutst.results.table import TableResult


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sites(TableResult):
    _FORMAT, _KEY = Format("prelutst-sites", 1), "site"
    year: int

    def to_frame(self):
        return self._frame("site", "p_value")

    def _cells(self):
        return Cells(["Site", "p"], [[site, f"{self[site].p_value:.3f}"] for site in self], 1)


@pytest.fixture(scope="module")
def sites():
    others = {"north": [6, 7, 8, 9, 10], "south": [1, 2, 3, 4, 5]}
    rows = (Row({"site": k}, prelu_test([1, 2, 3, 4, 5], y, rng=1)) for k, y in others.items())
    return Sites(method="By site", data_name="yield", year=1931, _rows=tuple(rows))


def test_it_prints_and_reports(sites, tmp_path):
    assert sites.table["p_value"].to_dict() == {"north": 2 / 252, "south": 1}
    for text in (repr(sites), sites._repr_html_(), sites.report(tmp_path / "r.html").read_text()):
        assert "north" in text
        assert "0.008" in text


def test_it_is_stored_whole_and_under_its_own_name(sites):
    opened = pickle.loads(pickle.dumps(sites))
    assert (opened, opened.year) == (sites, 1931)
    assert opened["north"].explain().kind == sites["north"].explain().kind
    assert Sites.from_json(sites.to_json()).to_dict()["rows"][0]["p_value"] == 2 / 252
    with pytest.raises(ValueError, match="not a saved"):
        AnovaResult.from_json(sites.to_json())


def test_it_goes_to_r(sites):
    value = export_table(sites)
    assert list(value.classes) == ["prelu_sites", "prelu_table"]
    assert list(value.members["tests"].members) == ["north", "south"]
    assert list(value.members["year"].values) == [1931]
