#' prelutst: the PReLU two-sample test
#'
#' Do two groups come from the same distribution, and if not, how do they differ? Run
#' [install_backend()] once, and then start with [prelu.test()]. If the package was installed
#' with `build_vignettes = TRUE`, `vignette("prelutst")` has worked examples.
#'
#' Errors from the package have class `prelu_error`, and warnings `prelu_warning`.
#'
#' @name prelutst-package
#' @aliases prelutst
#' @keywords internal
NULL
