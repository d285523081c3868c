needs()
result <- prelu.test(mpg + qsec ~ am, data = mtcars, seed = 1)

test_that("the value prints as an htest, with the rule and the decision", {
  expect_s3_class(result, c("prelu_htest", "htest"), exact = TRUE)
  expect_output(print(result), "n = 19, m = 13, d = 2, p-value = .*threshold.*decision: rej")
  for (name in c("estimate", "conf.int", "null.value")) expect_null(result[[name, exact = FALSE]])
  x <- c(1, 2, 4, 7)
  expect_identical(prelu.test(x, x + 10)$data.name, "x and x + 10")
})

test_that("set.seed governs a call without a seed", {
  run <- function(seed) withr::with_seed(seed, prelu.test(len ~ supp, ToothGrowth))
  expect_identical(run(1), run(1))
  expect_false(identical(figures(run(1)), figures(run(2))))
  expect_identical(prelu.test(len ~ supp, ToothGrowth, seed = run(1)$seed), run(1))
})

test_that("a saved result prints and tidies without Python", {
  needs("broom")
  saveRDS(result, path <- withr::local_tempfile())
  withr::local_envvar(PRELUTST_PYTHON = "no-such-python")
  expect_output(print(readRDS(path)), "decision")
  expect_identical(expect_silent(broom::tidy(readRDS(path)))$p.value, result$p.value)
})

test_that("a result saved in format version 1 still opens", {
  saved <- readRDS(test_path("result-1.rds"))
  expect_output(print(saved), "decision: reject")
  expect_equal(summary(saved)$table$mean.a, 15.5)
})

test_that("summary explains the difference", {
  found <- summary(result)
  expect_identical(found$kind, "shift")
  expect_equal(found$table$mean.1[found$table$variable == "mpg"], mean(mtcars$mpg[mtcars$am == 1]))
  expect_gt(found$effect$low, 0)
  expect_output(print(found), "95% interval")
  expect_identical(found$findings$variable[1], "mpg")
  expect_equal(found$table$difference[1], -diff(t.test(mpg ~ am, mtcars)$estimate)[[1]])
})

test_that("confint brackets the distance, more widely at a higher level", {
  ends <- confint(result)
  expect_equal(mean(ends), unname(result$statistic), tolerance = 1e-4)
  expect_identical(colnames(ends), c("2.5 %", "97.5 %"))
  expect_gt(confint(result, level = 0.99)[2], ends[2])
})

test_that("predict scores new rows, whose gap in means is the statistic", {
  fit <- prelu.test(mpg + log(hp) + factor(cyl) ~ am, data = mtcars, seed = 1)
  means <- tapply(predict(fit, mtcars), mtcars$am, mean)
  expect_equal(means[["0"]] - means[["1"]], unname(fit$statistic), tolerance = 1e-4)
  expect_equal(predict(fit, mtcars[3, ]), predict(fit, mtcars)[3])
  expect_equal(unname(predict(result, c(21, 16.46))), unname(predict(result, mtcars[1, ])))
  expect_error(predict(result, mtcars["mpg"]), "no column 'qsec'")
})

test_that("plots draw and leave the graphical settings alone", {
  withr::local_pdf(path <- withr::local_tempfile(), compress = FALSE, useKerning = FALSE)
  before <- graphics::par("mfrow", "mar")
  plot(result)
  plot(result, "findings")
  plot(prelu.test(mpg ~ am, mtcars, calibration = "bound"), "null")
  expect_equal(graphics::par("mfrow", "mar"), before)
  expect_error(plot(result, "nul"), "Did you mean 'null'")
})

test_that("reports go to R's working directory or into knitr, in R's words", {
  withr::local_dir(withr::local_tempdir())
  prelu.report(result, "report.tex")
  expect_match(readLines("report.tex"), "n.resamples = 999", all = FALSE)
  expect_s3_class(prelu.report(result), "knit_asis")
})

test_that("pairwise p-values are adjusted as p.adjust does it", {
  table <- pairwise.prelu.test(weight ~ group, PlantGrowth, p.adj = "hoch", seed = 1)
  expect_equal(table$p.adjusted, p.adjust(table$p.value, "hochberg"))
  expect_identical(prelu.ksample.test(weight ~ group, PlantGrowth)$parameter[["k"]], 3L)
})

test_that("compare.tests takes names or lists of options", {
  tests <- list(plain = list(), few = list(n.resamples = 19))
  table <- compare.tests(mpg + qsec ~ am, mtcars, tests = tests, seed = 1)
  expect_identical(table$p.value[1], result$p.value)
  expect_match(table$method[2], "19 permutations")
  expect_identical(compare.tests(1:5, 6:10, tests = "energy")$p.value, 2 / 252)
})
