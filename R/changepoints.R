#' When did it change?
#'
#' Finds the times at which the variables' distribution changed. Rows may come in any order, with
#' one or many at a time. Serial correlation, a shock that rows of one time share, and changing
#' volatility are allowed for. So is a level or a share that moves slowly under noise, where that
#' fits about as well as a change. In a short series it may still pass for one, mostly with a note.
#'
#' @param formula `variables ~ time`, or `variables ~ time | season`, which sets a cycle aside. The
#'   time is a date, a number or an ordered factor.
#' @param data,subset,na.action As for [prelu.test()]. The formula and the data may come in either
#'   order.
#' @param ... `alpha`, `n.resamples`, `labels` and `seed`, as for [prelu.test()].
#' @param min.size The fewest distinct times in a segment. By default 2.
#' @param block.length Takes blocks of so many times to be independent, in place of measuring how
#'   far the series remembers.
#' @param strata The season, in place of `| season`.
#' @return A table of tests, for [print()], [plot()], [as.data.frame()], `broom::tidy()` and
#'   [prelu.report()]. It has:
#'   \item{p.value, statistic, reject, overall}{Of the null that nothing changed anywhere; and that
#'     test as an `htest`.}
#'   \item{table}{A row for each change: the first `time` after it, an interval `low` to `high`, its
#'     `p.value`, its `kind` (`"step"` or `"gradual"`), whether that `kind.is.clear`, and a
#'     description of what `changed`.}
#'   \item{segments}{A row for each segment, with its means, standard deviations and shares.}
#' @examplesIf has_backend()
#' river <- data.frame(flow = as.numeric(Nile), year = 1871:1970)
#' prelu.changepoints(flow ~ year, river, seed = 1)
#' @export
prelu.changepoints <- function(formula, data = NULL, subset = NULL,
                               na.action = getOption("na.action"), ..., min.size = NULL,
                               block.length = NULL, strata = NULL) {
  given <- list(formula, data)
  if (inherits(data, "formula")) given <- rev(given)
  if (!inherits(given[[1]], "formula")) fail("Give a formula such as `x1 + x2 ~ date`, and `data`.")
  written <- as_written(c("subset", "strata"))
  data <- as_data(given[[2]])
  columns <- formula_columns(given[[1]], data, written$subset, written[-1], read_time)
  options <- given_options(min.size = min.size, block.length = block.length, ...)
  result <- call_test("prelu_changepoints", columns, na.action, options)
  like <- columns$group[[1]]
  result$table <- with_times(result$table, c("time", "low", "high"), like)
  names(result$table) <- chartr("_", ".", names(result$table))
  result$table$kind.is.clear <- as.logical(result$table$kind.is.clear)
  result$table$p.value <- as.numeric(result$table$p.value)
  result$segments <- with_times(result$segments, c("start", "end"), like)
  result
}

# As a model's one term, so that the time keeps its class on the way to Python.
read_time <- function(sides, others) {
  right <- read_group(sides, others)
  c(right, list(terms = list(names(right$variables))))
}

# The labels that Python gave, in the class of the caller's column.
with_times <- function(table, names, like) {
  restore <- function(labels) {
    if (inherits(like, "Date")) {
      as.Date(as.character(labels))
    } else if (inherits(like, "POSIXct")) {
      as_instants(as.character(labels), attr(like, "tzone")[1])
    } else if (is.factor(like)) {
      factor(labels, levels(like), ordered = TRUE)
    } else if (length(labels) == 0) {
      numeric()
    } else {
      labels
    }
  }
  table[names] <- lapply(table[names], restore)
  table
}

as_instants <- function(labels, zone) {
  labels <- sub("^(.{10})$", "\\1 00:00:00", labels)
  offsets <- grepl("[+-][0-9]{2}:[0-9]{2}$", labels)
  format <- if (any(offsets)) "%Y-%m-%d %H:%M:%OS%z" else "%Y-%m-%d %H:%M:%OS"
  as.POSIXct(sub("([+-][0-9]{2}):([0-9]{2})$", "\\1\\2", labels), c(zone, "")[1], format = format)
}

#' @export
as.data.frame.prelu_changes <- function(x, ...) {
  x$table
}

#' @export
plot.prelu_changes <- function(x, ...) {
  panels <- call_python("content.changes.panels", list(table = x))
  layout <- if (length(panels) < 4) c(length(panels), 1) else grDevices::n2mfrow(length(panels))
  draw_panels(panels, draw_curves, layout)
  invisible(x)
}
