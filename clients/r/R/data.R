#' Test the covariance structure of your own data
#'
#' Without a hypothesis, one structure is recommended, and the means are tested under it by the mixed
#' model. With one, the answer has its usual tests, and shows which entries of the covariance matrix depart.
#'
#' Nothing is guessed of a data frame or a matrix. Each row is a subject, unless `subject`, `time`
#' and `value` are given. Every column that no argument gives another job is tested. One of text, a factor,
#' or one that looks like an identifier is then an error, and so is a value such as 999 that may mean missing.
#' The levels of a factor keep their order, but times whose order may only be the alphabet's are an error
#' where it matters. Times that are numbers
#' or dates are their own positions. The mixed model and the starred test use every value; the classical
#' tests use the complete subjects, and `missing = "drop"` keeps to those throughout.
#'
#' A file is read as the command line reads it. Open those of SPSS, Stata and SAS with haven, as in
#' `covlab_test(haven::read_sav("trial.sav"))`.
#'
#' @param x A data frame, a matrix, or the path of a CSV, text or xlsx file.
#' @param hypothesis Such as `"mauchly"`, `"compound-symmetry"`, `"ar1"` or `"box-m"`; see
#'   `covlab_list("hypotheses")`.
#' @param ... Further flags of `covlab test`, such as `structure`, `alpha`, `details`, `tests`, `seed`, `within`,
#'   `heat_map`, and `matrix_n` for a covariance matrix of so many subjects; or any setting, such as `sigma0`.
#' @param columns The columns to test, by name or position. In long form, the times.
#' @param group,covariates Columns of groups, whose means are removed, and of numbers, whose linear effect is.
#' @param adjust Columns of blocks or sites, whose effects add to those of the groups.
#' @param subject,time,value The columns of data in long form, with a row for each measurement. With a row
#'   for each subject and condition, `time` is the condition, and `value` has a column for each time.
#' @param where The rows to read, as in `list(param = "SBP")`, or `"site!=3"` to leave some out.
#' @inheritParams covlab_run
#' @return A list that prints as the command does. It has the `conclusion`, the `observed` covariance
#'   matrix, and the data frames `results` and `fits`; where they apply, `ranking`, `anova` and
#'   `departures` too, and for a factor model `loadings`. Under `mixed` are the `chosen` structure, and the
#'   data frames `structures`, `effects` and `differences`. [tidy()][tidy.covlab_answer] returns any of those.
#' @examples
#' answer <- covlab_test(iris, "box-m", group = "Species")
#' answer$conclusion
#' tidy(answer)
#'
#' # A row for each measurement.
#' covlab_test(Loblolly, "mauchly", subject = "Seed", time = "age", value = "height")
#'
#' # Some of the chicks drop out.
#' chicks <- covlab_test(subset(ChickWeight, Time %in% c(6, 12, 18)),
#'   subject = "Chick", time = "Time", value = "weight", group = "Diet", permutations = 199
#' )
#' tidy(chicks, "effects")
#' @export
covlab_test <- function(x, hypothesis = NULL, ..., columns = NULL, group = NULL, covariates = NULL, adjust = NULL,
                        subject = NULL, time = NULL, value = NULL, where = NULL, quiet = NULL) {
  jobs <- list(
    columns = columns, group = group, covariates = covariates, adjust = adjust,
    subject = subject, time = time, value = value
  )
  flags <- list(hypothesis = hypothesis, where = conditions_of(where), ...)
  is_file <- is.character(x) && is.null(dim(x))
  answer <- if (is_file) call_covlab("test", list(x), c(flags, jobs), quiet) else test_frame(x, jobs, flags, quiet)
  check_order(c(flags, flags[["set"]]), answer[["columns"]])
  answer
}

# Returns a text for each value that a named list or vector allows in a column.
conditions_of <- function(where) {
  if (is.logical(where) && is.null(names(where))) fail('`where` takes a list such as list(param = "SBP"); or subset x')
  if (!is_named(where)) return(where)
  unlist(Map(function(name, values) paste0(name, "=", values), names(where), where), use.names = FALSE)
}

# A setting is taken in the order of the columns, so names that say another would be passed over in silence.
check_order <- function(settings, columns) {
  for (name in names(settings)) {
    for (own in c(dimnames(settings[[name]]), list(names(settings[[name]])))) {
      if (setequal(own, columns) && !identical(own, columns)) {
        fail("`", name, "` names the columns in another order; put it in that of the data: ", toString(columns))
      }
    }
  }
}

test_frame <- function(x, jobs, flags, quiet) {
  grouped_by <- if (inherits(x, "grouped_df")) setdiff(names(attr(x, "groups")), ".rows") # by dplyr
  x <- as_table(x)
  is_times <- names(jobs) == "columns" & !is.null(jobs$time)
  jobs[!is_times] <- Map(column_names, jobs[!is_times], names(jobs)[!is_times], list(names(x)))
  grouped_by <- setdiff(grouped_by, unlist(jobs))
  if (length(grouped_by) > 0) {
    fail("x is grouped by ", toString(grouped_by), "; give that to `group` to remove its means, or ungroup x")
  }
  of_labels <- c(jobs$group, jobs$adjust, jobs$subject, jobs$time, sub("!?=.*", "", flags[["where"]]))
  labelled <- names(x) %in% of_labels & vapply(x, inherits, NA, "haven_labelled")
  x[labelled] <- Map(labelled_factor, x[labelled], names(x)[labelled], names(x)[labelled] %in% jobs$time)
  call_covlab("test", list(), c(flags, jobs), quiet, after = "-", input = frame_json(x))
}

# Returns one of haven's columns as a factor of its labels. The codes of times are their positions.
labelled_factor <- function(column, name, is_time) {
  column <- haven::zap_missing(column)
  labelled <- haven::as_factor(column)
  codes <- lapply(split(as.vector(unclass(column)), labelled, drop = TRUE), function(all) unique(all[!is.na(all)]))
  shared <- Position(function(own) length(own) > 1, codes)
  if (!is.na(shared)) {
    fail(
      "the codes ", toString(sort(codes[[shared]])), " of ", name, " have the same label, \"", names(codes)[shared],
      "\"; give each its own, or merge them with haven::as_factor, or keep the codes with haven::zap_labels"
    )
  }
  if (!is_time || !is.numeric(column)) return(labelled)
  codes <- sort(unlist(codes))
  structure(factor(labelled, names(codes)), positions = unname(codes))
}

# Returns the columns of a data frame or a matrix, as a named list. A column that is a matrix gives several.
as_table <- function(x) {
  if (length(dim(x)) != 2) fail("x is a ", class(x)[1], "; give a data frame, a matrix, or the path of a file")
  if (!is.data.frame(x)) return(matrix_columns(as.matrix(x), "V"))
  parts <- lapply(seq_along(x), function(j) {
    if (is.matrix(x[[j]])) matrix_columns(x[[j]], names(x)[j], is_part = TRUE) else as.list(x)[j]
  })
  c(list(), unlist(parts, recursive = FALSE))
}

# A matrix that is part of a data frame has its own name first, or alone if it is one column, as from scale().
matrix_columns <- function(x, stem, is_part = FALSE) {
  numbered <- paste0(if (!is_part) stem, seq_len(ncol(x)))
  names <- ifelse(nzchar(colnames(x) %||% character(ncol(x))), colnames(x), numbered)
  if (is_part) names <- if (ncol(x) == 1) stem else paste(stem, names, sep = ".")
  stats::setNames(lapply(seq_len(ncol(x)), function(j) column_of(x, j)), names)
}

column_of <- function(x, j) {
  column <- unname(unclass(x)[, j])
  if (inherits(x, "integer64")) structure(column, class = "integer64") else column
}

# Returns the names that an argument means, which may give positions as [ takes them.
column_names <- function(given, argument, names) {
  if (is.null(given) || is.character(given)) return(given)
  chosen <- if (is.numeric(given) || is.logical(given)) names[given]
  if (length(chosen) == 0 || anyNA(chosen) || anyDuplicated(chosen)) {
    fail("`", argument, "` must name columns of x, or give their positions; add any other vector to x first")
  }
  chosen
}

frame_json <- function(columns) {
  entries <- vapply(seq_along(columns), function(j) column_json(columns[[j]], names(columns)[j]), "")
  c('{"name": "the data", "columns": [', paste(entries, collapse = ",\n"), "]}")
}

column_json <- function(column, name) {
  strings <- function(text) jsonlite::toJSON(as_utf8(text), na = "null")
  if (is.list(column) && !inherits(column, "POSIXlt")) column <- rep("a list", NROW(column))
  if (inherits(column, "integer64")) column <- from_integer64(column)
  absent <- is.na(column) # before the class goes, which may make codes missing
  if (inherits(column, "POSIXlt")) column <- as.POSIXct(column)
  if (inherits(column, "difftime")) column <- as.numeric(column)
  is_date <- inherits(column, c("Date", "POSIXt"))
  places <- if (is_date) days_of_levels(column) else if (is.factor(column)) attr(column, "positions")
  if (is_date || is.logical(column)) column <- factor(column) # these have an order of their own
  values <- if (is.numeric(column)) {
    sprintf('"numbers": [%s]', paste(numbers_json(as.double(unclass(column)), absent), collapse = ","))
  } else {
    paste('"labels":', strings(as.character(column)))
  }
  levels <- if (is.factor(column)) paste('"levels":', strings(setdiff(levels(column), NA)))
  positions <- if (!is.null(places)) sprintf('"positions": [%s]', toString(numbers_json(places, FALSE)))
  fields <- toString(c(values, levels, positions))
  sprintf('{"name": %s, %s}', jsonlite::toJSON(as_utf8(name), auto_unbox = TRUE), fields)
}

# Returns doubles, or text if a value is too long for one, as an identifier may be.
from_integer64 <- function(column) {
  text <- bit64::as.character.integer64(column)
  numbers <- as.numeric(text)
  if (any(abs(numbers) >= 2^53, na.rm = TRUE)) text else numbers
}

# Returns the days from the first of some dates to each level of their factor.
days_of_levels <- function(dates) {
  days <- tapply(as.numeric(as.POSIXct(dates)), factor(dates), min) / (24 * 60 * 60)
  as.vector(days - days[1])
}

numbers_json <- function(x, absent) {
  text <- sprintf("%.17g", x)
  text[is.infinite(x)] <- sprintf('"%s"', text[is.infinite(x)])
  text[absent] <- "null"
  text
}
