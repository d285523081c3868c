# A formula and its data as evaluated columns, which inputs/from_r.py reads.

as_data <- function(data) {
  if (carries_design(data)) data <- survey_rows(data)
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

take_rows <- function(columns, rows) {
  for (role in c("variables", columns$roles)) {
    own <- role != "variables" | !names(columns[[role]]) %in% names(columns$matching$labels)
    columns[[role]][own] <- lapply(columns[[role]][own], take_values, rows)
  }
  columns$rows <- columns$rows[rows]
  if (!is.null(columns$matching)) columns$matching$chosen <- columns$matching$chosen[rows]
  columns
}

check_lengths <- function(columns) {
  counts <- vapply(do.call(c, unname(columns[c("variables", columns$roles)])), NROW, 1)
  is_matched_later <- names(counts) %in% names(columns$matching$labels)
  odd <- which(counts != length(columns$rows) & !is_matched_later)[1]
  if (!is.na(odd)) {
    fail(
      quoted(names(counts)[odd]), " has ", counts[odd], " values, and ",
      quoted(names(columns$group)[1]), " has ", length(columns$rows),
      ". Give one value for each row."
    )
  }
}

# What stands after the `~` in a comparison of groups, as code: the group, and any stratum.
read_group <- function(sides, others) {
  terms <- group_terms(sides[[2]])
  list(variables = terms[1], strata = terms[-1])
}

# The right side and the design, and in `used` the names of the columns that they take. A model's
# variables take the place of the group.
right_columns <- function(sides, data, scope, design, read_right) {
  columns <- lapply(design[names(design) != "adjust"], design_column, data, scope)
  names(columns) <- chartr(".", "_", names(columns))
  given <- c(names(Filter(length, columns)), if (!is.null(design$adjust$code)) "adjust")
  after_bar <- if (is_binary(sides[[2]], "|")) short_label(sides[[2]][[3]])
  strata <- c(names(columns$strata), after_bar)
  carried <- carried_design(data, c(given, if (length(strata) > 0) "strata"), strata)
  columns[names(carried$roles)] <- carried$roles
  used_by <- function(columns) unlist(lapply(columns, attr, "used"), use.names = FALSE)
  right <- read_right(sides, setdiff(names(data), used_by(columns)))
  columns$group <- evaluate_terms(right$variables, data, scope)
  if (length(right$strata) > 0) {
    if (length(columns$strata) > 0) {
      fail("Strata are given twice. Use `| stratum` in the formula, or `strata`.")
    }
    columns$strata <- evaluate_terms(right$strata, data, scope)
  }
  if (!is.null(design$adjust)) {
    taken <- c(used_by(columns), all.vars(sides[[1]]))
    n_rows <- NROW(columns$group[[1]])
    columns$adjust <- covariate_columns(design$adjust, data, scope, n_rows, taken)
  }
  used <- c(used_by(columns), names(columns$adjust), carried$used)
  columns[c("used", "roles")] <- list(used, names(columns))
  columns$notes <- carried$notes
  columns$terms <- right$terms
  columns
}

# `subset`, and the members of `design` by their roles, are as `unevaluated()` makes them.
formula_columns <- function(formula, data, subset, design, read_right = read_group,
                            is_matrix = is_distances) {
  sides <- as.list(unclass(formula))[-1]
  if (length(sides) != 2) fail("The formula needs two sides. ", formula_shape)
  scope <- if (is.null(environment(formula))) globalenv() else environment(formula)
  columns <- right_columns(sides, data, scope, design, read_right)
  left <- variable_terms(sides[[1]], data, columns$used)
  for (name in intersect(names(columns$group), names(left$terms))) {
    fail(quoted(name), " is on both sides of the formula. Remove it from the left.")
  }
  n_rows <- NROW(columns$group[[1]])
  has_row_names <- is.data.frame(data) && nrow(data) == n_rows
  columns$variables <- lapply(left$terms, evaluate_term, data, scope)
  columns[c("listed", "unnamed")] <- list(as.character(names(left$terms)), left$unnamed)
  columns$rows <- if (has_row_names) attr(data, "row.names") else seq_len(n_rows)
  columns <- with_responses(columns, left$terms, data, is_matrix)
  if (inherits(data, "grouped_df")) {
    columns$grouped_by <- setdiff(names(attr(data, "groups")), c(".rows", columns$used))
  }
  if (length(c(columns$weights, columns$strata)) == 0) {
    columns$unused <- setdiff(names(data), c(columns$used, names(left$terms)))
  }
  check_lengths(columns)
  check_order(columns, data)
  chosen <- in_data(subset, data, scope)
  if (!is.null(chosen)) {
    columns <- take_rows(with_stratum_units(columns), chosen_rows(chosen, columns$rows))
  }
  if (n_rows > 0 && length(columns$rows) == 0) fail("`subset` leaves no rows. Check it.")
  structure(columns, class = "prelu_formula_columns")
}
