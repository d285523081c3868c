# Runs `code`, and leaves R's generator as it was.
keeping_random_state <- function(code) {
  state <- get0(".Random.seed", globalenv(), inherits = FALSE)
  on.exit(set_random_state(state))
  code
}

set_random_state <- function(state) {
  if (!is.null(state)) {
    assign(".Random.seed", state, globalenv()) # nolint: object_name_linter.
  } else if (exists(".Random.seed", globalenv(), inherits = FALSE)) {
    rm(".Random.seed", envir = globalenv())
  }
}
