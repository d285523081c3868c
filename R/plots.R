draw_bars <- function(panel) {
  labels <- rev(vapply(panel$bars, `[[`, "", 1))
  shares <- rev(vapply(panel$bars, `[[`, 0, 2))
  margins <- graphics::par("mai")
  widest <- max(graphics::strwidth(labels, "inches")) + 0.25
  old <- graphics::par(mai = replace(margins, 2, min(widest, graphics::par("fin")[1] / 2)))
  on.exit(graphics::par(old))
  spare <- 0.6 * max(0, 5 - length(shares))
  middles <- graphics::barplot(
    shares,
    names.arg = labels, horiz = TRUE, las = 1, col = "#0072B2", border = NA,
    xlim = c(0, 1.2 * max(shares, 1)), ylim = c(-spare, 1.2 * length(shares) + spare),
    xlab = panel$x.label, main = panel$title
  )
  graphics::text(shares, middles, round(shares), pos = 4, cex = 0.9)
}

draw_curves <- function(panel) {
  field <- function(name) unlist(lapply(panel$curves, `[[`, name))
  has_heights <- nzchar(panel$y.label)
  graphics::plot(
    NULL,
    xlim = range(field("x"), if (!has_heights) 0), ylim = c(0, 1.45 * max(field("y"))),
    xlab = panel$x.label, ylab = panel$y.label, main = panel$title,
    yaxt = if (has_heights) "s" else "n", yaxs = "i", bty = "l", las = 1
  )
  for (curve in panel$curves) {
    if (curve$filled) {
      fill <- grDevices::adjustcolor(curve$colour, 0.22)
      graphics::polygon(curve$x, curve$y, col = fill, border = NA)
    }
    graphics::lines(curve$x, curve$y, col = curve$colour, lty = curve$style, lwd = 1.8)
  }
  graphics::legend(
    "topright", field("label"),
    col = field("colour"), lty = field("style"), lwd = 1.8, bty = "n"
  )
}

# A single panel leaves the layout alone, so that it can go into the caller's own.
draw_panels <- function(panels, draw, layout) {
  if (length(panels) > 1) {
    old <- graphics::par(mfrow = layout, mar = c(4.1, 4.1, 2.6, 1.1))
    on.exit(graphics::par(old))
  }
  for (panel in panels) draw(panel)
}

#' Plot a test or a power study
#'
#' For a test: both groups along the witness with its hinge, the variables' contributions, and the
#' null distribution with the threshold and the observed value. For a study: power against the
#' sample size, with a panel for each scenario and dimension.
#'
#' @param x The result of [prelu.test()], a related test, or [power.study()].
#' @param which `"all"`, `"witness"`, `"contributions"` or `"null"`.
#' @param ... Ignored.
#' @return `x`, invisibly.
#' @examplesIf has_backend()
#' plot(prelu.test(mpg + hp + wt + qsec ~ am, data = mtcars, seed = 1))
#' @export
plot.prelu_htest <- function(x, which = "all", ...) {
  panels <- call_python("reporting.panels.panels", list(result = x, which = which))
  size <- grDevices::dev.size()
  draw_panels(
    panels,
    function(panel) if (length(panel$bars)) draw_bars(panel) else draw_curves(panel),
    if (size[1] > 1.7 * size[2]) c(1, 3) else c(2, 2)
  )
  invisible(x)
}

draw_power <- function(cell, tests) {
  okabe_ito <- unname(grDevices::palette.colors(9))[c(6, 7, 4, 8, 2, 3, 1, 9)]
  colours <- rep_len(okabe_ito, length(tests))
  symbols <- rep_len(c(16, 15, 18, 17, 1, 0, 5, 2, 4, 3, 8), length(tests))
  graphics::plot(
    NULL,
    xlim = range(cell$n), ylim = c(0, 1), xlab = "Rows in the first group", ylab = "Power",
    main = paste0(cell$scenario[1], ", d = ", cell$d[1]), bty = "l", las = 1
  )
  graphics::abline(h = cell$alpha[1], lty = "dotted", col = "grey55")
  for (i in seq_along(tests)) {
    curve <- cell[cell$test == tests[i], ]
    curve <- curve[order(curve$n), ]
    graphics::segments(curve$n, curve$low, curve$n, curve$high, col = colours[i])
    graphics::lines(curve$n, curve$power, type = "o", col = colours[i], pch = symbols[i], lwd = 1.8)
  }
  corner <- if (mean(cell$power) > 0.5) "bottomright" else "topleft"
  graphics::legend(corner, tests, col = colours, pch = symbols, lwd = 1.8, bty = "n", inset = 0.06)
}

#' @rdname plot.prelu_htest
#' @export
plot.prelu_power <- function(x, ...) {
  if (nrow(x) == 0 || !all(c("scenario", "d", "n", "test", "power", "low", "high") %in% names(x))) {
    fail("`x` must keep the columns that `power.study()` gave it, and at least one row.")
  }
  key <- paste(x$scenario, x$d)
  cells <- split(x, factor(key, unique(key)))
  layout <- rev(grDevices::n2mfrow(min(length(cells), 9)))
  draw_panels(cells, function(cell) draw_power(cell, unique(x$test)), layout)
  invisible(x)
}
