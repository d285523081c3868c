"""The R session that rpy2 holds. Only rpy2's low level is used: it converts nothing."""

import functools
from typing import Any

import pandas as pd

from prelutst.inputs.r import serial
from prelutst.inputs.r.columns import read_data
from prelutst.inputs.r.serial import RObject

# rpy2 would evaluate a term that is handed to R bare, so each travels in a list of one.
_HELPERS = """list(
  bytes = function(x) {
    # As integers, whose memory rpy2 can hand over at once.
    bytes <- serialize(x, NULL, xdr = FALSE, version = 2, refhook = function(e) "")
    readBin(c(bytes, raw(3)), "integer", (length(bytes) + 3) %/% 4)
  },
  object = function(bytes) unserialize(bytes),
  sides = function(formula) lapply(as.list(formula)[-1], list),
  operator = function(box) if (is.call(box[[1]])) deparse1(box[[1]][[1]]) else "",
  operands = function(box) lapply(as.list(box[[1]])[-1], list),
  is_name = function(box) is.name(box[[1]]),
  text = function(box) enc2utf8(deparse1(box[[1]])),
  names_used = function(box) enc2utf8(all.vars(box[[1]])),
  columns = function(data) enc2utf8(as.character(names(data))),
  column = function(data, position) data[[position]],
  as_frame = function(data) if (is.matrix(data)) as.data.frame(data) else data,
  value = function(box, data, formula) {
    tryCatch(eval(box[[1]], data, environment(formula)), error = identity)
  },
  rows = function(data) attr(data, "row.names"),
  htest = function(x) {
    fields <- c("statistic", "parameter", "p.value", "method", "alternative", "data.name")
    kept <- lapply(unclass(x)[intersect(fields, names(x))], function(v) c(unlist(v)))
    structure(kept, stored = attr(x, "stored"))
  }
)"""


@functools.cache
def rpy2() -> Any:
    try:
        from rpy2 import rinterface, robjects  # noqa: F401  Importing robjects starts R.
    except Exception as error:  # A mismatch with R's version is not always an ImportError.
        raise ImportError(
            f"The bridge needs R and rpy2 ({error}). Install R, and then prelutst with its 'r' "
            'extra: `pip install ".[r]"`. Under R older than 4.5, also '
            '`pip install "rpy2-rinterface<3.6.6"`.'
        ) from error
    return rinterface


@functools.cache
def _helpers() -> dict[str, Any]:
    helpers = rpy2().evalr(_HELPERS, envir=rpy2().baseenv)
    return dict(zip(helpers.do_slot("names"), helpers, strict=True))


def call_r(helper: str, *arguments: Any) -> Any:
    return _helpers()[helper](*arguments)


def from_rpy2(value: Any) -> RObject:
    return serial.loads(call_r("bytes", value).memoryview().tobytes())


def to_rpy2(value: RObject) -> Any:
    raw = rpy2().ByteSexpVector.from_memoryview(memoryview(serial.dumps(value)))
    return call_r("object", raw)


def from_r_data(value: Any) -> pd.DataFrame | pd.Series:
    return read_data(from_rpy2(value), "x")


def is_r_object(value: object) -> bool:
    return any(kind.__module__.startswith("rpy2.") for kind in type(value).__mro__)
