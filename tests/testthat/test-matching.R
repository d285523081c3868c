values <- cbind(u = sin(1:18) + 1:18 %% 2, v = cos(1:18 * 2), w = sin(1:18 * 3))
meta <- data.frame(g = rep(c("a", "b"), 9))

ratio <- function(response, data, ...) {
  prelu.anova(response ~ g, data, ..., statistic = "permanova", n.resamples = 19)$table$statistic
}

energy <- function(response, data) {
  test <- two.sample.test(response ~ g, data, statistic = "energy", scale = "common")
  unname(test$statistic)
}

# Each container of the responses and of their distances, in the first order or in another.
besides <- function(ids) {
  own <- if (runif(1) < 0.5) 1:18 else sample(18)
  table <- `rownames<-`(values, ids)[own, ]
  square <- as.matrix(dist(table))
  list(
    table, as.data.frame(table), dist(table), square,
    tibble::tibble(id = ids[own], data.frame(table)), tibble::as_tibble(square, rownames = "id")
  )
}

test_that("filtered, sorted and relabelled rows give the aligned statistic or an error", {
  needs("tibble")
  withr::local_seed(1)
  n_right <- 0
  for (ids in list(1:18, sample(18), paste0("s", 1:18))) {
    for (rows in list(1:18, sample(18), sort(sample(18, 14)), sample(18, 14), 1:12)) {
      data <- cbind(meta, id = ids)[rows, ]
      holders <- list(data, tibble::as_tibble(data), `rownames<-`(data, data$id))
      entry <- sample(c(ratio, energy), 1)[[1]]
      wanted <- entry(values[rows, ], data)
      for (response in besides(ids)) {
        found <- tryCatch(entry(response, sample(holders, 1)[[1]]), prelu_error = conditionMessage)
        if (is.character(found)) {
          expect_true(is.numeric(ids) && grepl("disagree", found), label = found)
        } else {
          expect_equal(found, wanted, tolerance = 1e-4)
          n_right <- n_right + 1
        }
      }
    }
  }
  expect_gt(n_right, 45)
})

test_that("a table is matched before `subset`, and new row numbers pick no rows", {
  needs()
  named <- `rownames<-`(values, paste0("s", 1:18))
  data <- cbind(meta, site = rownames(named), k = 1:18 / 2)
  wanted <- ratio(values[-(1:4), ], meta[-(1:4), , drop = FALSE])
  expect_equal(ratio(named[18:1, ], data, subset = k > 2), wanted)
  refused(ratio(as.matrix(dist(values)), data.frame(g = meta$g[-(1:4)])), "no column of ids")
})

test_that("a grouped table is pooled with a warning, unless the call uses its groups", {
  needs("dplyr")
  data <- dplyr::group_by(data.frame(values, meta, site = rep(1:3, each = 6)), site)
  expect_warning(prelu.test(u ~ g, data), "grouped by 'site'")
  expect_warning(prelu.test(data[1:9, c(1, 5)], data[10:18, c(1, 5)]), "grouped by 'site'")
  expect_silent(prelu.test(u ~ g | site, data))
})

test_that("Hmisc's label leaves a factor or a date what it was", {
  needs()
  label <- function(x) structure(x, label = "Label", class = c("labelled", class(x)))
  expect_equal(ratio(values, data.frame(g = label(gl(3, 6)))), ratio(values, list(g = gl(3, 6))))
  days <- label(as.Date("2020-01-01") + 1:18 %% 2)
  expect_named(prelu.test(values ~ days)$groups, c("2020-01-01", "2020-01-02"))
})

test_that("a very wide `.` is refused", {
  needs()
  refused(prelu.anova(V1 ~ ., as.data.frame(matrix(0, 3, 2000))), "over 500 columns")
})

test_that("names in another order are heeded or refused, wherever they stand", {
  needs()
  named <- `rownames<-`(values, paste0("s", 1:18))
  data <- data.frame(meta, site = 1:18, row.names = rownames(named))[order(meta$g), ]
  run <- function(formula, ...) {
    prelu.anova(formula, ..., statistic = "permanova", n.resamples = 19)$table$statistic
  }
  keyed <- data.frame(named, site = 1:18)
  expect_equal(run(keyed ~ g, data), ratio(values, meta))
  expect_equal(run(subset(keyed, select = -site) ~ g, data), ratio(values, meta))
  group <- stats::setNames(data$g, rownames(data))
  expect_equal(run(dist(named) ~ group), ratio(values, meta))
  refused(run(rowSums(named) ~ g, data), "in another order")
  refused(prelu.test(site ~ g, data, adjust = named), "in another order")
  refused(prelu.ksample.test(named, group), "in another order")
})
