# From the arguments of an R call to those of the Python function.

usage <- "Give a formula such as `x1 + x2 ~ group` and `data`, or two samples."

sample_names <- function(x, y) {
  paste(short_label(x), "and", short_label(y))
}

# As `list()`. A role that a function lacks may name a column, and is left for Python to refuse.
given_options <- function(...) {
  lacking <- intersect(...names(), design_roles)
  if (length(lacking) > 0) stats::setNames(list(TRUE), lacking[1]) else list(...)
}

python_names <- function(options) {
  if (length(options) == 0) {
    return(list())
  }
  if (is.null(names(options)) || !all(nzchar(names(options)))) {
    fail("Options must be given by name, as in `alpha = 0.01`. ", usage)
  }
  if ("rng" %in% names(options)) fail("There is no option `rng`. Did you mean `seed`?")
  if (anyDuplicated(names(options))) {
    fail("The option `", names(options)[anyDuplicated(names(options))], "` is given twice.")
  }
  names(options) <- sub("^seed$", "rng", chartr(".", "_", names(options)))
  if (is.list(options[["tests"]]) && !is.null(names(options[["tests"]]))) {
    options[["tests"]] <- lapply(options[["tests"]], python_names)
  }
  if (!is.null(options[["labels"]])) options[["labels"]] <- as.list(options[["labels"]])
  for (name in intersect(c("levels", "reference"), names(options))) {
    options[name] <- list(as_sample(options[[name]]))
  }
  options
}

# Drawn in R, so that set.seed() governs the run.
with_seed <- function(options) {
  if (is.null(options[["rng"]])) options[["rng"]] <- sample.int(.Machine$integer.max, 1)
  options
}

# Python drops the rows, so that it can count them by group.
na_word <- function(na.action) {
  words <- c(na.omit = "omit", na.exclude = "omit", na.pass = "omit", na.fail = "fail")
  for (name in names(words)) {
    spellings <- list(name, words[[name]], getExportedValue("stats", name))
    if (any(vapply(spellings, identical, TRUE, na.action))) {
      return(words[[name]])
    }
  }
  if (identical(na.action, "keep")) {
    return("keep")
  }
  if (is.null(na.action)) "omit" else fail('`na.action` must be `na.omit`, `na.fail` or `"keep"`.')
}

# The calling function's `subset`, `strata` and so on, as `unevaluated()` makes them.
as_written <- function(names, frame = parent.frame()) {
  force(frame)
  sapply(names, simplify = FALSE, function(name) {
    unevaluated(eval(call("substitute", as.name(name)), frame), get(name, frame))
  })
}

test_data <- function(given, subset, design, data.name) {
  given <- Filter(Negate(is.null), given)
  is_formula <- vapply(given, inherits, TRUE, "formula")
  if (sum(is_formula) == 1 && length(given) <= 2) {
    data <- if (length(given) == 2) as_data(given[!is_formula][[1]])
    return(formula_columns(given[is_formula][[1]], data, subset, design))
  }
  if (any(vapply(given, function(one) is.character(one) && length(one) == 1, TRUE))) {
    fail("Write the formula without quotes, or use `as.formula()`. ", usage)
  }
  if (any(is_formula) || !identical(names(given), c("x", "y"))) fail(usage)
  if (!is.null(subset$code)) fail("`subset` needs a formula. Subset `x` and `y` themselves.")
  sample_columns(given$x, given$y, design, data.name)
}

call_test <- function(name, prepared, na.action, options) {
  data <- list(x = prepared, na_action = na_word(na.action))
  call_python(name, c(data, with_seed(python_names(options))))
}

# For functions that take a formula or two samples, in any of the usual orders. It has an
# argument for each of `design_roles` too, which prelu-test.R adds.
call_with_data <- function(.name, .data_name, x = NULL, y = NULL, ..., formula = NULL, data = NULL,
                           subset = NULL, na.action = getOption("na.action"), .options = list()) {
  given <- list(x = x, y = y, formula = formula, data = data)
  written <- as_written(c("subset", design_roles))
  prepared <- test_data(given, written$subset, written[design_roles], .data_name)
  call_test(.name, prepared, na.action, c(.options, given_options(...)))
}
