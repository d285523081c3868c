# Widens the left margin for labels. The caller restores what it returns.
make_room <- function(labels) {
  widest <- max(graphics::strwidth(labels, "inches")) + 0.25
  graphics::par(mai = replace(graphics::par("mai"), 2, min(widest, graphics::par("fin")[1] / 2)))
}

draw_bars <- function(panel) {
  labels <- rev(vapply(panel$bars, `[[`, "", 1))
  shares <- rev(vapply(panel$bars, `[[`, 0, 2))
  old <- make_room(labels)
  on.exit(graphics::par(old))
  spare <- 0.6 * max(0, 5 - length(shares))
  middles <- graphics::barplot(
    shares,
    names.arg = labels, horiz = TRUE, las = 1, col = "#0072B2", border = NA,
    xlim = c(0, 1.2 * max(shares, 1)), ylim = c(-spare, 1.2 * length(shares) + spare),
    xlab = panel$x.label, main = panel$title
  )
  graphics::text(shares, middles, round(shares, 1), pos = 4, cex = 0.9)
}

symbols_by_style <- c(points = 19, rings = 1, dots = 16, crosses = 4, shade = NA)
line_type <- function(style) ifelse(style %in% names(symbols_by_style), "blank", style)

draw_curve <- function(curve) {
  faded <- function(opacity) grDevices::adjustcolor(curve$colour, opacity)
  if (curve$filled) graphics::polygon(curve$x, curve$y, col = faded(0.22), border = NA)
  is_row <- curve$style %in% c("dots", "crosses")
  graphics::lines(
    curve$x, curve$y,
    type = "o", pch = symbols_by_style[curve$style], lty = line_type(curve$style),
    col = faded(if (is_row) 0.55 else 1), lwd = if (is_row) 1 else 1.8, cex = if (is_row) 0.6 else 1
  )
}

draw_curves <- function(panel) {
  field <- function(name) unlist(lapply(panel$curves, `[[`, name))
  if (length(panel$rows)) {
    old <- make_room(panel$rows)
    on.exit(graphics::par(old))
  }
  graphics::plot(
    NULL,
    xlim = range(field("x"), finite = TRUE), ylim = unlist(panel$y.range),
    xlab = panel$x.label, ylab = panel$y.label, main = panel$title, yaxs = "i", bty = "l", las = 1,
    xaxt = if (length(panel$x.ticks)) "n" else "s", yaxt = if (nzchar(panel$y.label)) "s" else "n"
  )
  if (length(panel$rows)) {
    graphics::axis(2, 1 - seq_along(panel$rows), panel$rows, las = 1, tick = FALSE, gap.axis = -1)
  }
  if (length(panel$x.ticks)) {
    graphics::axis(1, vapply(panel$x.ticks, `[[`, 0, 1), vapply(panel$x.ticks, `[[`, "", 2))
  }
  for (curve in panel$curves) draw_curve(curve)
  named <- nzchar(field("label"))
  styles <- field("style")[named]
  if (any(named)) {
    # Above named rows there is room for one line, in which spaces keep the entries apart.
    is_one_line <- length(panel$rows) > 0
    graphics::legend(
      "topright", paste0(field("label")[named], if (is_one_line) "    "),
      col = field("colour")[named], lty = line_type(styles), pch = symbols_by_style[styles],
      lwd = 1.8, bty = "n", horiz = is_one_line, seg.len = if (is_one_line) 0.5 else 2
    )
  }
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
#' For a test: by default the differences with their intervals, the strongest finding, and the null
#' distribution with the threshold and the observed value. For a study: power against the sample
#' size, with a panel for each scenario and dimension.
#'
#' @param x The result of [prelu.test()], a related test, or [power.study()].
#' @param which `"all"`; `"differences"`; `"findings"`, a panel for each; `"witness"`, the groups'
#'   best separating score; the variables' `"contributions"` to it; `"null"`; or, under weights,
#'   the `"balance"` before and after weighting.
#' @param ... Ignored.
#' @return `x`, invisibly.
#' @examplesIf has_backend()
#' plot(prelu.test(mpg + hp + wt + qsec ~ am, data = mtcars, seed = 1))
#' @export
plot.prelu_htest <- function(x, which = "all", ...) {
  panels <- call_python("content.panels.panels", list(result = x, which = which))
  size <- grDevices::dev.size()
  count <- length(panels)
  is_one_row <- count == 2 || (count == 3 && size[1] > 1.7 * size[2])
  draw_panels(
    panels,
    function(panel) if (length(panel$bars)) draw_bars(panel) else draw_curves(panel),
    if (is_one_row) c(1, count) else grDevices::n2mfrow(max(count, 4))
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
