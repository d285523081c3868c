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
#'   rows of either are matched to the row names of `data`, or to a column of ids;
#'   readings that disagree are an error.
#' @inheritParams prelu.test
#' @param na.action `na.omit` drops incomplete rows and counts them; `na.fail` refuses them.
#' @param ... `alpha`, `n.resamples`, `early.stop`, `edition`, `seed`, `device`, `n.jobs` and
#'   `progress`, as for [prelu.test()]. `scale` is `"columns"` (the omnibus default) or `"common"`.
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
  written <- as_written(c("subset", intersect(design_roles, names(formals()))))
  is_matrix <- if (is.null(distance)) is_square else is_distances
  columns <- formula_columns(
    formula, as_data(data), written$subset, written[-1], read_model, is_matrix
  )
  options <- given_options(by = by, statistic = statistic, distance = distance, ...)
  call_test("prelu_anova", columns, na.action, options)
}

model_shape <- "Write it as `y1 + y2 ~ treatment * sex + age`."

# As in limits.py. terms() would take minutes over a far wider `.` before Python could refuse it.
most_model_columns <- 500

# As `read_group()`, with the names of the variables in each term. `.` stands for `others`.
read_model <- function(sides, others) {
  has_stratum <- is_binary(sides[[2]], "|")
  side <- if (has_stratum) sides[[2]][[2]] else sides[[2]]
  strata <- if (has_stratum) one_term(sides[[2]][[3]])
  taken <- c(all.vars(sides[[1]]), unlist(lapply(strata, names_in)))
  others <- if (!"." %in% taken) setdiff(others, taken)
  if ("." %in% all.vars(side) && length(others) == 0) {
    fail("No column is left for the `.` after the `~`. ", model_shape)
  }
  if (!"." %in% all.vars(side)) others <- character()
  if (length(others) > most_model_columns + length(all.vars(side))) {
    fail("The terms take over ", most_model_columns, " columns. List fewer in place of the `.`.")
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
  list(variables = variables[rowSums(members) > 0], strata = strata, terms = terms)
}

is_square <- function(value) {
  value <- without_ids(value)
  inherits(value, "dist") || (length(dim(value)) == 2 && nrow(value) == ncol(value))
}
