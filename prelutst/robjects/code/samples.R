# Two samples and their design, which inputs/from_r.py reads.

# Covariates are computed on the rows of both samples at once, as a formula's would be.
stacked_columns <- function(x, y, names) {
  tables <- lapply(list(x, y), function(sample) {
    table <- as.list(if (is.matrix(sample)) as.data.frame(sample) else sample)
    lapply(table[intersect(names, names(table))], as_input, widen = FALSE)
  })
  shared <- intersect(names(tables[[1]]), names(tables[[2]]))
  for (name in shared) {
    if (is.numeric(tables[[1]][[name]]) != is.numeric(tables[[2]][[name]])) {
      fail("Column ", quoted(name), " holds numbers in only one of `x` and `y`. Convert it.")
    }
  }
  as.list(rbind(list2DF(tables[[1]][shared]), list2DF(tables[[2]][shared])))
}

column_names <- function(sample) {
  if (is.matrix(sample)) colnames(sample) else if (is.list(sample)) names(sample)
}

# Python stacks what is given for each sample, and looks up what is given by name.
design_of_samples <- function(argument, columns) {
  code <- if (is_call_to(argument$code, "~")) argument$code[[2]] else argument$code
  value <- tryCatch(as_sample(argument$value()), error = identity)
  is_bare <- inherits(value, c("error", "formula")) || is.function(value)
  if (is_bare && is.name(code) && as.character(code) %in% columns) {
    return(as.character(code))
  }
  if (is_bare) {
    fail(
      quoted(short_label(argument$code)), " is not a column of both samples. Give a column's ",
      "name, or a list of two vectors."
    )
  }
  value
}

sample_columns <- function(x, y, design, data.name) {
  if (carries_design(x) || carries_design(y)) {
    fail("A survey design goes with a formula, as in `prelu.test(x1 + x2 ~ group, design)`.")
  }
  shared <- intersect(column_names(x), column_names(y))
  parts <- lapply(design[names(design) != "adjust"], design_of_samples, shared)
  names(parts) <- chartr(".", "_", names(parts))
  n_rows <- NROW(x) + NROW(y)
  known <- stats::setNames(nm = as.character(shared))
  given <- covariate_formula(design$adjust, known, globalenv(), n_rows)
  if (is.null(given)) {
    parts["adjust"] <- list(as_sample(design$adjust$value()))
  } else {
    if ("." %in% all.vars(given$side)) fail("With two samples, `adjust` must name its columns.")
    data <- stacked_columns(x, y, all.vars(given$side))
    # The other columns are there only for their names, which an error may suggest.
    listed <- c(data, as.list(known)[setdiff(shared, names(data))])
    formula <- eval(call("~", given$side), given$scope)
    parts$covariates <- covariate_columns(unevaluated(formula, formula), listed, NULL, n_rows, NULL)
    for (name in names(Filter(function(column) NROW(column) != n_rows, parts$covariates))) {
      fail("The covariate ", quoted(name), " needs a value for each row of `x` and then of `y`.")
    }
    parts$used <- names(data)
  }
  samples <- list(x = as_sample(x), y = as_sample(y), data.name = data.name)
  structure(c(samples, parts), class = "prelu_samples")
}
