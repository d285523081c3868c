# Each release leaves a file of its functions' arguments and of some results. None is ever remade.
releases <- lapply(list.files(test_path(), "^release-.*rds$", full.names = TRUE), readRDS)

test_that("released functions keep their arguments, in order, and their defaults", {
  expect_gt(length(releases), 0)
  for (release in releases) {
    expect_true(all(release$exports %in% getNamespaceExports("prelutst")))
    for (name in names(release$formals)) {
      then <- release$formals[[name]]
      now <- vapply(formals(get(name, asNamespace("prelutst"))), deparse1, "")
      positional <- seq_len(match("...", names(then), length(then)))
      expect_identical(now[positional], then[positional])
      expect_identical(now[names(then)], then)
    }
  }
})

test_that("a seed gives the released figures, and released results open", {
  needs()
  now <- list(
    standard = prelu.test(mpg + wt ~ am, mtcars, seed = 1, n.resamples = 99),
    adaptive = prelu.test(
      len ~ supp | dose, ToothGrowth,
      variant = "adaptive", scale = "columns", seed = 1, n.resamples = 99
    ),
    omnibus = prelu.test(
      mpg + wt ~ am, mtcars,
      variant = "omnibus", strata = "vs", seed = 1, n.resamples = 99
    )
  )
  for (release in releases) {
    for (name in intersect(names(now), names(release))) {
      expect_equal(figures(now[[name]]), figures(release[[name]]), tolerance = 2e-3)
      expect_true(all(names(release[[name]]) %in% names(now[[name]])))
      expect_output(print(release[[name]]), "p-value")
      expect_true(all(release$summary %in% names(summary(release[[name]]))))
    }
  }
})
