# model.frame() would sum `x1 + x2`, turn factors in cbind() into codes, and read `g | site` as a
# logical or. So the terms are split first, and each is evaluated as model.frame() does it.

formula_shape <- "Write it as `x1 + x2 ~ group`, or `x1 + x2 ~ group | stratum`."

is_call_to <- function(term, functions) {
  is.call(term) && is.name(term[[1]]) && as.character(term[[1]]) %in% functions
}

term_label <- function(term) {
  if (is.name(term)) as.character(term) else deparse1(term)
}

with_labels <- function(terms) {
  labels <- vapply(terms, term_label, "")
  if (!is.null(names(terms))) labels <- ifelse(nzchar(names(terms)), names(terms), labels)
  stats::setNames(terms, labels)
}

# A loop, since a sum of a thousand columns nests a thousand calls deep.
split_terms <- function(side) {
  found <- list(added = list(), removed = list())
  while (length(side) == 3 && is_call_to(side, c("+", "-"))) {
    last <- split_terms(side[[3]])
    if (is_call_to(side, "-")) last <- stats::setNames(rev(last), names(last))
    found <- Map(c, last, found)
    side <- side[[2]]
  }
  if (is_call_to(side, "(")) {
    return(Map(c, split_terms(side[[2]]), found))
  }
  first <- if (is_call_to(side, "cbind")) as.list(side)[-1] else list(side)
  found$added <- c(with_labels(first), found$added)
  found
}

check_removals <- function(removed, added, columns) {
  for (name in setdiff(removed, added)) {
    if (!"." %in% added) {
      fail(
        "In a formula `-` leaves a column out of `.`. For a difference write `I(a - b)`, and put ",
        "backticks around a name that has a hyphen."
      )
    }
    if (!name %in% columns) {
      fail("There is no column ", quoted(name), " to leave out. ", suggestion(name, columns))
    }
  }
}

variable_terms <- function(side, data, used) {
  terms <- split_terms(side)
  listed <- names(terms$added)
  check_removals(names(terms$removed), listed, names(data))
  if ("." %in% listed && !is.list(data)) fail("A formula with `.` needs a data frame as `data`.")
  others <- setdiff(names(data), c(used, ""))
  written_out <- lapply(seq_along(listed), function(i) {
    if (listed[i] == ".") sapply(others, as.name, simplify = FALSE) else terms$added[i]
  })
  all <- do.call(c, written_out)
  kept <- all[!duplicated(Map(list, names(all), all)) & !names(all) %in% names(terms$removed)]
  if (anyDuplicated(names(kept))) fail("Two of the variables have the same name. Rename them.")
  list(terms = kept, unnamed = setdiff(names(kept), listed))
}

group_terms <- function(side) {
  terms <- if (is_call_to(side, "|")) as.list(side)[-1] else list(side)
  for (term in terms) {
    if (is.atomic(term) || identical(term, quote(.)) || is_call_to(term, c("+", "-", "*", ":"))) {
      fail(
        "After the `~` the formula takes one grouping variable, such as `period` or ",
        "`interaction(a, b)`; the variables to compare go before it. ", formula_shape
      )
    }
  }
  with_labels(terms)
}

evaluate_term <- function(term, data, scope) {
  label <- term_label(term)
  if (is.name(term) && sum(names(data) == label) > 1) {
    fail("More than one column is named ", quoted(label), ". Rename them.")
  }
  value <- tryCatch(eval(term, data, scope), error = identity)
  if (is.name(term) && (inherits(value, "error") || is.function(value))) {
    fail("There is no column ", quoted(label), ". ", suggestion(label, names(data)))
  }
  if (inherits(value, "error")) {
    fail("The term ", quoted(label), " cannot be computed: ", conditionMessage(value))
  }
  as_sample(value)
}

# An argument that mentions a column is looked up in the data, as `weights` is by lm().
in_data <- function(argument, data, scope) {
  if (any(all.vars(argument$code) %in% names(data))) {
    return(evaluate_term(argument$code, data, scope))
  }
  tryCatch(argument$value(), error = function(error) {
    fail(
      quoted(short_label(argument$code)), " cannot be computed: ", conditionMessage(error),
      ". Inside a function of your own, give a column's name in quotes."
    )
  })
}

design_column <- function(argument, data, scope) {
  value <- in_data(argument, data, scope)
  if (inherits(value, "formula") && length(value) == 2) {
    return(lapply(group_terms(value[[2]]), evaluate_term, data, environment(value)))
  }
  if (is.character(value) && length(value) == 1) {
    return(stats::setNames(list(evaluate_term(as.name(value), data, scope)), value))
  }
  if (is.null(value)) list() else stats::setNames(list(value), short_label(argument$code))
}

chosen_rows <- function(subset, row_names) {
  if (is.logical(subset) && length(subset) %in% c(1, length(row_names))) {
    return(which(rep_len(subset, length(row_names))))
  }
  rows <- if (is.character(subset)) match(subset, row_names) else seq_along(row_names)[subset]
  if (anyNA(rows) || !(is.numeric(subset) || is.character(subset))) {
    fail("`subset` must be a condition with one value for each row, or pick rows that exist.")
  }
  rows
}

take_rows <- function(columns, rows) {
  take <- function(column) {
    if (length(dim(column)) == 2) column[rows, , drop = FALSE] else column[rows]
  }
  for (role in c("variables", "group", "strata", "cluster")) {
    columns[[role]][] <- lapply(columns[[role]], take)
  }
  columns$rows <- columns$rows[rows]
  columns
}

every_column <- function(columns) {
  c(columns$variables, columns$group, columns$strata, columns$cluster)
}

check_lengths <- function(columns) {
  counts <- vapply(every_column(columns), NROW, 1)
  odd <- which(counts != length(columns$rows))[1]
  if (!is.na(odd)) {
    fail(
      quoted(names(counts)[odd]), " has ", counts[odd], " values, and ",
      quoted(names(columns$group)), " has ", length(columns$rows), ". Give one value for each row."
    )
  }
}

# `subset`, `strata` and `cluster` are as `unevaluated()` makes them.
formula_columns <- function(formula, data, subset, strata, cluster) {
  if (length(formula) != 3) fail("The formula needs two sides. ", formula_shape)
  scope <- environment(formula)
  evaluate <- function(terms) lapply(terms, evaluate_term, data, scope)
  right <- evaluate(group_terms(formula[[3]]))
  design <- lapply(list(strata = strata, cluster = cluster), design_column, data, scope)
  if (length(right) + length(design$strata) > 2) {
    fail("Strata are given twice. Use `| stratum` in the formula, or `strata`.")
  }
  used <- c(
    all.vars(formula[[3]]), all.vars(strata$code), all.vars(cluster$code),
    names(design$strata), names(design$cluster)
  )
  left <- variable_terms(formula[[2]], data, used)
  if (names(right)[1] %in% names(left$terms)) {
    fail(quoted(names(right)[1]), " is on both sides of the formula. Remove it from the left.")
  }
  n_rows <- NROW(right[[1]])
  has_row_names <- is.data.frame(data) && nrow(data) == n_rows
  columns <- list(
    variables = evaluate(left$terms), group = right[1], strata = c(right[-1], design$strata),
    cluster = design$cluster, unnamed = left$unnamed,
    rows = if (has_row_names) attr(data, "row.names") else seq_len(n_rows)
  )
  check_lengths(columns)
  chosen <- in_data(subset, data, scope)
  if (!is.null(chosen)) columns <- take_rows(columns, chosen_rows(chosen, columns$rows))
  if (n_rows > 0 && length(columns$rows) == 0) fail("`subset` leaves no rows. Check it.")
  structure(columns, class = "prelu_formula_columns")
}
