#' Several terms, and distances
#'
#' Tests which of several terms a set of variables, a community table or a matrix of distances
#' depends on, and whether in location, spread, dependence or shape.
#'
#' A main effect's null is that the variables are independent of it, given the other terms. An
#' interaction's is that the other terms' effects add in the means and correlations, and multiply
#' in the spreads. With `statistic = "permanova"` the table is that of vegan's `adonis2()`.
#'
#' @param formula Terms as for [lm()], and after them `| stratum` if there are strata. The left side
#'   lists variables with `+`, or is a table, a `dist` or a square matrix of distances. Labelled
#'   distances are matched to the row names of `data`, or else to a column of ids.
#' @inheritParams prelu.test
#' @param na.action `na.omit` drops incomplete rows and counts them; `na.fail` refuses them.
#' @param ... `alpha`, `n.resamples`, `early.stop`, `seed`, `device`, `n.jobs` and `progress`, as
#'   for [prelu.test()]. `scale` is `"columns"` (the omnibus default) or `"common"`.
#' @param by `"margin"` tests each term given all that do not contain it; `"terms"`, given those
#'   before it.
#' @param statistic `"omnibus"`, or `"permanova"` for the classical pseudo-F.
#' @param distance `"euclidean"`, `"bray"`, `"jaccard"` (on presence), `"aitchison"`, `"gower"` or
#'   one of SciPy's metrics. Unlike in `adonis2()`, there is none by default.
#' @param strata,cluster A column, or its name. A term is resampled between their units if it is
#'   constant within them, and else within them.
#' @return An object of class `"prelu_anova"`, which prints as a table, and which [prelu.report()]
#'   and `broom::tidy()` take. `result[["term"]]` is that term's `htest`. Its fields are:
#'   \item{table}{By term: `df`, `sumsq`, `r.squared`, `statistic`, `p.value` and `decided.by`.}
#'   \item{tests, nulls}{Each term's `htest`, and its null hypothesis in words.}
#'   \item{method, data.name, by, n.rows, notes}{What was tested, and remarks on the data.}
#'   \item{seed, options, versions}{What replays the run.}
#' @examplesIf has_backend()
#' prelu.anova(len ~ supp * factor(dose), data = ToothGrowth, seed = 1)
#'
#' # Type and Treatment vary between plants, and conc within them.
#' prelu.anova(uptake ~ Type * Treatment + log(conc), data = CO2, cluster = Plant, seed = 1)
#'
#' d <- dist(scale(mtcars[c("mpg", "hp", "qsec")]))
#' prelu.anova(d ~ factor(cyl) + wt, data = mtcars, statistic = "permanova", seed = 1)
#' @export
prelu.anova <- function(formula, data = NULL, subset = NULL, na.action = getOption("na.action"),
                        ..., by = "margin", statistic = "omnibus", distance = NULL, strata = NULL,
                        cluster = NULL) {
  if (is.data.frame(formula) && inherits(data, "formula")) {
    piped <- formula
    formula <- data
    data <- piped
  }
  if (!inherits(formula, "formula") || length(formula) != 3) {
    fail("Give a formula with two sides, and without quotes. ", model_shape)
  }
  if (!is.null(distance) && !is.character(distance)) {
    fail("`distance` names a metric. Put a matrix of distances before the `~`.")
  }
  written <- as_written(c("subset", "strata", "cluster"))
  columns <- model_columns(formula, as_data(data), written, is.null(distance))
  options <- list(by = by, statistic = statistic, distance = distance, ...)
  result <- call_test("anova.r.run", columns, na.action, options)
  result$table <- data.frame(result$table[-1], row.names = result$table$term)
  result
}

model_shape <- "Write it as `y1 + y2 ~ treatment * sex + age`."

# The variables as code, and the names of those in each term. `.` stands for `others`.
model_terms <- function(side, others) {
  if ("." %in% all.vars(side) && length(others) == 0) {
    fail("No column is left for the `.` after the `~`. ", model_shape)
  }
  frame <- as.data.frame(matrix(0, 0, length(others), dimnames = list(NULL, others)))
  expanded <- tryCatch(stats::terms(eval(call("~", side)), data = frame), error = function(error) {
    fail("The terms cannot be read (", conditionMessage(error), "). ", model_shape)
  })
  variables <- with_labels(as.list(attr(expanded, "variables"))[-1])
  if (any(vapply(variables, is_call_to, TRUE, c("Error", "|")))) {
    fail(
      "The formula has a random effect. Give the subjects as `cluster`, and leave `Error()` and ",
      "`(1 | subject)` out."
    )
  }
  if (attr(expanded, "intercept") == 0 || !is.null(attr(expanded, "offset"))) {
    fail("The model always has an intercept, and no offset. ", model_shape)
  }
  members <- attr(expanded, "factors")
  if (length(members) == 0) fail("The formula has no term to test. ", model_shape)
  terms <- lapply(seq_len(ncol(members)), function(j) names(variables)[members[, j] > 0])
  list(variables = variables[rowSums(members) > 0], terms = terms)
}

is_square <- function(value) {
  inherits(value, "dist") || (length(dim(value)) == 2 && nrow(value) == ncol(value))
}

# The terms' variables take the place of the group, so that `take_rows()` finds them.
model_columns <- function(formula, data, written, has_no_metric) {
  scope <- if (is.null(environment(formula))) globalenv() else environment(formula)
  columns <- lapply(written[c("strata", "cluster")], design_column, data, scope)
  left <- formula[[2]]
  right <- formula[[3]]
  if (is_binary(right, "|")) {
    if (length(columns$strata) > 0) {
      fail("Strata are given twice. Use `| stratum` in the formula, or `strata`.")
    }
    columns$strata <- evaluate_terms(one_term(right[[3]]), data, scope)
    right <- right[[2]]
  }
  used <- unlist(lapply(columns, attr, "used"), use.names = FALSE)
  others <- if (!"." %in% all.vars(left)) setdiff(names(data), c(used, all.vars(left)))
  model <- model_terms(right, others)
  columns$group <- evaluate_terms(model$variables, data, scope)
  columns$terms <- model$terms
  listed <- variable_terms(left, data, c(used, attr(columns$group, "used")))
  is_matrix <- if (has_no_metric) is_square else is_distances
  columns <- with_response(columns, listed, data, scope, written$subset, is_matrix)
  structure(columns, class = "prelu_model_columns")
}

#' @export
print.prelu_anova <- function(x, ...) {
  writeLines(attr(x, "text"))
  invisible(x)
}

#' @export
`[[.prelu_anova` <- function(x, i, ...) {
  if (is.character(i) && length(i) == 1 && i %in% names(x$tests)) x$tests[[i]] else NextMethod()
}

#' @export
`[.prelu_anova` <- `[[.prelu_anova`

#' @export
as.data.frame.prelu_anova <- function(x, ...) {
  data.frame(term = rownames(x$table), x$table, row.names = NULL)
}

#' @exportS3Method generics::tidy
tidy.prelu_anova <- function(x, ...) { # nolint: object_name_linter.
  rows <- as.data.frame(x)
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(rows) else rows
}

table_report <- function(x, path, title) {
  if (is.null(attr(x, "stored"))) fail("This table has lost its attributes. Run it again.")
  call_python("anova.r.report", list(stored = attr(x, "stored"), path = path, title = title))
}
