"""Files that R itself saved. Base R builds the other packages' classes from their attributes."""

import shutil
import subprocess

import numpy as np
import pytest

from prelutst.files.formats import read_file
from prelutst.files.missing import Missing
from prelutst.files.reading import FileOptions

pytestmark = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")

SAVE = """
k <- c(-3L, -2L, -1L, 1:9)
halves <- rbind(k, -(k < 0))[if (.Platform$endian == "little") 1:2 else 2:1, ]
labelled <- function(x, ...) structure(x, ..., class = c("haven_labelled", "vctrs_vctr", "double"))
d <- data.frame(y = k / 2, g = c("a", "b"), down = 12:1, text = as.character(c(NA, 1e5, 1:10 / 4)))
d$long <- structure(readBin(writeBin(c(halves), raw()), "double", 12), class = "integer64")
d$answer <- labelled(rep(c(1, 2, 9), 4), labels = c(no = 1, yes = 2), na_values = 9)
d$score <- labelled(c(-99, 1:11), labels = c(refused = -99))
d$scaled <- scale(k)
d$day <- structure(c(NA, 18262L + 0:10), class = c("IDate", "Date"))
d$wait <- as.difftime(k, units = "mins")
d$flag <- c(NA, k[-1] > 0)
d$size <- ordered(rep(c("S", "L"), 6), c("S", "L"))
d$place <- iconv(c("caf\\u00e9", "x"), "UTF-8", "latin1")
d$nested <- as.list(k)
saveRDS(d, "a.rds")
saveRDS(d, "unnamed", compress = "xz", version = 2)
saveRDS(d[names(d) != "long"], "text.rds", ascii = TRUE)
other <- data.frame(z = 1:3)
helper <- function(x) x
save(d, other, helper, file = "a.RData", compress = "bzip2")
saveRDS(lm(z ~ 1, other), "model.rds")
for (unit in c("m", "km")) {
  way <- structure(k / 2, units = list(numerator = unit, denominator = NULL), class = "units")
  saveRDS(list(way = way), paste0(unit, ".rds"))
}
none <- 0 * k
d$hour <- structure(none, hour = none + k, minute = none, day = none, month = none, year = none)
oldClass(d$hour) <- "Period"
d$odd <- structure(k, class = "odd")
saveRDS(d, "more.rds")
saveRDS(list(d = d, scope = .BaseNamespaceEnv), "scope.rds")
saveRDS(as.raw(1), "raw.rds")
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    subprocess.run(["Rscript", "--vanilla", "-"], input=SAVE, text=True, cwd=folder, check=True)
    return folder


def cells(column):
    return column.astype(object).where(column.notna(), None).tolist()


@pytest.mark.parametrize("name", ["a.rds", "unnamed", "a.RData"])
def test_classes_are_read_by_their_meaning(folder, name):
    frame, k = read_file(folder / name, FileOptions(expected=("y",))).frame, np.r_[-3:0, 1:10]
    assert cells(frame["long"]) == k.tolist()
    assert cells(frame["down"]) == list(range(12, 0, -1))
    assert cells(frame["text"])[:3] == [None, "1e+05", "0.25"]
    assert cells(frame["answer"]) == ["no", "yes", None] * 4
    np.testing.assert_allclose(frame["scaled"], (k - k.mean()) / k.std(ddof=1))
    assert cells(frame["day"].dt.strftime("%F"))[:2] == [None, "2020-01-01"]
    assert cells(frame["wait"].dt.total_seconds()) == (60 * k).tolist()
    assert cells(frame["flag"])[:4] == [None, False, False, True]
    assert (frame["size"].cat.ordered, list(frame["size"].cat.categories)) == (True, ["S", "L"])
    assert frame["place"].iloc[0] == "café"


@pytest.mark.parametrize("declared", ["-99", "refused"])
def test_declared_values_are_missing_under_labels(folder, declared):
    table = read_file(folder / "text.rds", FileOptions(missing=Missing([declared, "-1.5"])))
    assert cells(table.frame["score"])[:2] == [None, 1]
    assert cells(table.frame["y"])[:2] == [None, -1]
    assert "labelled 'refused'" in read_file(folder / "text.rds", FileOptions()).remarks["score"]


def test_units_count_as_in_r(folder, refusal):
    hours = read_file(folder / "more.rds", FileOptions()).frame["hour"].dt.total_seconds() / 3600
    assert cells(hours)[:4] == [-3, -2, -1, 1]
    assert "units of 'm' in" in refusal(folder / "m.rds", folder / "km.rds")


def test_a_workspace_gives_the_table_that_is_asked_for(folder, run, refusal):
    assert "Read the table 'd'" in run(folder / "a.RData", "long ~ g")["notes"][0]
    assert "'d', 'other'. Name one as `--sheet`" in refusal(folder / "a.RData", folder / "a.rds")
    assert list(read_file(folder / "a.RData", FileOptions(sheet="other")).frame) == ["z"]


@pytest.mark.parametrize(
    ("name", "formula", "reason"),
    [
        ("model.rds", "z ~ g", "only objects of the class 'lm'"),
        ("scope.rds", "z ~ g", "cannot be read outside R"),
        ("raw.rds", "z ~ g", "cannot be read outside R"),
        ("more.rds", "log(odd) ~ g", "the R class 'odd'"),
        ("a.rds", "nested ~ g", "'nested'"),
    ],
)
def test_what_cannot_be_used_gets_the_true_reason(folder, name, formula, reason, refusal):
    assert reason in refusal(folder / name, formula)
