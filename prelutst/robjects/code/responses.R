# Distances or whole tables before the `~`, which inputs/from_r.py matches to the rows of the data.

# A table that happens to be square is told from distances by its diagonal.
is_distances <- function(value) {
  if (inherits(value, "dist")) {
    return(TRUE)
  }
  value <- without_ids(value)
  is_square <- length(dim(value)) == 2 && nrow(value) == ncol(value) && nrow(value) > 2
  is_square && is.numeric(as.matrix(value)) && all(diag(as.matrix(value)) %in% c(0, NA))
}

# Columns that could hold the labels of rows, or that a table of responses has too.
id_columns <- function(data, n_rows) {
  could_be <- function(column) is.atomic(column) && is.null(dim(column)) && length(column) == n_rows
  as_ids <- function(column) {
    is_plain <- !is.object(column) && (is.numeric(column) || is.character(column))
    if (is_plain) as.vector(column) else as.character(column)
  }
  if (is.list(data)) lapply(Filter(could_be, as.list(data)), as_ids) else list()
}

# Moves a lone matrix of distances out of the variables.
with_distances <- function(columns, is_matrix) {
  if (length(columns$variables) != 1 || !is_matrix(columns$variables[[1]])) {
    return(columns)
  }
  value <- columns$variables[[1]]
  is_triangle <- inherits(value, "dist")
  if (!is_triangle) value <- as.matrix(without_ids(value))
  if (!is.numeric(unclass(value))) fail("The distances must all be numbers.")
  labels <- if (is_triangle) list(attr(value, "Labels"), NULL) else dimnames(value)
  columns$distances <- list(
    name = names(columns$variables), values = as.double(unclass(value)), is_triangle = is_triangle,
    row_labels = as.character(labels[[1]]), column_labels = as.character(labels[[2]])
  )
  columns$variables <- list()
  columns
}

# A tibble has no row names, so the labels of its distances stand in its first column.
without_ids <- function(value) {
  has_ids <- is.data.frame(value) && length(value) == nrow(value) + 1 &&
    setequal(as.character(value[[1]]), names(value)[-1])
  if (!has_ids) {
    return(value)
  }
  `rownames<-`(as.matrix(list2DF(as.list(value)[-1])), as.character(value[[1]]))
}

row_labels <- function(table) {
  if (is.data.frame(table)) attr(table, "row.names") else as.character(rownames(table))
}

# Then only the names of the group's values can say which row is which.
beside_no_data <- function(columns) {
  if (is.null(names(columns$group[[1]]))) {
    columns$distances[c("row_labels", "column_labels")] <- list(character())
  } else {
    columns$rows <- names(columns$group[[1]])
  }
  columns
}

# All else is taken by position, as in lm(), so it must not name the rows in another order.
check_order <- function(columns, data) {
  labels_of <- function(value) {
    if (length(dim(value)) == 2) as.character(row_labels(value)) else names(value)
  }
  given <- do.call(c, unname(columns[c("variables", columns$roles)]))
  labelled <- lapply(given[!names(given) %in% names(columns$matching$labels)], labels_of)
  labelled <- Filter(function(labels) length(labels) > 0 && !anyDuplicated(labels), labelled)
  if (length(labelled) == 0) {
    return()
  }
  ids <- if (is.data.frame(data)) {
    c(list(rownames(data)), Filter(is.character, id_columns(data, nrow(data))))
  } else {
    labelled[length(labelled)]
  }
  for (name in names(labelled)) {
    alike <- Filter(function(each) setequal(each, labelled[[name]]), ids)
    if (length(alike) > 0 && !any(vapply(alike, identical, TRUE, labelled[[name]]))) {
      fail(
        quoted(name), " names its rows in another order than the rest of the data. Put it in ",
        "their order, or drop its names to match by position."
      )
    }
  }
}

# A column, or what is computed from columns and has no row names.
is_of_the_data <- function(term, value, data) {
  any(all.vars(term) %in% names(data)) && (is.name(term) || !length(row_labels(value)))
}

# Distances, and tables that are no part of the data, stay whole: `chosen` picks from them once they
# are matched.
with_responses <- function(columns, terms, data, is_matrix) {
  is_beside <- function(term, value) length(dim(value)) == 2 && !is_of_the_data(term, value, data)
  has_rows <- is.data.frame(data) && nrow(data) == length(columns$rows)
  beside <- names(terms)[has_rows & unlist(Map(is_beside, terms, columns$variables))]
  labels <- lapply(columns$variables[beside], row_labels)
  columns <- with_distances(columns, is_matrix)
  if (is.null(data) && !is.null(columns$distances)) columns <- beside_no_data(columns)
  if (length(labels) > 0 || !is.null(columns$distances)) {
    columns$matching <- list(
      labels = labels, rows = columns$rows, chosen = seq_along(columns$rows),
      ids = id_columns(data, length(columns$rows))
    )
  }
  columns
}
