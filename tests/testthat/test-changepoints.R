river <- data.frame(flow = as.numeric(Nile), year = 1871:1970)
search_for <- function(...) prelu.changepoints(..., n.resamples = 199, seed = 1)

test_that("the Nile fell in 1899, and the time keeps its class", {
  needs("broom")
  clocks <- list(
    river$year, as.Date(paste0(river$year, "-06-01")), ordered(-river$year, -river$year),
    as.POSIXct("2021-03-27", "Europe/Oslo") + 3600 * 1:100
  )
  for (clock in clocks) {
    result <- search_for(flow ~ when, transform(river, when = clock))
    expect_equal(result$table$time, clock[29])
    expect_equal(result$segments$end, clock[c(28, 100)])
  }
  expect_equal(result$segments$mean.flow, c(mean(Nile[1:28]), mean(Nile[29:100])))
  expect_equal(broom::tidy(result)$p.value, result$p.value)
  expect_identical(result$table$kind.is.clear, TRUE)
  expect_output(print(result), "flow down")
})

test_that("a result with or without a change is saved, plotted and reported", {
  needs()
  withr::local_pdf(NULL)
  for (first in c(1871, 1901)) {
    result <- unserialize(serialize(search_for(river, flow ~ year, year >= first), NULL))
    expect_equal(nrow(as.data.frame(result)), as.integer(first == 1871))
    expect_identical(plot(result), result)
    expect_match(prelu.report(result), "Segments")
  }
})

test_that("a right side with no order is refused", {
  needs()
  refused(search_for(Sepal.Length ~ Species, iris), "has no order")
  refused(search_for(flow ~ year, river, weights = flow), "no option `weights`")
})
