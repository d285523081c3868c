withr::local_envvar(TZ = "UTC")
needs("bit64", "data.table", "haven", "hms", "lubridate", "units", "zoo")

minutes <- c(65, 3, 130, 59, 61, 485, 20, 700, 1000, 90, 333, 8)
g <- rep(0:1, each = 6)
expected <- prelu.ipm(minutes ~ g)

test_that("a class is read by its meaning, as a variable, as two samples and under `subset`", {
  day <- as.Date("2020-01-01") + minutes
  columns <- list(
    lubridate::hm(paste0(minutes %/% 60, ":", minutes %% 60)), lubridate::dminutes(minutes),
    lubridate::years(minutes %/% 12) + months(as.integer(minutes %% 12)),
    hms::hms(minutes = minutes), data.table::as.ITime(minutes * 60), data.table::as.IDate(day),
    as.difftime(minutes * 1e-9, units = "secs"), bit64::as.integer64(minutes - 500),
    units::set_units(minutes, "m"), zoo::zoo(day), zoo::as.yearmon(2000 + minutes / 12),
    stats::ts(minutes), I(minutes), scale(minutes), structure(minutes, class = "tag")
  )
  for (column in columns) {
    expect_equal(prelu.ipm(column ~ g), expected, tolerance = 1e-6)
    expect_equal(prelu.ipm(column ~ g, subset = 12:1), expected, tolerance = 1e-6)
    expect_equal(prelu.ipm(column[1:6], column[7:12]), expected, tolerance = 1e-6)
  }
  period <- columns[[1]]
  expect_equal(prelu.ipm(scale(period) ~ g), expected, tolerance = 1e-6)
  expect_equal(prelu.ipm(log(period) ~ g), prelu.ipm(log(minutes) ~ g), tolerance = 1e-6)
  clock <- function(text) lubridate::hm(rep(text, 6))
  expect_equal(prelu.test(clock("1:05"), clock("8:05"))$p.value, 2 / choose(12, 6))
})

test_that("a class with another meaning is refused by its name", {
  registerS3method("as.double", "thousands", function(x, ...) 1000 * unclass(x))
  today <- as.Date("2020-01-01")
  refused(prelu.test(dist(1:5), dist(6:10)), "'dist'")
  refused(prelu.test(table(minutes %% 3), table(minutes %% 4)), "'table'")
  refused(prelu.test(lubridate::interval(today, today + minutes) ~ g), "'Interval'")
  refused(prelu.test(structure(minutes, class = "thousands") ~ g), "'thousands'")
  refused(prelu.test(structure(minutes, class = "circular") ~ g), "'circular'")
  refused(prelu.test(bit::as.bit(minutes > 60), bit::as.bit(minutes > 99)), "'booltype'")
  refused(prelu.test(density(minutes), density(g)), "'density'")
  refused(prelu.test(list(a = 1:9, b = 1:5), list(a = 1:9, b = 1:9)), "differ in length")
  refused(prelu.test(I(today + minutes * 1e9) ~ g), "over 100,000 years")
})

test_that("two samples line up by unit and by zone", {
  metres <- units::set_units(minutes, "m")
  refused(prelu.test(metres, units::set_units(metres, "km")), "units of 'm' in `x` but units of")
  refused(prelu.test(data.frame(a = metres), data.frame(a = metres^2)), "units::set_units")
  expect_match(prelu.test(metres, minutes)$notes, "but no unit in `y`", all = FALSE)
  utc <- as.POSIXct("2020-01-01", "UTC") + 60 * minutes
  same_instants <- prelu.test(utc, lubridate::with_tz(utc, "Asia/Tokyo"))
  expect_identical(same_instants$p.value, 1)
  expect_match(same_instants$notes, "'UTC' in `x` but times in the zone 'Asia/Tokyo'", all = FALSE)
  expect_length(prelu.test(utc, utc + 60)$notes, 0)
})

test_that("how a value is stored or spelt is no unremarked difference", {
  values <- rep(1:3 / 10, 9)
  single <- readBin(writeBin(values, raw(), size = 4), "double", 27, size = 4)
  expect_false(prelu.test(values, single, variant = "adaptive", seed = 1)$reject)
  answers <- suppressWarnings(prelu.test(rep(c("Yes", "No"), 5), rep(c("yes", "No"), 5)))
  expect_match(answers$notes, "'yes'", all = FALSE)
  refused(prelu.test(c(paste0("<", 1:9 / 10), "2.5"), paste0("<", 1:10 / 10)), "'<0.1'")
})

test_that("groups are named as R shows them, and can be chosen so", {
  labels <- function(group, ...) names(prelu.test(minutes ~ group, ...)$groups)
  expect_identical(labels(c("3.1", "3.10")[g + 1]), c("3.1", "3.10"))
  expect_identical(labels(rep(c(0.3, 0.1 + 0.2, 1), 4), levels = c(1, 0.1 * 3)), c("1", "0.3"))
  expect_identical(labels(c("0.5", "1.0")[g + 1], levels = c(1, 0.5)), c("1.0", "0.5"))
  midnights <- as.POSIXct(c("2020-01-01", "2020-07-01"), "Europe/Berlin")
  expect_identical(labels(midnights[g + 1], levels = rev(midnights)), format(rev(midnights)))
  expect_identical(labels(zoo::as.yearmon(2020 + g / 2)), c("2020-01", "2020-07"))
  ids <- bit64::as.integer64(2)^60 + g
  expect_identical(labels(ids), as.character(unique(ids)))
  expect_identical(pairwise.prelu.test(minutes ~ ids)$group2, as.character(ids[12]))
})

test_that("values and their groups are taken as pairwise.t.test takes them", {
  weight <- PlantGrowth$weight
  group <- PlantGrowth$group
  by_formula <- pairwise.prelu.test(weight ~ group, p.adjust.method = "bonferroni", seed = 1)
  expect_identical(pairwise.prelu.test(weight, group, "bonf", seed = 1), by_formula)
  expect_identical(pairwise.prelu.test(g = group, x = weight, p.adj = "bonf", seed = 1), by_formula)
  expect_identical(pairwise.prelu.test(weight, group, "ctrl")$group2, c("trt1", "trt2"))
  expect_identical(
    prelu.ksample.test(weight, group, subset = weight > 4, seed = 1),
    prelu.ksample.test(weight ~ group, subset = weight > 4, seed = 1)
  )
  refused(pairwise.prelu.test(weight, group[-1]), "Give one value for each row")
})
