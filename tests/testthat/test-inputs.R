needs()

test_that("every way of calling gives one result", {
  expected <- figures(prelu.test(mpg + hp ~ am, data = mtcars, seed = 1))
  parts <- split(mtcars[c("mpg", "hp")], mtcars$am)
  both <- as.matrix(mtcars[c("mpg", "hp")])
  results <- list(
    prelu.test(cbind(mpg, hp) ~ am, mtcars, seed = 1),
    prelu.test(. - wt ~ am, mtcars[c("mpg", "hp", "wt", "am")], seed = 1),
    prelu.test(both ~ mtcars$am, seed = 1),
    prelu.test(mpg + hp ~ am == 1, as.matrix(mtcars), seed = 1),
    prelu.test(data = mtcars, formula = mpg + hp ~ am, seed = 1),
    mtcars |> prelu.test(mpg + hp ~ am, seed = 1),
    with(mtcars, prelu.test(mpg + hp ~ am, seed = 1)),
    prelu.test(parts[[1]], rev(parts[[2]]), seed = 1),
    prelu.test(unname(as.matrix(parts[[1]])), as.matrix(parts[[2]]), seed = 1),
    two.sample.test(mpg + hp ~ am, mtcars, seed = 1)
  )
  for (result in results) expect_identical(figures(result), expected)
  expect_equal(prelu.ipm(mpg + hp ~ am, mtcars, seed = 1), expected[1])
})

test_that("one variable matches a brute-force search in R", {
  z <- with(ToothGrowth, (len - mean(len)) / sqrt(mean((len - mean(len))^2)))
  gap <- function(angle, slope) {
    u <- cos(angle) * z + sin(angle)
    abs(diff(tapply(pmax(u, slope * u), ToothGrowth$supp, mean)))
  }
  angles <- seq(0, 2 * pi, length.out = 2000)
  best <- max(vapply(angles, gap, 0, -1), vapply(angles, gap, 0, 0.5))
  expect_equal(prelu.ipm(len ~ supp, ToothGrowth), best, tolerance = 1e-3)
})

test_that("the energy statistic matches the energy package", {
  needs("energy")
  rows <- as.matrix(iris[51:140, 1:4])
  ours <- two.sample.test(rows[1:50, ], rows[51:90, ], statistic = "energy", scale = "none")
  expect_equal(ours$statistic[[1]], energy::eqdist.e(rows, c(50, 40))[[1]], tolerance = 1e-5)
})

test_that("subset, strata and transformations follow R's scoping", {
  run <- function(data, power) {
    lowest <- 0.5
    prelu.test(I(len^power) ~ supp, data, subset = dose > lowest, strata = dose, seed = 1)
  }
  by_hand <- transform(ToothGrowth[ToothGrowth$dose > 0.5, ], len = len^2)
  expected <- prelu.test(len ~ supp | dose, by_hand, seed = 1)
  expect_identical(figures(run(ToothGrowth, 2)), figures(expected))
  expect_identical(prelu.test(. ~ supp, by_hand, strata = "dose", seed = 1), expected)
  expect_identical(prelu.test(. ~ supp, by_hand, strata = ~dose, seed = 1), expected)
  expect_identical(prelu.test(extra ~ group | ID, sleep)$design, "10 pairs (ID)")
  expect_identical(prelu.test(uptake ~ Type, CO2, cluster = Plant)$design, "12 clusters (Plant)")
})

test_that("missing values are counted by group, or refused by row", {
  data <- airquality[airquality$Month %in% c(5, 9), ]
  result <- prelu.test(Ozone + Wind ~ Month, data)
  expect_equal(result$n.dropped, c(tapply(is.na(data$Ozone), data$Month, sum)))
  expect_error(
    prelu.test(Ozone ~ Month, data[-(1:6), ], na.action = na.fail),
    "row 10. Use `na.action = na.omit`"
  )
})

test_that("factors in cbind stay categories, and times are numbers", {
  data <- transform(mtcars, gear = factor(gear), day = as.Date("2020-01-01") + carb)
  expect_named(
    prelu.test(cbind(gear, mpg) ~ vs, data)$witness$coefficients,
    c("gear[3]", "gear[4]", "gear[5]", "mpg")
  )
  expected <- prelu.ipm(carb ~ vs, data)
  for (formula in c(day ~ vs, as.POSIXlt(day) ~ vs, as.difftime(carb, units = "mins") ~ vs)) {
    expect_equal(prelu.ipm(formula, data), expected, tolerance = 1e-6)
  }
})

test_that("tibbles and labelled columns are read", {
  needs("haven", "tibble")
  data <- tibble::tibble(
    mpg = haven::labelled_spss(c(-99, mtcars$mpg[-1]), c(refused = -99), na_values = -99),
    am = haven::labelled(mtcars$am, c(automatic = 0, manual = 1))
  )
  result <- prelu.test(mpg ~ am, data, subset = rep(TRUE, 32), seed = 1)
  expect_identical(result$n.dropped, c(automatic = 0L, manual = 1L))
  expect_identical(figures(result), figures(prelu.test(mpg ~ am, mtcars[-1, ], seed = 1)))
})

test_that("a formula may list a thousand columns", {
  data <- as.data.frame(matrix(sin(1:12000), 12))
  formula <- stats::as.formula(paste(paste(names(data), collapse = "+"), "~ rep(1:2, 6)"))
  expect_identical(prelu.test(formula, data, n.resamples = 99)$parameter[["d"]], 1000L)
})

test_that("mistakes are errors in R's words", {
  refused(prelu.test(mpgg ~ am, mtcars), "Did you mean 'mpg'?")
  refused(prelu.test(mpg ~ am + vs, mtcars), "one grouping variable")
  refused(prelu.test(mpg - hp ~ am, mtcars), "I(a - b)")
  refused(prelu.ipm(mpg ~ cyl, mtcars), "`prelu.ksample.test()`")
  refused(prelu.test(mpg ~ am, mtcars, n.resamples = 0), "`n.resamples` must be")
  refused(prelu.test(mpg ~ am, mtcars, n.resampls = 9), "Did you mean `n.resamples`?")
  refused(prelu.test(mpg ~ am, mtcars, seed = -1), "`seed` must be")
  refused(prelu.test(mpg ~ am, mtcars, alpha = mean), "holds an R function")
  refused(prelu.test(mpg + I(1:3) ~ am, mtcars), "has 3 values")
  refused(prelu.test("mpg ~ am", mtcars), "without quotes")
  refused(prelu.test(mpg ~ am, mtcars, subset = mpg > 99), "leaves no rows")
  refused(prelu.test(mpg ~ am, mtcars, scale = FALSE), "cannot be FALSE")
  refused(prelu.test(structure(cbind(mpg, vs), class = "Surv") ~ am, mtcars), "censored")
  refused(prelu.test(1:5), "two samples")
  refused(prelu.test(c(1, Inf), 1:5), "infinite value in row 2")
  expect_warning(prelu.test(1:9, 2:10, n.resamples = 5), "`n.resamples`", class = "prelu_warning")
})
