needs()
shifted <- function(n, m) list(rnorm(n), rnorm(m, 1))

test_that("an R sampler gives the t-test's power, and leaves the random state alone", {
  withr::local_seed(5)
  state <- .Random.seed
  study <- power.study(shifted, 12, tests = "hotelling", n.simulations = 150, seed = 1)
  expect_identical(.Random.seed, state)
  limits <- qbinom(c(0.0005, 0.9995), 150, power.t.test(12, 1)$power)
  expect_true(limits[1] <= study$rejections && study$rejections <= limits[2])
})

test_that("a study resumes from its checkpoint without a seed, and plots", {
  path <- withr::local_tempfile()
  run <- function() power.study(c("L1", "S1"), c(9, 20), n.simulations = 4, checkpoint = path)
  expect_identical(run(), study <- run())
  withr::local_pdf(NULL)
  expect_identical(plot(study), study)
})

test_that("two tables are a pilot, whatever their names", {
  pilot <- split(mtcars[c("mpg", "hp")], mtcars$am)
  expect_warning(study <- power.study(pilot, 10, n.simulations = 2), "overstated")
  expect_identical(study$scenario, "tables")
})

test_that("sample.size prints like power.t.test", {
  found <- sample.size(prelu.scenario("L1", d = 1, effect = 20), n.simulations = 10, seed = 1)
  expect_identical(found$n, 4L) # Three rows a group cannot reach 5%.
  expect_output(print(found), "power = 1")
})
