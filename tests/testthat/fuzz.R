# Random formulas, many of which R's parser could never make.

random_term <- function(depth) {
  pick <- function(choices) choices[[sample.int(length(choices), 1)]]
  if (depth == 0 || stats::runif(1) < 0.35) {
    columns <- lapply(c("a", "b", "f", "g", "\u0906\u092f\u0941", "my name"), as.name)
    others <- list(quote(.), quote(absent), quote(mean), quote(...), 1, "a", "a)b", NA, NULL, 1:2)
    return(pick(if (stats::runif(1) < 0.8) columns else others))
  }
  binary <- c("+", "+", "+", "+", "-", "|", "*", ":", "/", "~", "%in%", "==", "$", "[[", "[", "::")
  unary <- c("(", "(", "cbind", "cbind", "I", "rank", "factor", "is.na", "-", "c", "list", "quote")
  is_binary <- stats::runif(1) < 0.6
  count <- if (stats::runif(1) < 0.9) 1 + is_binary else pick(0:3)
  arguments <- lapply(seq_len(count), function(i) random_term(depth - 1))
  if (stats::runif(1) < 0.03) arguments <- c(arguments, unname(formals(identity)))
  if (stats::runif(1) < 0.05) names(arguments) <- rep(pick(c("a", "x", ".")), length(arguments))
  head <- as.name(pick(if (is_binary) binary else unary))
  as.call(c(list(if (stats::runif(1) < 0.03) random_term(depth - 1) else head), arguments))
}

# For each: "read", "refused", or the formula and the error that escaped.
fuzz_formulas <- function(count) {
  data <- data.frame(c(1L, NA, 2000000000L, 4L), 4:1 / 2, factor(c(1, 2, NA, 1)), 0:1, 1:4, 4:1)
  names(data) <- c("a", "b", "f", "g", "\u0906\u092f\u0941", "my name")
  as_formula <- function(...) eval(as.call(list(as.name("~"), ...)), baseenv())
  vapply(seq_len(count), FUN.VALUE = "", function(i) {
    formula <- as_formula(random_term(4), random_term(sample(0:3, 1)))
    extra <- lapply(1:2, function(i) if (stats::runif(1) < 0.2) as_formula(random_term(2)))
    design <- Map(unevaluated, c(strata = "strata", adjust = "adjust"), extra)
    tryCatch(
      {
        suppressWarnings(formula_columns(formula, data, unevaluated(NULL, NULL), design))
        "read"
      },
      prelu_error = function(error) "refused",
      error = function(error) paste(deparse1(c(formula, extra)), conditionMessage(error))
    )
  })
}
