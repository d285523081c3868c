community <- function(name) {
  tables <- new.env()
  utils::data(list = paste0(name, c("", ".env")), package = "vegan", envir = tables)
  list(counts = tables[[name]], sites = tables[[paste0(name, ".env")]])
}

# Both p-values come from 999 permutations. The bound is four standard errors of their difference.
expect_as_adonis <- function(ours, theirs) {
  terms <- setdiff(rownames(theirs), c("Residual", "Total"))
  ours <- ours$table[terms, ]
  theirs <- as.data.frame(theirs)[terms, ]
  expect_equal(ours$df, theirs$Df)
  expect_lt(max(abs(ours$statistic - theirs$F), abs(ours$r.squared - theirs$R2)), 1e-8)
  expect_equal(ours$sumsq, theirs$SumOfSqs)
  p <- (ours$p.value + theirs$`Pr(>F)`) / 2
  expect_true(all(abs(ours$p.value - theirs$`Pr(>F)`) <= 4 * sqrt(2 * p * (1 - p) / 999)))
}

test_that("PERMANOVA gives the table of adonis2 on dune and mite", {
  needs("vegan")
  withr::local_seed(1)
  formulas <- list(
    dune = counts ~ Management * A1 + Moisture, mite = counts ~ SubsDens + Shrub + Topo * WatrCont
  )
  for (name in names(formulas)) {
    data <- community(name)
    counts <- data$counts
    formula <- formulas[[name]]
    environment(formula) <- environment()
    for (by in c("terms", "margin")) {
      ours <- prelu.anova(formula, data$sites, by = by, statistic = "permanova", distance = "bray")
      expect_as_adonis(ours, vegan::adonis2(formula, data$sites, by = by))
    }
  }
})

test_that("strata restrict the permutations as in adonis2", {
  needs("vegan")
  withr::local_seed(1)
  data <- community("dune")
  d <- vegan::vegdist(data$counts, "jaccard", binary = TRUE)
  counts <- data$counts
  ours <- prelu.anova(
    counts ~ A1 + Use, data$sites,
    strata = Management, statistic = "permanova", distance = "jaccard"
  )
  theirs <- vegan::adonis2(d ~ A1 + Use, data$sites, by = "margin", strata = data$sites$Management)
  expect_as_adonis(ours, theirs)
})

test_that("a split plot has the error strata of aov", {
  needs()
  plants <- transform(as.data.frame(CO2), conc = factor(conc), Plant = as.character(Plant))
  ours <- prelu.anova(uptake ~ Type * conc, plants, cluster = Plant, statistic = "permanova")
  strata <- summary(stats::aov(uptake ~ Type * conc + Error(Plant), plants))
  theirs <- unlist(lapply(strata, function(one) stats::na.omit(one[[1]]$`F value`)))
  expect_equal(ours$table$statistic, unname(theirs))
})

test_that("distances are matched to rows by label, and follow `subset`", {
  needs()
  d <- stats::dist(mtcars[c("mpg", "qsec")])
  ratios <- function(formula, data) {
    prelu.anova(formula, data, subset = gear > 3, statistic = "permanova", n.resamples = 19)$table
  }
  wanted <- ratios(mpg + qsec ~ am + poly(wt, 2), mtcars)[c("df", "statistic")]
  expect_equal(wanted$df, 1:2)
  sorted <- mtcars[order(mtcars$hp), ]
  with_ids <- data.frame(car = rownames(sorted), sorted, row.names = NULL)
  expect_equal(ratios(d ~ am + poly(wt, 2), sorted)[names(wanted)], wanted)
  expect_equal(ratios(as.matrix(d) ~ am + poly(wt, 2), with_ids)[names(wanted)], wanted)
  expect_error(ratios(d ~ am, `rownames<-`(mtcars, toupper(rownames(mtcars)))), "have no label")
  lopsided <- as.matrix(d) * upper.tri(diag(32))
  expect_error(ratios(lopsided ~ am, mtcars), "not symmetric")

  energy <- function(...) two.sample.test(..., data = sorted, statistic = "energy")$statistic
  expect_equal(energy(d ~ am), energy(mpg + qsec ~ am, scale = "common"), tolerance = 1e-5)
})

test_that("a table prints, tidies, reports and gives each term's test", {
  needs()
  result <- prelu.anova(len ~ supp * dose, ToothGrowth, n.resamples = 199, seed = 1)
  expect_output(print(result), "supp:dose +1 ")
  expect_s3_class(result[["supp"]], "htest")
  expect_equal(result["dose"]$p.value, result$table["dose", "p.value"])
  expect_equal(result$table["dose", "decided.by"], "location")
  expect_error(summary(result[["supp:dose"]]), "compares groups")
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(result, path)
  expect_match(prelu.report(readRDS(path)), "n.resamples = 199", fixed = TRUE)
  needs("broom")
  expect_equal(broom::tidy(result)$term, c("supp", "dose", "supp:dose"))
})

test_that("formulas that would be misread are refused", {
  expect_error(prelu.anova(len ~ supp + Error(dose), ToothGrowth), "as `cluster`")
  expect_error(prelu.anova(len ~ supp + (1 | dose), ToothGrowth), "as `cluster`")
  expect_error(prelu.anova(len ~ supp - 1, ToothGrowth), "intercept")
  expect_error(prelu.anova("len ~ supp", ToothGrowth), "without quotes")
})
