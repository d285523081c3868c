#' @export
print.prelu_htest <- function(x, ...) {
  usual <- utils::capture.output(print(structure(x, class = "htest"), ...))
  writeLines(c(utils::head(usual, -1), strwrap(attr(x, "details"), exdent = 2), ""))
  invisible(x)
}

# broom would remark on the three parameters at every call.
#' @exportS3Method generics::tidy
tidy.prelu_htest <- function(x, ...) { # nolint: object_name_linter.
  suppressMessages(NextMethod())
}

check_result <- function(x) {
  if (!inherits(x, "prelu_htest")) fail("`x` must be the result of a test from prelutst.")
}

#' How the groups differ
#'
#' Names the variables that differ and says how: in location, spread, shape, a category, what is
#' missing, or a relation to another variable. The chance that any finding is false is about `alpha`
#' at most, and there are none unless the test rejects. Everything follows the test's design.
#'
#' @param object The result of [prelu.test()] or a related test.
#' @param margin In standard deviations. The text then says which differences are surely beyond it,
#'   and which surely within.
#' @param labels What to call the variables, as in `c(hp = "Horsepower")`. Those of haven and Hmisc
#'   are found.
#' @param ... Ignored.
#' @return A list that prints as a short account. `as.data.frame()` gives its printed table, and
#'   `broom::tidy()` its `table`. It has:
#'   \item{auc}{How well a classifier tells the groups apart on unseen rows: `estimate`, `low` and
#'     `high`. `NULL` if there are too few rows.}
#'   \item{table.one, summaries}{The printed table, and its raw figures.}
#'   \item{lead, discoveries, margins}{Where the evidence points if no finding stands; in a wide
#'     table, the variables within a false discovery rate; and the verdicts against a `margin`.}
#'   \item{sentence, kind, variables}{The findings in words; the kind of the first, or `"none"`;
#'     and the variables that they name.}
#'   \item{findings}{A row for each finding, with its adjusted p-value.}
#'   \item{table}{A row for each variable, with raw group summaries, the `difference` of means or
#'     shares with its simultaneous interval `low` to `high`, `sd.ratio`, and a separate PReLU test
#'     of that variable alone.}
#'   \item{differences}{The same intervals for every level, and for every group of many.}
#'   \item{effect}{The cross-fitted Cliff's delta of a neuron: `estimate`, `low` and `high`. `NULL`
#'     if there are too few rows.}
#'   \item{formula}{The witness, which is the best separating score, in the data's own units.}
#' @examplesIf has_backend()
#' summary(prelu.test(mpg + hp + wt + qsec ~ am, data = mtcars, seed = 1))
#' @export
summary.prelu_htest <- function(object, ..., margin = NULL, labels = NULL) {
  given <- python_names(list(result = object, margin = margin, labels = labels))
  structure(call_python("r.views.explanation", given), class = "prelu_explanation")
}

#' @export
as.data.frame.prelu_explanation <- function(x, ...) {
  if (is.null(x$table.one)) x$table else x$table.one
}

#' @exportS3Method generics::tidy
tidy.prelu_explanation <- function(x, ...) { # nolint: object_name_linter.
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(x$table) else x$table
}

#' A result in one line
#'
#' The decision with its figures, for use within a text.
#'
#' @param x The result of [prelu.test()] or a related test.
#' @return One string.
#' @examplesIf has_backend()
#' prelu.sentence(prelu.test(mpg + hp ~ am, data = mtcars, seed = 1))
#' @export
prelu.sentence <- function(x) {
  check_result(x)
  call_python("r.views.sentence", list(result = x))
}

#' @export
print.prelu_explanation <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

#' An interval for the distance, and scores for new rows
#'
#' `confint()` gives a conservative interval for the PReLU distance between two populations, on the
#' test's scale. A small upper end shows that the groups are alike to within that margin.
#' `predict()` applies the witness, the score that separated the groups best, to new rows.
#'
#' @param object The result of [prelu.test()] or a related test.
#' @param parm Ignored, since there is one parameter.
#' @param level The confidence level.
#' @param newdata A data frame or matrix with the variables of the test. Terms such as `log(x)` are
#'   computed on it, so one that depends on all rows, such as `scale(x)`, is not carried over.
#' @param type `"score"` is the neuron's output, which is higher on average in the first group (or
#'   the most distinct of many). `"link"` is its input, the linear part.
#' @param ... Ignored.
#' @return From `confint()`, a matrix of one row. From `predict()`, a number for each row.
#' @examplesIf has_backend()
#' result <- prelu.test(mpg + log(hp) ~ am, data = mtcars, seed = 1)
#' confint(result)
#' predict(result, head(mtcars))
#' @importFrom stats confint predict
#' @export
confint.prelu_htest <- function(object, parm, level = 0.95, ...) {
  ends <- call_python("r.views.interval", list(result = object, level = level))
  tails <- paste(format(50 * c(1 - level, 1 + level), trim = TRUE, digits = 3), "%")
  matrix(ends, 1, dimnames = list("distance", tails))
}

# A label is a column's name, or else the code of a term.
new_variable <- function(label, data, scope) {
  term <- if (!label %in% names(data)) tryCatch(str2lang(label), error = function(e) NULL)
  evaluate_term(if (is.call(term)) term else as.name(label), data, scope)
}

#' @rdname confint.prelu_htest
#' @export
predict.prelu_htest <- function(object, newdata, type = c("score", "link"), ...) {
  if (missing(newdata)) fail("Give the rows to score as `newdata`.")
  labels <- call_python("r.views.witness_variables", list(result = object))
  if (is.atomic(newdata) && is.null(colnames(newdata))) {
    if (is.null(dim(newdata)) && length(labels) > 1) newdata <- t(newdata)
    if (NCOL(newdata) != length(labels)) fail("`newdata` needs ", length(labels), " column(s).")
    newdata <- stats::setNames(as.data.frame(newdata), labels)
  }
  newdata <- as.data.frame(newdata, optional = TRUE)
  rows <- list2DF(sapply(labels, new_variable, newdata, parent.frame(), simplify = FALSE))
  if (nrow(rows) != nrow(newdata)) fail("`newdata` must hold the columns ", quoted(labels), ".")
  given <- list(result = object, rows = rows, kind = match.arg(type))
  scores <- call_python("r.views.predictions", given)
  stats::setNames(replace(scores, is.nan(scores), NA), row.names(newdata))
}

#' @export
print.prelu_pairwise <- function(x, digits = 3, ...) {
  effects <- c("effect", "effect.low", "effect.high")
  if (!all(c("group1", "group2", "p.adjusted", "direction", effects) %in% names(x))) {
    return(NextMethod())
  }
  interval <- do.call(sprintf, c("%.2f (%.2f to %.2f)", unname(as.list(x)[effects])))
  columns <- list(
    pair = paste(x$group1, "vs", x$group2),
    p.adjusted = format.pval(x$p.adjusted, digits),
    `effect size` = ifelse(is.na(x$effect), "", interval),
    `in the first group` = x$direction
  )
  aligned <- Map(function(name, cells) format(c(name, cells)), names(columns), columns)
  writeLines(trimws(do.call(paste, c(unname(aligned), sep = "  ")), "right"))
  notes <- unique(x$notes[nzchar(x$notes)])
  if (length(notes)) writeLines(strwrap(paste("note:", notes), exdent = 2))
  invisible(x)
}

#' Write a report
#'
#' One self-contained document, with the findings, their plots and table, a methods paragraph, notes
#' on the data, the citation, and what replays the run.
#'
#' @param x The result of [prelu.test()] or a related test, or of [prelu.anova()],
#'   [pairwise.prelu.test()] or [subgroup.prelu.test()].
#' @param path A file name ending in `.html`, `.md`, `.tex` or `.docx`. If writing fails, an
#'   existing file stays whole.
#' @param title The document's title.
#' @param margin,labels As for [summary.prelu_htest()].
#' @return The path, invisibly. Without a path, Markdown that knitr places in the document as it is.
#' @examplesIf has_backend()
#' result <- prelu.test(len ~ supp | dose, data = ToothGrowth, seed = 1)
#' prelu.report(result, tempfile(fileext = ".html"))
#' @export
prelu.report <- function(x, path = NULL, title = NULL, margin = NULL, labels = NULL) {
  if (!is.null(path)) path <- path.expand(path)
  if (inherits(x, "prelu_pairwise")) {
    x <- structure(list(), stored = attr(x, "stored"), class = "prelu_table")
  }
  if (!inherits(x, c("prelu_table", "prelu_anova"))) check_result(x)
  given <- list(result = x, path = path, title = title, margin = margin, labels = labels)
  made <- call_python("r.views.report", python_names(given))
  if (is.null(path)) structure(made, class = c("prelu_report", "knit_asis")) else invisible(made)
}

#' @export
print.prelu_report <- function(x, ...) {
  writeLines(gsub("(data:image/png;base64,)[^)]*", "\\1...", x))
  invisible(x)
}
