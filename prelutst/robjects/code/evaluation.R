# One term of a formula, evaluated in the data and then in the formula's environment.

# What bit64 does exactly.
integer64_functions <- c(
  "(", "$", "I", "-", "==", "!=", "<", ">", "<=", ">=", "&", "|", "!", "min", "max", "is.na",
  "factor", "as.factor", "as.character", "as.numeric", "as.double"
)

check_integer64 <- function(name, term) {
  is_exact <- all(functions_in(term) %in% integer64_functions)
  if (!(is_exact && requireNamespace("bit64", quietly = TRUE))) {
    stop(quoted(name), " is an integer64 of over 15 digits. Compute it beforehand, with bit64.")
  }
}

# These see only the seconds of a lubridate period, and not its minutes, hours or days.
blind_to_periods <- c(
  "log", "log2", "log10", "log1p", "exp", "sqrt", "scale", "cut", "findInterval", "ifelse",
  "cumsum", "mean", "median", "sd", "poly"
)

given_seconds <- function(original) {
  force(original)
  in_seconds <- function(value) if (inherits(value, "Period")) as.numeric(value) else value
  function(...) {
    if (!any(vapply(list(...), inherits, TRUE, "Period"))) {
      return(original(...))
    }
    do.call(original, lapply(list(...), in_seconds))
  }
}

mind_periods <- function(term, frame) {
  for (name in setdiff(intersect(all.names(term), blind_to_periods), all.vars(term))) {
    original <- get0(name, frame, mode = "function")
    if (!is.null(original)) frame[[name]] <- given_seconds(original)
  }
}

# The environment in which a term is computed.
term_frame <- function(term, data, scope, widen) {
  outer <- eval(as.call(list(environment)), data, scope)
  frame <- new.env(parent = outer)
  for (name in all.vars(term)) {
    value <- tryCatch(get0(name, outer), error = function(error) NULL)
    if (!is.object(value) && !is.integer(value)) next
    frame[[name]] <- as_input(value, widen)
    if (inherits(frame[[name]], "integer64") && !isS4(value)) check_integer64(name, term)
  }
  if (isNamespaceLoaded("lubridate")) mind_periods(term, frame)
  frame
}

is_overflow <- function(warning) {
  messages <- c(
    "NAs produced by integer overflow", "integer overflow - use sum(as.numeric(.))",
    "integer overflow in 'cumsum'; use 'cumsum(as.numeric(.))'"
  )
  conditionMessage(warning) %in% gettext(messages, domain = "R")
}

# An integer that overflows becomes NA, which would drop just the rows with the largest values.
compute <- function(term, data, scope, per_row, widen = FALSE) {
  frame <- term_frame(term, data, scope, widen)
  guarded <- if (per_row) keeping_missing(term, frame) else term
  overflowed <- FALSE
  value <- withCallingHandlers(eval(guarded, frame), warning = function(warning) {
    if (is_overflow(warning)) {
      overflowed <<- TRUE
      invokeRestart("muffleWarning")
    }
  })
  if (overflowed && widen) stop("it overflows R's integers. Use `as.numeric()` within it.")
  if (overflowed) compute(term, data, scope, per_row, widen = TRUE) else value
}

# log(x) keeps the label of x, which no longer describes it.
unlabelled <- function(value) {
  if (is.atomic(value) && !is.null(value)) attr(value, "label") <- NULL
  value
}

# Without `per_row` the term is a condition or an option, in which NA means what it does in R.
evaluate_term <- function(term, data, scope, per_row = TRUE) {
  label <- term_label(term)
  for (name in intersect(all.vars(term), names(data)[duplicated(names(data))])) {
    fail("More than one column is named ", quoted(name), ". Rename them.")
  }
  value <- tryCatch(
    if (is.call(term)) unlabelled(compute(term, data, scope, per_row)) else eval(term, data, scope),
    error = identity
  )
  if (is.name(term) && (inherits(value, "error") || is.function(value))) {
    fail("There is no column ", quoted(label), ". ", suggestion(label, names(data)))
  }
  if (inherits(value, "error")) {
    fail("The term ", quoted(label), " cannot be computed: ", conditionMessage(value))
  }
  as_sample(value)
}

# An argument of a call, as it was written and as R would evaluate it.
unevaluated <- function(code, value) {
  list(code = code, value = function() value)
}

# An argument that mentions a column is looked up in the data, as `weights` is by lm().
in_data <- function(argument, data, scope, per_row = FALSE) {
  if (any(all.vars(argument$code) %in% names(data))) {
    return(evaluate_term(argument$code, data, scope, per_row))
  }
  tryCatch(as_sample(argument$value()), error = function(error) {
    fail(
      quoted(short_label(argument$code)), " cannot be computed: ", conditionMessage(error),
      ". Inside a function of your own, give a column's name in quotes."
    )
  })
}
