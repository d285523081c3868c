#' Compare the groups within each subgroup
#'
#' One test for each subgroup, on its own rows, with adjusted p-values. That one subgroup is
#' significant and another is not does not show that they differ: test the interaction with
#' [prelu.anova()].
#'
#' @param formula,data As for [prelu.test()], in either order. A grouped tibble needs no `by`.
#' @param by The subgroups: a column, its name, or a value for each row.
#' @param p.adjust.method One of [stats::p.adjust.methods].
#' @param subset,na.action,strata,cluster,time,adjust,weights,survey.strata,frequency,... As for
#'   [two.sample.test()].
#' @return A table of tests, for [print()], [plot()], [as.data.frame()], `broom::tidy()` and
#'   [prelu.report()]. `result[["north"]]` is that subgroup's test.
#' @examplesIf has_backend()
#' subgroup.prelu.test(len ~ supp, ToothGrowth, by = dose, seed = 1)
#' @export
subgroup.prelu.test <- function(formula, data = NULL, by = NULL, p.adjust.method = "holm", ...,
                                subset = NULL, na.action = getOption("na.action"), strata = NULL,
                                cluster = NULL, time = NULL, adjust = NULL, weights = NULL,
                                survey.strata = NULL, frequency = NULL) {
  given <- list(formula, data)
  if (inherits(data, "formula")) given <- rev(given)
  if (!inherits(given[[1]], "formula")) fail(usage)
  written <- as_written(c("subset", design_roles, "by"))
  keys <- setdiff(names(attr(given[[2]], "groups")), ".rows")
  if (is.null(written$by$code)) {
    if (length(keys) == 0) fail("Give the subgroups, as in `by = site`, or a grouped tibble.")
    both <- as.call(c(quote(interaction), lapply(keys, as.name), sep = ", ", lex.order = TRUE))
    code <- if (length(keys) == 1) as.name(keys) else both
    written$by <- unevaluated(code, NULL)
  }
  columns <- formula_columns(given[[1]], as_data(given[[2]]), written$subset, written[-1])
  if (length(keys) > 1 && missing(by)) names(columns$by) <- toString(keys)
  options <- given_options(p.adjust = p.adjust.method, ...)
  call_test("subgroup_prelu_test", columns, na.action, options)
}

#' @export
plot.prelu_subgroups <- function(x, ...) {
  draw_curves(call_python("content.families.forest_panel", list(table = x)))
  invisible(x)
}
