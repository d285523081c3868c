# A matrix of distances before the `~`, which inputs/from_r.py reads.

# A table that happens to be square is told from distances by its diagonal.
is_distances <- function(value) {
  if (inherits(value, "dist")) {
    return(TRUE)
  }
  is_square <- length(dim(value)) == 2 && nrow(value) == ncol(value) && nrow(value) > 2
  is_square && is.numeric(as.matrix(value)) && all(diag(as.matrix(value)) %in% c(0, NA))
}

# Columns that could hold the labels of the distances.
id_columns <- function(data, n_rows) {
  could_be <- function(column) {
    is.atomic(column) && is.null(dim(column)) && length(column) == n_rows && !anyDuplicated(column)
  }
  if (is.list(data)) lapply(Filter(could_be, as.list(data)), as.character) else list()
}

# Moves a lone matrix of distances out of the variables. It stays whole, and `chosen` picks from it.
with_distances <- function(columns, data, is_matrix) {
  if (length(columns$variables) != 1 || !is_matrix(columns$variables[[1]])) {
    return(columns)
  }
  value <- columns$variables[[1]]
  is_triangle <- inherits(value, "dist")
  if (!is_triangle) value <- as.matrix(value)
  if (!is.numeric(unclass(value))) fail("The distances must all be numbers.")
  labels <- if (is_triangle) list(attr(value, "Labels"), NULL) else dimnames(value)
  columns$distances <- list(
    name = names(columns$variables), values = as.double(unclass(value)), is_triangle = is_triangle,
    row_labels = as.character(labels[[1]]), column_labels = as.character(labels[[2]]),
    rows = columns$rows, ids = id_columns(data, length(columns$rows)),
    chosen = seq_along(columns$rows)
  )
  columns$variables <- list()
  columns
}
