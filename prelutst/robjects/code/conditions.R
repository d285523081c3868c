fail <- function(...) {
  stop(errorCondition(paste0(...), class = "prelu_error"))
}

caution <- function(message) {
  warning(warningCondition(message, class = "prelu_warning"))
}

quoted <- function(names) {
  paste(encodeString(names, quote = "'"), collapse = ", ")
}

suggestion <- function(name, known) {
  if (length(known) == 0) {
    return("Give `data`.")
  }
  distances <- utils::adist(name, known, ignore.case = TRUE)
  if (min(distances) <= max(1, nchar(name) / 2)) {
    return(paste0("Did you mean ", quoted(known[which.min(distances)]), "?"))
  }
  paste0("Choose from ", quoted(utils::head(known, 14)), if (length(known) > 14) ", ...", ".")
}
