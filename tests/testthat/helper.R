# Where R is required, as in CI, a skip would hide a fault.
needs <- function(..., backend = TRUE) {
  absent <- Filter(function(name) !requireNamespace(name, quietly = TRUE), c(...))
  absent <- c(absent, if (backend && !has_backend()) "the Python engine")
  if (length(absent) > 0) {
    give_up <- if (nzchar(Sys.getenv("PRELUTST_REQUIRE_R"))) stop else testthat::skip
    give_up(paste("Needs", toString(absent)))
  }
}

figures <- function(result) {
  unname(c(result$statistic, result$p.value, result$null.distribution))
}

worker_process <- function() {
  idle_workers[[as.character(Sys.getpid())]]$process
}

refused <- function(call, cause) {
  testthat::expect_error(call, cause, fixed = TRUE, class = "prelu_error")
}

# What a formula evaluates to, without Python.
columns_of <- function(formula, data = NULL, subset = NULL, strata = NULL, cluster = NULL,
                       time = NULL, adjust = NULL, weights = NULL, survey.strata = NULL,
                       frequency = NULL) {
  written <- as_written(c("subset", design_roles))
  formula_columns(formula, as_data(data), written$subset, written[design_roles])
}
