survey_data <- function(name) {
  found <- new.env()
  utils::data(list = name, package = "survey", envir = found)
  found
}

quick <- function(...) suppressWarnings(prelu.test(..., n.resamples = 99, seed = 1))

# Of one variable, against svyby() and svyttest().
expect_as_survey <- function(design, formula, ...) {
  found <- summary(quick(formula, design, ...))
  outcome <- formula[-3]
  design <- design[stats::complete.cases(design$variables[all.vars(formula)]), ]
  means <- survey::svyby(outcome, formula[-2], design, survey::svymean)
  own <- found$summaries
  is_share <- all(is.na(own$mean))
  own <- if (is_share) own[own$level == "1", ] else own
  scale <- if (is_share) 100 else 1
  expect_equal(if (is_share) own$percent / 100 else own$mean, unname(coef(means)), tolerance = 1e-8)
  expect_equal(own$se / scale, unname(survey::SE(means)), tolerance = 0.05)
  t_test <- survey::svyttest(formula, design)
  expect_equal(found$differences$difference, -unname(t_test$estimate), tolerance = 1e-8)
  error <- unname(t_test$estimate / t_test$statistic)
  expect_equal(found$differences$se, error, tolerance = 0.05)
  invisible(found$differences$se / error)
}

test_that("figures are those of the survey package on its schools", {
  needs("survey")
  api <- survey_data("api")
  strata <- survey::svydesign(~1, strata = ~stype, weights = ~pw, fpc = ~fpc, data = api$apistrat)
  expect_as_survey(strata, api00 ~ awards)
  expect_as_survey(subset(strata, meals > 40), enroll ~ awards)
  expect_as_survey(survey::svydesign(~dnum, weights = ~pw, data = api$apiclus1), api00 ~ awards)
  stages <- survey::svydesign(~ dnum + snum, fpc = ~ fpc1 + fpc2, data = api$apiclus2)
  expect_as_survey(stages, api00 ~ awards)
  rows <- api$apistrat[c("api00", "awards", "pw")]
  halved <- survey::svydesign(~1, weights = rows$pw / 2, data = rows)
  expect_equal(quick(. ~ awards, halved)$data.name, "api00 by awards")
  expect_match(quick(api00 ~ awards, strata)$notes, "finite population", all = FALSE)
})

test_that("a part of NHANES keeps the units that it has no rows of, however it is taken", {
  needs("survey")
  rows <- survey_data("nhanes")$nhanes
  whole <- survey::svydesign(
    ~SDMVPSU,
    strata = ~SDMVSTRA, weights = ~WTMEC2YR, nest = TRUE, data = rows
  )
  part <- subset(whole, race == 3 & agecat == "(59,Inf]")
  expect_lt(length(unique(part$cluster[[1]])), 31)
  expect_equal(expect_as_survey(part, HI_CHOL ~ RIAGENDR), 1, tolerance = 1e-8)
  by_hand <- quick(
    HI_CHOL ~ RIAGENDR, rows, race == 3 & agecat == "(59,Inf]",
    weights = WTMEC2YR, cluster = SDMVPSU, survey.strata = SDMVSTRA
  )
  of_design <- quick(HI_CHOL ~ RIAGENDR, part)
  expect_equal(by_hand$null.distribution, of_design$null.distribution, tolerance = 1e-5)
  expect_equal(by_hand$effective.sizes, of_design$effective.sizes)
  expect_equal(quick(. ~ RIAGENDR, part)$data.name, "HI_CHOL, race, agecat by RIAGENDR")
})

test_that("a design that cannot be honoured is refused by name", {
  needs("survey")
  api <- survey_data("api")
  design <- survey::svydesign(~dnum, weights = ~pw, data = api$apiclus1)
  refused(prelu.test(api00 ~ awards, survey::as.svrepdesign(design)), "replicate weights")
  refused(prelu.test(api00 ~ awards, design, weights = pw), "has its own weights")
  refused(prelu.test(api00 ~ awards | stype, design), "`survey.strata`")
  refused(prelu.anova(api00 ~ awards + stype, design), "table of terms")
  refused(prelu.anova(mpg ~ am, mtcars, weights = wt), "no option `weights`")
})

test_that("matched data bring their weights and sets", {
  needs("MatchIt")
  match <- function(...) {
    MatchIt::match.data(MatchIt::matchit(treat ~ age + educ + re74, MatchIt::lalonde, ...),
      data = MatchIt::lalonde
    )
  }
  reused <- match(replace = TRUE)
  result <- quick(age + educ ~ treat, reused)
  by_hand <- quick(age + educ ~ treat, list2DF(reused), weights = weights)
  expect_equal(result$p.value, by_hand$p.value)
  expect_match(result$design, "weighted by weights")
  refused(prelu.test(age ~ treat | married, reused), "does not go with `weights`")
  refused(prelu.test(age ~ treat, subset(reused, select = -weights)), "Give it as `weights`")
  expect_warning(prelu.test(age ~ treat, list2DF(reused), n.resamples = 19), "look matched")
  paired <- quick(. ~ treat, match())
  expect_equal(paired$design, "185 pairs (subclass)")
  expect_equal(unname(paired$parameter["d"]), 8)
})

test_that("counts give the test of the long table", {
  needs()
  counts <- as.data.frame(UCBAdmissions)
  long <- counts[rep(seq_len(nrow(counts)), counts$Freq), ]
  result <- quick(Admit ~ Gender | Dept, counts, frequency = Freq)
  expected <- quick(Admit ~ Gender | Dept, long)
  fields <- c("statistic", "p.value", "groups")
  expect_equal(result[fields], expected[fields])
})
