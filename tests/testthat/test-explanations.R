test_that("an explanation tidies, uses labels, and comes in one line", {
  needs("broom")
  cars <- mtcars
  attr(cars$wt, "label") <- "Weight"
  result <- prelu.test(wt + hp ~ am, cars, n.resamples = 99, seed = 1)
  explained <- summary(result, margin = 0.2, labels = c(hp = "Power"))
  expect_equal(as.data.frame(explained)$Variable, c("Weight", "Power"))
  expect_equal(broom::tidy(explained)$variable, c("wt", "hp"))
  expect_gt(explained$auc$low, 0.5)
  expect_match(prelu.sentence(result), "^The distributions of groups am = 0")
  expect_match(prelu.report(result), "{width=4.2in}", fixed = TRUE)
  expect_named(prelu.test(1:9, 4:12, names = c("old", "new"))$groups, c("old", "new"))
})

test_that("subgroups come from `by` or a grouped tibble, and tables of tests are reported", {
  needs("dplyr")
  result <- subgroup.prelu.test(len ~ supp, ToothGrowth, by = dose, n.resamples = 99, seed = 1)
  alone <- prelu.test(len ~ supp, ToothGrowth, subset = dose == 1, n.resamples = 99, seed = 1)
  expect_equal(result[["1"]]$p.value, alone$p.value)
  expect_equal(result$table$p.adjusted, p.adjust(result$table$p.value))
  grouped <- dplyr::group_by(ToothGrowth, dose)
  piped <- subgroup.prelu.test(grouped, . ~ supp, n.resamples = 99, seed = 1)
  expect_equal(piped$table, result$table)
  expect_match(prelu.report(result), "prelu.anova()", fixed = TRUE)
  withr::local_pdf(NULL)
  expect_silent(plot(result))
  pairs <- pairwise.prelu.test(len ~ dose, ToothGrowth, n.resamples = 99, seed = 1)
  expect_match(prelu.report(pairs), "3 of the 3 pairs")
})
