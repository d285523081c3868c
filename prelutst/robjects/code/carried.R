# Data that carry their own design: those of the survey package, and MatchIt's matched data.

unsupported_surveys <- c(
  svyrep.design = "has replicate weights. Give the design with its units and strata",
  twophase = "has two phases. Give the second phase's rows with their final `weights`",
  twophase2 = "has two phases. Give the second phase's rows with their final `weights`",
  pps = "has joint probabilities of selection. Make it without `pps`, which is conservative",
  svyimputationList = "has several imputations. Test each of its `designs`",
  DBIsvydesign = "keeps its rows in a database. Make it from a data frame"
)

# Fewer matched sets, or one with more of the rows, are strata of the score and no sampling units.
fewest_matched_sets <- 20
largest_matched_set <- 0.25

carries_design <- function(data) {
  inherits(data, c("survey.design", names(unsupported_surveys)))
}

# A list of one column, which `.` must leave out.
role_column <- function(values, name, used = name) {
  structure(list(values), names = name, used = used)
}

check_survey <- function(survey) {
  for (kind in intersect(class(survey), names(unsupported_surveys))) {
    fail("The design (", kind, ") cannot be honoured: it ", unsupported_surveys[[kind]], ".")
  }
  if (!inherits(survey, "survey.design2")) {
    fail("The design (", class(survey)[1], ") cannot be honoured. Make it with `svydesign()`.")
  }
}

# The first stage, as drawn with replacement. A subset keeps the count of each stratum's units.
survey_roles <- function(survey) {
  ids <- survey$cluster
  sources <- c(names(ids), names(survey$strata), colnames(survey$allprob))
  is_weight <- function(column) {
    ratios <- if (is.numeric(column) && !is.matrix(column)) unclass(column) * survey$prob
    ratios <- ratios[is.finite(ratios)]
    length(ratios) > 0 && diff(range(ratios)) < 1e-9 * abs(ratios[1])
  }
  weighting <- names(Filter(is_weight, as.list(survey$variables)))
  used <- c(sources, colnames(survey$fpc$popsize), weighting)
  column <- colnames(survey$allprob)
  is_named <- NCOL(survey$allprob) == 1 && is.null(survey$postStrata) &&
    isTRUE(all.equal(as.numeric(survey$variables[[column[1]]]), weights_of(survey)))
  name <- if (is_named) column else "the design's weights"
  roles <- list(weights = role_column(weights_of(survey), name, used))
  if (anyDuplicated(ids[[1]])) roles$cluster <- role_column(ids[[1]], names(ids)[1])
  if (survey$has.strata) {
    roles$survey_strata <- role_column(survey$strata[[1]], names(survey$strata)[1])
    roles$stratum_units <- list(units = as.numeric(survey$fpc$sampsize[, 1]))
  }
  roles
}

weights_of <- function(survey) {
  1 / as.numeric(survey$prob)
}

survey_notes <- function(survey) {
  c(
    if (!is.null(survey$fpc$popsize)) {
      "No finite population correction is applied: the units count as drawn with replacement."
    },
    if (!is.null(survey$postStrata)) {
      paste(
        "The design's calibrated weights are used, but not what calibration gains in precision,",
        "so errors are mostly larger than those of the survey package."
      )
    }
  )
}

# The rows, with the design as their attribute.
survey_rows <- function(survey) {
  check_survey(survey)
  carried <- list(roles = survey_roles(survey), notes = survey_notes(survey))
  structure(as.data.frame(survey$variables), prelu_design = carried)
}

matched_name <- function(data, part) {
  c(attr(data, part, exact = TRUE), part)[1]
}

# Within their matched sets, as `strata`, the rows need no weights.
matched_design <- function(data, given, strata) {
  named <- vapply(c("weights", "subclass", "distance", "id"), matched_name, "", data = data)
  if (inherits(data, "getmatches") && anyDuplicated(data[[named[["id"]]]])) {
    fail("`get_matches()` repeats the rows that are matched twice. Give `match.data()` instead.")
  }
  weights <- data[[named[["weights"]]]]
  sets <- data[[named[["subclass"]]]]
  made <- intersect(named[1:3], names(data))
  if ("weights" %in% given || identical(strata, named[["subclass"]])) {
    return(list(used = made))
  }
  if (is.null(weights)) {
    fail("The matched data no longer say which column holds their weights. Give it as `weights`.")
  }
  matched_roles(weights, sets, named, given, made)
}

# With equal weights the matched sets become strata, and the test is exact.
matched_roles <- function(weights, sets, named, given, made) {
  if (all(weights == weights[1])) {
    is_free <- !is.null(sets) && length(given) == 0
    return(list(roles = if (is_free) list(strata = role_column(sets, named[[2]])), used = made))
  }
  roles <- list(weights = role_column(weights, named[["weights"]]))
  sizes <- table(as.character(sets))
  are_units <- length(sizes) >= fewest_matched_sets &&
    max(sizes) <= largest_matched_set * length(sets)
  if (are_units && !"cluster" %in% given) roles$cluster <- role_column(sets, named[["subclass"]])
  list(roles = roles, used = made)
}

# The roles, notes and design columns that the data bring, beside the roles that were `given`.
carried_design <- function(data, given, strata) {
  if (inherits(data, c("matchdata", "getmatches"))) {
    return(matched_design(data, given, strata))
  }
  carried <- attr(data, "prelu_design", exact = TRUE)
  for (role in intersect(given, if (!is.null(carried)) c("weights", "cluster", "survey_strata"))) {
    argument <- chartr("_", ".", role)
    fail("The design has its own weights, units and strata. Leave out `", argument, "`.")
  }
  carried
}

# Counted before `subset` leaves any out, since the errors of a part depend on them all.
with_stratum_units <- function(columns) {
  if (length(columns$survey_strata) == 0 || length(columns$stratum_units) > 0) {
    return(columns)
  }
  strata <- match(columns$survey_strata[[1]], columns$survey_strata[[1]])
  units <- if (length(columns$cluster) > 0) columns$cluster[[1]] else seq_along(strata)
  is_first <- !duplicated(cbind(strata, match(units, units))) & !is.na(units)
  columns$stratum_units <- list(units = stats::ave(as.numeric(is_first), strata, FUN = sum))
  columns$roles <- c(columns$roles, "stratum_units")
  columns
}
