"""Random mixed frames give their own statistic from every format and container, or a refusal."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest
import rdata

from prelutst import prelu_ipm
from prelutst.cli.flags import make_parser
from prelutst.cli.sources import read_files

WORDS = ["Average", "Total", "a, b", 'say "hi"', "x;y", "très bien", "二", "a|b", "it's", "none"]
COLUMNS = {
    "real": lambda rng, n: np.round(rng.normal(size=n), 6) * 10.0 ** rng.integers(-6, 7),
    "price": lambda rng, n: np.round(rng.gamma(2, 3, n), rng.integers(1, 4)),
    "narrow": lambda rng, n: np.round(rng.normal(size=n), 1).astype(np.float32),
    "count": lambda rng, n: rng.integers(-100, 100, n).astype(rng.choice(["int8", "int32"])),
    "flag": lambda rng, n: rng.random(n) < 0.5,
    "word": lambda rng, n: rng.choice(rng.choice(WORDS, 3, replace=False), n),
    "day": lambda rng, n: np.datetime64("1950-01-01", "s") + 86400 * rng.integers(0, 30_000, n),
    "time": lambda rng, n: np.datetime64("2020-01-01", "s") + rng.integers(0, 10**7, n),
}
GROUPS = [["a", "b"], [1, 2], [0.5, 1.0], [False, True], ["Average", "Good"]]


def random_frame(rng):
    n = int(rng.integers(20, 40))
    columns = {"g": rng.permutation(np.resize(GROUPS[rng.integers(len(GROUPS))], n))}
    for name in rng.choice(list(COLUMNS), rng.integers(2, 6), replace=False):
        column = pd.Series(COLUMNS[name](rng, n))
        has_gaps = column.dtype.kind not in "bi" and rng.random() < 0.5
        columns[str(name)] = column.mask(rng.random(n) < 0.08) if has_gaps else column
    return pd.DataFrame(columns)[rng.permutation(list(columns))]


def as_text(**options):
    return lambda frame, path: frame.to_csv(path, **{"index": False} | options)


def for_stata_or_spss(frame):
    texts = [name for name in frame if frame[name].dtype.kind == "O"]
    frame = frame.astype({name: "M8[ns]" for name in frame if frame[name].dtype.kind == "M"})
    return frame.assign(**{name: frame[name].fillna("").astype(object) for name in texts})


def for_r(frame):
    """The library that writes these files knows no dates, so they go as days."""
    columns = {}
    for name, column in frame.items():
        if column.dtype.kind == "M":
            column = (column - pd.Timestamp(0)) / pd.Timedelta(days=1)
        kinds = {"O": "string[python]", "f": "float64", "i": "int32", "b": "bool"}
        columns[name] = column.astype(kinds[column.dtype.kind])
    return pd.DataFrame(columns)


FORMATS = {
    "a.csv": as_text(),
    "a.csv.gz": as_text(index=True),
    "a.tsv": as_text(sep="\t", encoding="utf-16", na_rep="NA"),
    "semicolons.csv": as_text(sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S"),
    "quoted.txt": as_text(sep=" ", quoting=1, date_format="%m/%d/%Y %H:%M:%S"),
    "a.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "a.parquet": lambda frame, path: frame.set_index("g").to_parquet(path),
    "a.dta": lambda frame, path: for_stata_or_spss(frame).to_stata(
        path, write_index=False, version=118
    ),
    "a.sav": lambda frame, path: pyreadstat.write_sav(for_stata_or_spss(frame), path),
    "a.rds": lambda frame, path: rdata.write_rds(path, for_r(frame)),
    "a.RData": lambda frame, path: rdata.write_rda(path, {"data": for_r(frame)}),
}
CONTAINERS = {
    "polars": lambda frame: pl.from_arrow(pa.Table.from_pandas(frame, preserve_index=False)),
    "lazy polars": lambda frame: CONTAINERS["polars"](frame).lazy(),
    "arrow": pa.Table.from_pandas,
    "nullable": lambda frame: frame.convert_dtypes(),
    "arrow-backed": lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda frame: frame.astype(object),
    "columns": lambda frame: frame.to_dict("list"),
    "rows": lambda frame: frame.to_dict("records"),
    "records": lambda frame: frame.to_records(index=False),
}


def statistic(*data):
    return prelu_ipm(*data, rng=1, n_starts=2, n_steps=3)


def check_frame(seed, folder):
    """Returns the refusals, each of which names a flag that settles an ambiguous cell."""
    frame, refusals = random_frame(np.random.default_rng(seed)), []
    expected = pytest.approx(statistic(frame, ". ~ g"), rel=1e-4)
    x, y = (rows.drop(columns="g") for _, rows in frame.groupby("g"))
    for name, convert in CONTAINERS.items():
        assert statistic(convert(frame), ". ~ g") == expected, name
        assert statistic(x, convert(y)) == expected, name
    for name, write in FORMATS.items():
        write(frame, folder / name)
        try:
            source = read_files(make_parser().parse_args([str(folder / name), ". ~ g"]))
        except ValueError as error:
            if not str(error).endswith(("Give `decimal`.", "Give `dates`.")):
                raise
            refusals.append(str(error))
        else:
            assert statistic(source) == expected, name
    return refusals


@pytest.mark.filterwarnings("ignore:Missing values fall", "ignore:.*identifier")
@pytest.mark.parametrize("seed", range(5))
def test_a_frame_keeps_its_statistic(seed, tmp_path):
    assert len(check_frame(seed, tmp_path)) <= 2
