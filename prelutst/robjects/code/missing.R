# R ranks NA highest, pastes it as "NA" and finds it in no set, so that a row with no value would
# get one. Here such a row stays missing, unless the term itself says what to do about it.

# These pass NA on, or choose among values so that an NA which is not chosen does no harm.
faithful_functions <- c(
  "(", "I", "+", "-", "*", "/", "^", "%%", "%/%", "==", "!=", "<", ">", "<=", ">=", "!", "&", "|",
  "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "c", "cbind", "[", "[[", "ifelse",
  "if_else", "fifelse", "case_when", "fcase", "replace"
)
# Their arguments are not values of the row.
quoting_functions <- c(
  "function", "~", "quote", "$", "@", "::", "{", "if", "<-", "with", "within", "transform", "local"
)
words_for_missing <- paste0(
  "(^|[._])nan?($|[._])|NA$|nafill|coalesce|impute|missing|complete|finite|^exclude$|^fill$"
)

gaps_in <- function(value, n_rows) {
  if (!is.atomic(value) || NROW(value) != n_rows || length(dim(value)) > 2) {
    return(logical(n_rows))
  }
  if (is.matrix(value)) rowSums(is.na(value)) > 0 else as.vector(is.na(value))
}

# A function of the user's own is judged by its body, and a package's by its name.
is_about_missing <- function(value) {
  if (is.function(value)) {
    is_own <- !is.primitive(value) && !isNamespace(environment(value))
    words <- if (is_own) unlist(strsplit(deparse(value), "[^[:alnum:]._]+"))
    return(any(grepl(words_for_missing, words)))
  }
  is.atomic(value) && anyNA(value)
}

left_missing <- function(value, gaps) {
  value[gaps] <- NA # `gaps` is recycled over the columns of a matrix.
  value
}

# The rows to which this call gives a value although an argument has none.
swallowed_rows <- function(call, frame) {
  peek <- function(code) {
    quietly <- function() suppressMessages(suppressWarnings(eval(code, frame)))
    tryCatch(keeping_random_state(quietly()), error = function(error) NULL)
  }
  given <- lapply(as.list(call), peek)
  if (!any(vapply(given, function(one) is.atomic(one) && anyNA(one), TRUE))) {
    return(FALSE)
  }
  value <- peek(call)
  is_per_row <- vapply(given, function(one) is.atomic(one) && NROW(one) == NROW(value), TRUE)
  if (is_call_to(call, c("%in%", "match", "is.element"))) is_per_row[-2] <- FALSE
  if (!is.atomic(value) || any(vapply(given[!is_per_row], is_about_missing, TRUE))) {
    return(FALSE)
  }
  gaps <- Reduce(`|`, lapply(given[is_per_row], gaps_in, NROW(value)), FALSE)
  # With as many gaps as before, rows have only moved, as in rev() or lag().
  if (sum(gaps_in(value, NROW(value))) < sum(gaps)) gaps else FALSE
}

# A name counts even if a column has it too.
functions_in <- function(term) {
  names <- table(all.names(term))
  variables <- table(factor(all.vars(term, unique = FALSE), names(names)))
  names(names)[names > variables]
}

# The term, with each call that would give such rows a value wrapped so that it does not.
keeping_missing <- function(term, frame) {
  # The last condition also spares a long sum the recursion.
  if (is_call_to(term, quoting_functions) || all(functions_in(term) %in% faithful_functions)) {
    return(term)
  }
  for (i in seq_along(term)[-1]) {
    if (is.call(term[[i]])) term[[i]] <- keeping_missing(term[[i]], frame)
  }
  is_deliberate <- any(grepl(words_for_missing, c(function_name(term), names(term))))
  if (is_deliberate || is_call_to(term, faithful_functions)) {
    return(term)
  }
  gaps <- swallowed_rows(term, frame)
  if (any(gaps)) as.call(list(left_missing, term, gaps)) else term
}
