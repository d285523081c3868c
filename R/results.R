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
#' Reads the witness of a test: whether it found a shift, a change of spread or a tail, along which
#' variables, and how large the difference is.
#'
#' @param object The result of [prelu.test()] or a related test.
#' @param ... Ignored.
#' @return A list that prints as a short account, with:
#'   \item{sentence, kind, variables}{The difference in words; `"shift"`, `"spread"` or `"tail"`;
#'     and the variables that carry it.}
#'   \item{formula}{The witness in the data's own units.}
#'   \item{table}{A row for each variable, with group summaries, its own `p.value`, and
#'     `p.adjusted` (Westfall and Young) under the test's design.}
#'   \item{effect}{Cliff's delta of a witness fitted on half the rows and measured on the others:
#'     `estimate`, `low` and `high`. `NULL` if there are too few rows.}
#' @examplesIf has_backend()
#' summary(prelu.test(mpg + hp + wt + qsec ~ am, data = mtcars, seed = 1))
#' @export
summary.prelu_htest <- function(object, ...) {
  structure(call_python("r.views.explanation", list(result = object)), class = "prelu_explanation")
}

#' @export
print.prelu_explanation <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

#' Write a report
#'
#' One self-contained document, with a results sentence, a methods paragraph, tables, plots, notes
#' on the data, the citation, and what replays the run.
#'
#' @param x The result of [prelu.test()] or a related test.
#' @param path A file name ending in `.html`, `.md` or `.tex`. If writing fails, an existing file
#'   stays whole.
#' @param title The document's title.
#' @return The path, invisibly. Without a path, Markdown that knitr places in the document as it is.
#' @examplesIf has_backend()
#' result <- prelu.test(len ~ supp | dose, data = ToothGrowth, seed = 1)
#' prelu.report(result, tempfile(fileext = ".html"))
#' @export
prelu.report <- function(x, path = NULL, title = NULL) {
  check_result(x)
  if (!is.null(path)) path <- path.expand(path)
  made <- call_python("r.views.report", list(result = x, path = path, title = title))
  if (is.null(path)) structure(made, class = c("prelu_report", "knit_asis")) else invisible(made)
}

#' @export
print.prelu_report <- function(x, ...) {
  writeLines(gsub("(data:image/png;base64,)[^)]*", "\\1...", x))
  invisible(x)
}
