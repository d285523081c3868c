# Columns of any class, before R computes with them and before they go to Python. The package that
# defines a class may not be loaded, so nothing here relies on its methods.

map_columns <- function(table, change, ...) {
  kept <- attributes(table)
  kept[["row.names"]] <- .row_names_info(table, 0L)
  `attributes<-`(lapply(unclass(table), change, ...), kept)
}

# Whether R's own methods find in it the values that it stores, whatever its class.
is_as_stored <- function(column) {
  stored <- as.vector(unclass(column))
  seen <- tryCatch(
    if (is.character(stored)) as.character(column) else as.double(column),
    error = function(error) NULL, warning = function(warning) NULL
  )
  same <- identical(as.vector(seen), if (is.character(stored)) stored else as.double(stored))
  same && (is.numeric(column) || !is.numeric(stored))
}

# Python reads the classes that it knows by their meaning, and others only if they are vouched for.
vouched_for <- function(column) {
  is_common <- inherits(column, c("factor", "Date", "difftime"))
  if (is.atomic(column) && !is_common && is_as_stored(column)) attr(column, "prelu_plain") <- TRUE
  column
}

# The worker may have started under another zone.
with_zone <- function(times) {
  if (!nzchar(c(attr(times, "tzone"), "")[1])) attr(times, "tzone") <- Sys.getenv("TZ")
  times
}

as_sample <- function(sample) {
  if (inherits(sample, "POSIXt")) {
    return(with_zone(as.POSIXct(sample)))
  }
  if (is.data.frame(sample) || (is.list(sample) && !is.object(sample))) {
    return(map_columns(sample, as_sample))
  }
  if (is.object(sample)) vouched_for(sample) else sample
}

without_declared_missing <- function(column) {
  codes <- unclass(column)
  limits <- attr(column, "na_range", exact = TRUE)
  is_declared <- codes %in% attr(column, "na_values", exact = TRUE)
  if (length(limits) == 2) is_declared <- is_declared | (codes >= limits[1] & codes <= limits[2])
  codes[which(is_declared)] <- NA
  `oldClass<-`(codes, oldClass(column))
}

# An integer64 keeps its bits in a double, where most functions take them for a number near zero.
# Past 15 digits, factor() would merge neighbours, so such a column is left as it is.
integer64_as_numbers <- function(column) {
  bytes <- writeBin(as.vector(unclass(column)), raw(), endian = "little")
  words <- matrix(as.double(readBin(bytes, "integer", 2 * length(column), endian = "little")), 2)
  words[is.na(words)] <- -2^31
  numbers <- words[1, ] %% 2^32 + words[2, ] * 2^32
  numbers[words[1, ] == 0 & words[2, ] == -2^31] <- NA
  largest <- max(abs(numbers), 0, na.rm = TRUE)
  if (largest >= 1e15) {
    return(column)
  }
  structure(if (largest < 2^31) as.integer(numbers) else numbers, dim = dim(column))
}

# What a term may compute with. `widen` makes integers doubles, which do not overflow.
as_input <- function(value, widen) {
  if (is.data.frame(value)) {
    return(map_columns(value, as_input, widen))
  }
  if (inherits(value, c("haven_labelled", "labelled_spss"))) {
    value <- without_declared_missing(value)
  }
  if (inherits(value, "integer64") && !isS4(value)) value <- integer64_as_numbers(value)
  if (widen && is.integer(value) && is.numeric(value)) storage.mode(value) <- "double"
  value
}

take_values <- function(column, rows) {
  if (is.data.frame(column)) {
    return(structure(map_columns(column, take_values, rows), row.names = seq_along(rows)))
  }
  take <- function(x) if (length(dim(x)) == 2) x[rows, , drop = FALSE] else x[rows]
  if (isS4(column) || !is.atomic(column)) {
    return(take(column))
  }
  # `[` drops a class that has no method loaded, and zoo's method sorts the rows.
  taken <- take(unclass(column))
  kept <- attributes(column)
  kept[c("names", "dim", "dimnames", "tsp")] <- NULL
  `attributes<-`(taken, c(attributes(taken), kept))
}
