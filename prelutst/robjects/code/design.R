# The arguments that describe the design, each as a named list of columns.

is_one_sided <- function(value) {
  inherits(value, "formula") && length(unclass(value)) == 2
}

# The columns, with the names in the data that `.` must then leave out.
evaluate_terms <- function(terms, data, scope) {
  used <- unlist(lapply(terms, names_in), use.names = FALSE)
  structure(lapply(terms, evaluate_term, data, scope), used = used)
}

one_term <- function(code) {
  if (is_binary(without_brackets(code), c("+", "*", ":", "|", "/"))) {
    fail(
      quoted(short_label(code)), " must be one column. To combine several, write ",
      "`interaction(a, b)`; put arithmetic inside `I()`."
    )
  }
  with_labels(list(code))
}

is_sum_of_names <- function(code) {
  is_binary(code, "+") && identical(functions_in(code), "+") && is.name(code[[3]])
}

# `strata`, `cluster` or `time`: a bare column, its name, `~ column`, or a value for each row.
design_column <- function(argument, data, scope) {
  code <- argument$code
  if (is_sum_of_names(code)) one_term(code)
  value <- if (is_call_to(code, "~")) argument$value() else in_data(argument, data, scope, TRUE)
  if (is_one_sided(value)) {
    return(evaluate_terms(one_term(value[[2]]), data, environment(value)))
  }
  if (is.character(value) && length(value) == 1 && nzchar(value)) {
    return(evaluate_terms(one_term(as.name(value)), data, scope))
  }
  if (is.null(value)) {
    return(list())
  }
  structure(list(value), names = short_label(code), used = names_in(code))
}

parsed_covariates <- function(text, columns) {
  code <- lapply(text, function(one) {
    if (one %in% columns) {
      return(as.name(one))
    }
    tryCatch(str2lang(sub("^\\s*~", "", one)), error = function(error) {
      fail("`adjust` cannot be read: ", quoted(one), ". Write it as `~ age + log(income)`.")
    })
  })
  Reduce(function(left, right) call("+", left, right), code)
}

# Text with a value for each row is itself a covariate.
lists_covariates <- function(value, columns, n_rows) {
  is_text <- is.character(value) && !is.matrix(value) && length(value) > 0
  is_text && (length(value) != n_rows || all(value %in% columns))
}

# The covariates as the right side of a formula and its scope, or NULL if `adjust` holds values.
covariate_formula <- function(argument, data, scope, n_rows) {
  code <- argument$code
  if (!is_call_to(code, "~") && any(all.vars(code) %in% names(data))) {
    return(list(side = code, scope = scope))
  }
  value <- in_data(argument, NULL, scope)
  if (inherits(value, "formula")) {
    if (!is_one_sided(value)) fail("`adjust` has no left side. Write it as `~ age + log(income)`.")
    return(list(side = value[[2]], scope = environment(value)))
  }
  if (lists_covariates(value, names(data), n_rows)) {
    list(side = parsed_covariates(value, names(data)), scope = scope)
  }
}

# The test allows for products of covariates by itself, so `a * b` and `a:b` only list them.
covariate_columns <- function(argument, data, scope, n_rows, used) {
  given <- covariate_formula(argument, data, scope, n_rows)
  if (!is.null(given)) {
    terms <- variable_terms(given$side, data, used, c("+", "*", ":"))$terms
    for (term in Filter(function(term) !is.language(term) || is_compound(term), terms)) {
      fail("`adjust` lists covariates with `+`. Put ", quoted(term_label(term)), " inside `I()`.")
    }
    return(evaluate_terms(terms, data, given$scope))
  }
  value <- as_sample(argument$value())
  if (is.null(value) || is.data.frame(value)) {
    return(as.list(value))
  }
  stats::setNames(list(value), short_label(argument$code))
}
