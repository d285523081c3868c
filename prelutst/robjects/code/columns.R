# A formula and its data as evaluated columns, which inputs/from_r.py reads.

as_data <- function(data) {
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!(is.null(data) || is.list(data) || is.environment(data))) {
    fail("`data` must be a data frame, not of class ", quoted(class(data)[1]), ".")
  }
  data
}

chosen_rows <- function(subset, row_names) {
  if (is.logical(subset) && length(subset) %in% c(1, length(row_names))) {
    return(which(rep_len(subset, length(row_names))))
  }
  find <- function() seq_along(row_names)[subset]
  rows <- if (is.character(subset)) match(subset, row_names) else try(find(), silent = TRUE)
  if (!is.numeric(rows) || anyNA(rows) || !(is.numeric(subset) || is.character(subset))) {
    fail("`subset` must be a condition with one value for each row, or pick rows that exist.")
  }
  rows
}

column_roles <- function(columns) {
  intersect(c("variables", "group", design_roles), names(columns))
}

take_rows <- function(columns, rows) {
  for (role in column_roles(columns)) {
    columns[[role]][] <- lapply(columns[[role]], take_values, rows)
  }
  columns$rows <- columns$rows[rows]
  if (!is.null(columns$distances)) columns$distances$chosen <- columns$distances$chosen[rows]
  columns
}

check_lengths <- function(columns) {
  counts <- vapply(do.call(c, unname(columns[column_roles(columns)])), NROW, 1)
  odd <- which(counts != length(columns$rows))[1]
  if (!is.na(odd)) {
    fail(
      quoted(names(counts)[odd]), " has ", counts[odd], " values, and ",
      quoted(names(columns$group)[1]), " has ", length(columns$rows),
      ". Give one value for each row."
    )
  }
}

# The group and the design, and in `used` the names of the columns that they take.
right_columns <- function(sides, data, scope, design) {
  right <- evaluate_terms(group_terms(sides[[2]]), data, scope)
  columns <- lapply(design[names(design) != "adjust"], design_column, data, scope)
  if (length(right) + length(columns$strata) > 2) {
    fail("Strata are given twice. Use `| stratum` in the formula, or `strata`.")
  }
  used <- c(attr(right, "used"), unlist(lapply(columns, attr, "used"), use.names = FALSE))
  if (!is.null(design$adjust)) {
    taken <- c(used, all.vars(sides[[1]]))
    columns$adjust <- covariate_columns(design$adjust, data, scope, NROW(right[[1]]), taken)
    used <- c(used, attr(columns$adjust, "used"), names(columns$adjust))
  }
  columns$strata <- c(right[-1], columns$strata)
  c(list(group = right[1], used = used), columns)
}

# `subset`, and the members of `design` by their roles, are as `unevaluated()` makes them.
formula_columns <- function(formula, data, subset, design) {
  sides <- as.list(unclass(formula))[-1]
  if (length(sides) != 2) fail("The formula needs two sides. ", formula_shape)
  scope <- if (is.null(environment(formula))) globalenv() else environment(formula)
  columns <- right_columns(sides, data, scope, design)
  left <- variable_terms(sides[[1]], data, columns$used)
  if (names(columns$group) %in% names(left$terms)) {
    fail(quoted(names(columns$group)), " is on both sides of the formula. Remove it from the left.")
  }
  structure(with_response(columns, left, data, scope, subset), class = "prelu_formula_columns")
}

# Adds what `variable_terms()` found before the `~`, and keeps the rows of `subset`.
with_response <- function(columns, left, data, scope, subset, is_matrix = is_distances) {
  n_rows <- NROW(columns$group[[1]])
  has_row_names <- is.data.frame(data) && nrow(data) == n_rows
  columns$variables <- lapply(left$terms, evaluate_term, data, scope)
  columns$unnamed <- left$unnamed
  columns$rows <- if (has_row_names) attr(data, "row.names") else seq_len(n_rows)
  columns <- with_distances(columns, data, is_matrix)
  check_lengths(columns)
  chosen <- in_data(subset, data, scope)
  if (!is.null(chosen)) columns <- take_rows(columns, chosen_rows(chosen, columns$rows))
  if (n_rows > 0 && length(columns$rows) == 0) fail("`subset` leaves no rows. Check it.")
  columns
}
