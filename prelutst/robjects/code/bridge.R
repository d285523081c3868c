# What robjects/session.py calls through rpy2.

# As integers, whose memory rpy2 can hand over at once.
serialised <- function(x) {
  bytes <- serialize(x, NULL, xdr = FALSE, version = 2, refhook = function(environment) "")
  readBin(c(bytes, raw(3)), "integer", (length(bytes) + 3) %/% 4)
}

unserialised <- function(bytes) {
  unserialize(bytes)
}

# `...` are the columns of the design, by their roles. A refusal comes back as text.
bridged_columns <- function(formula, data, ...) {
  as_given <- function(role, value) unevaluated(role, value)
  design <- Map(as_given, names(list(...)), list(...))
  tryCatch(
    formula_columns(formula, as_data(data), unevaluated(NULL, NULL), design),
    prelu_error = conditionMessage
  )
}

with_row_names <- function(x) {
  if (inherits(x, "dist")) x <- `dimnames<-`(as.matrix(x), rep(list(attr(x, "Labels")), 2))
  is_numbered <- is.data.frame(x) && .row_names_info(x) < 0
  list(as_sample(x), as.character(if (!is_numbered) rownames(x)))
}

as_htest <- function(fields) {
  structure(fields, class = "htest")
}

htest_fields <- function(x) {
  fields <- c("statistic", "parameter", "p.value", "method", "alternative", "data.name")
  kept <- lapply(unclass(x)[intersect(fields, names(x))], function(field) c(unlist(field)))
  structure(kept, stored = attr(x, "stored"))
}
