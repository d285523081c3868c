data <- data.frame(
  a = c(3, NA, 1, 2, 5, 4), b = c(1, 2, NA, 4, -5, 6), f = factor(c("u", "v", NA, "u", "v", "u")),
  g = rep(0:1, 3), site = rep(1:3, each = 2)
)

value_of <- function(code, data) {
  as.vector(evaluate_term(substitute(code), data, parent.frame()))
}

test_that("a row with no value gets none from a term", {
  ranks <- c(3, NA, 1, 2, 5, 4)
  own_rank <- function(x) rank(x)
  expect_identical(value_of(rank(a), data), ranks)
  expect_identical(value_of(base::rank(data$a) / 2, NULL), ranks / 2)
  expect_identical(value_of(own_rank(a), data), ranks)
  expect_identical(value_of(ave(a, g, FUN = rank), data), c(2, NA, 1, 1, 3, 2))
  expect_identical(suppressWarnings(value_of(rank(sqrt(b)), data)), c(1, 2, NA, 3, NA, 4))
  expect_identical(value_of(f %in% "u", data), c(TRUE, FALSE, NA, TRUE, FALSE, TRUE))
  expect_identical(which(is.na(value_of(factor(paste(a, f)), data))), 2:3)
  expect_identical(which(is.na(value_of(ifelse(grepl("u", f), a, 0), data))), 3L)
  expect_identical(which(is.na(value_of(apply(cbind(a, b), 2, rank), data))), c(2L, 3L, 8L, 9L))
})

test_that("a term that deals with missing values means what it does in R", {
  filled <- function(x) replace(x, is.na(x), 0)
  terms <- expression(
    ifelse(is.na(a), 0, a), ifelse(g == 1, b, a), is.na(a), pmax(a, b, na.rm = TRUE), addNA(f),
    rowMeans(cbind(a, b), na.rm = TRUE), f %in% c("u", NA), a > 0 | b > 0, rev(a), filled(a),
    sapply(a, function(v) if (is.na(v)) 0 else v), factor(f, exclude = NULL), g %in% a,
    cbind(a, b)[, 1]
  )
  for (term in terms) {
    expect_identical(evaluate_term(term, data, environment()), eval(term, data))
  }
  expect_length(columns_of(a ~ g, data, subset = !f %in% "v")$rows, 4)
})

test_that("a random term draws once", {
  expect_identical(
    withr::with_seed(1, value_of(rank(b + runif(6)), data))[-3],
    withr::with_seed(1, rank(data$b + runif(6)))[-3]
  )
})

test_that("declared missing values are missing before anything is computed", {
  declared <- function(...) structure(c(1, 2, 99, 5), ..., class = "haven_labelled_spss")
  for (column in list(declared(na_values = 99), declared(na_range = c(90, Inf)))) {
    class(column) <- c(class(column), "haven_labelled")
    survey <- list2DF(list(a = column, g = c(0, 1, 0, 1)))
    expect_identical(value_of(rank(as.vector(a)), survey), c(1, 2, NA, 3))
    expect_identical(value_of(as.vector(survey$a) * 2, NULL), c(2, 4, NA, 10))
    expect_identical(columns_of(a ~ g, survey, subset = unclass(a) > 1)$rows, c(2L, 4L))
  }
})

test_that("integers do not overflow", {
  large <- data.frame(a = c(1L, 50000L, 2000000000L))
  expect_no_warning(expect_identical(value_of(I(a * a), large), as.numeric(large$a)^2))
  expect_identical(value_of(cumsum(large$a + 100000000L), NULL), cumsum(large$a + 1e8))
  expect_identical(value_of(factor(a * 2L), large[1:2, , drop = FALSE]), c("2", "100000"))
  refused(value_of(as.integer(a) * as.integer(a), large), "overflows R's integers")
})

test_that("terms compute with the values of an integer64, not with its bits", {
  needs("bit64", backend = FALSE)
  values <- c(-2^31, -3, 0, NA, 2^31, 2^40 + 1)
  whole <- list(a = bit64::as.integer64(values), id = bit64::as.integer64(2)^60 + 0:1)
  expect_identical(value_of(ifelse(a > 0.5, a, a + 0.5), whole), values + (values < 1) / 2)
  expect_identical(nlevels(evaluate_term(quote(factor(id)), whole, globalenv())), 2L)
  refused(value_of(exp(id), whole), "'id' is an integer64 of over 15 digits")
})

test_that("brackets around the right side change nothing", {
  expected <- columns_of(a + b ~ g | site, data)
  expect_identical(columns_of(update(a ~ g | site, . + b ~ .), data), expected)
  expect_identical(columns_of(cbind(a, cbind(b)) ~ (((g) | (site))), data), expected)
  expect_length(columns_of(a ~ I(g | site), data)$strata, 0)
})

test_that("formulas mean what they do in R, or are refused", {
  expect_identical(columns_of(a * b ~ g, data)$variables, list("a * b" = data$a * data$b))
  expect_s3_class(columns_of(base::cbind(cbind(a, f), b) ~ g, data)$variables$f, "factor")
  expect_named(columns_of(. ~ data[["g"]], data)$variables, c("a", "b", "f", "site"))
  expect_identical(columns_of(a ~ I(f == "a)b"), data)$group[[1]][1], I(FALSE))
  for (formula in c(a ~ g | site | f, a ~ (g * site), a ~ g / site, a ~ g + (1 | site), a ~ 1)) {
    refused(columns_of(formula, data), "one grouping variable, such as")
  }
  empty <- as.call(list(as.call(c(as.name("::"), quote(base), unname(formals(identity)))), 1))
  refused(columns_of(eval(call("~", empty, quote(g))), data), "cannot be computed")
  refused(columns_of(a:b ~ g, data), "`:` has no meaning")
  refused(columns_of(a ~ g, data, strata = site + b), "`interaction(a, b)`")
  refused(columns_of(log(a) ~ g, cbind(data, a = 1)), "More than one column is named 'a'")
})

test_that("a second term on the right gets the call with `adjust`", {
  refused(columns_of(a ~ g + b + log(site), data), "`~ g` with `adjust = ~ b + log(site)`")
  refused(columns_of(a ~ (g + b), data), "`~ g` with `adjust = ~ b`")
  refused(columns_of(update(a ~ g | site, ~ . + b), data), "`~ g | site` with `adjust = ~ b`")
})

test_that("covariates may be a formula, text, names, bare columns or a table", {
  expected <- list(b = data$b, site = data$site)
  for (found in list(
    columns_of(. ~ g, data, adjust = ~ b + site), columns_of(. ~ g, data, adjust = ~ b * site),
    columns_of(. ~ g, data, adjust = "b + site"), columns_of(. ~ g, data, adjust = c("b", "site")),
    columns_of(. ~ g, data, adjust = b + site), columns_of(a + f ~ g, data, adjust = ~.),
    columns_of(. ~ g, data, adjust = data[c("b", "site")])
  )) {
    expect_identical(c(found$adjust), expected)
    expect_named(found$variables, c("a", "f"))
  }
  formula <- a ~ g
  above <- function(limit) columns_of(formula, data, adjust = ~ I(site > limit))$adjust[[1]]
  expect_identical(sum(above(2)), 2L)
  refused(columns_of(a ~ g, data, adjust = a ~ b), "no left side")
  refused(columns_of(a ~ g, data, adjust = "b +"), "cannot be read")
  refused(columns_of(a ~ g, data, adjust = ~ b / site), "inside `I()`")
})

test_that("random formulas are read, or refused with an error of ours", {
  source(test_path("fuzz.R"), local = TRUE)
  outcomes <- withr::with_seed(1, fuzz_formulas(300))
  expect_gt(min(table(factor(outcomes, c("read", "refused")))), 10)
  expect_identical(setdiff(outcomes, c("read", "refused")), character())
})
