# Methods for any table of tests, as r/tables.py exports it.

#' @export
print.prelu_table <- function(x, ...) {
  writeLines(attr(x, "text"))
  invisible(x)
}

#' @export
`[[.prelu_table` <- function(x, i, ...) {
  if (is.character(i) && length(i) == 1 && i %in% names(x$tests)) x$tests[[i]] else NextMethod()
}

#' @export
`[.prelu_table` <- `[[.prelu_table`

#' @export
as.data.frame.prelu_table <- function(x, ...) {
  key <- stats::setNames(list(rownames(x$table)), c(attr(x, "key"), "term")[1])
  data.frame(key, x$table, row.names = NULL)
}

#' @exportS3Method generics::tidy
tidy.prelu_table <- function(x, ...) { # nolint: object_name_linter.
  rows <- as.data.frame(x)
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(rows) else rows
}

# A table saved by 0.2.0 has only the class "prelu_anova".

#' @export
print.prelu_anova <- print.prelu_table

#' @export
`[[.prelu_anova` <- `[[.prelu_table`

#' @export
`[.prelu_anova` <- `[.prelu_table`

#' @export
as.data.frame.prelu_anova <- as.data.frame.prelu_table

#' @exportS3Method generics::tidy
tidy.prelu_anova <- tidy.prelu_table # nolint: object_name_linter.
