# covlab's JSON as data frames and lists.

#' All that a command has found
#'
#' Some functions return their main table, as a data frame. It prints as the command does, until it
#' is changed or subset; `as.data.frame()` gives the rows alone. This returns the rest.
#'
#' @param x What a function of this package has returned.
#' @return A list with each key of the command's JSON, in which tables are data frames. That of a run has:
#'   \describe{
#'     \item{`results`, `values`, `messages`}{The rows of those CSV files. `values` has all but rejection
#'       rates: estimates, choices, rankings and exact powers.}
#'     \item{`sections`}{Each experiment's table and figures, by name, to print or plot.}
#'     \item{`figures`}{The paths of their files.}
#'     \item{`dir`, `computed`, `reused`}{The run folder, and how many results this run added and found there.}
#'   }
#' @examples
#' rates <- covlab_run("roy1954", out = tempfile())
#' details <- covlab_details(rates)
#' head(details$values)
#' details$sections[["Blind-spot"]]
#' @export
covlab_details <- function(x) {
  if (inherits(x, "covlab_answer")) return(x)
  attr(x, "covlab_answer") %||% fail("this is not a result of covlab, or only a part of one; give the whole")
}

# Returns one table of an answer, which carries the rest.
main_frame <- function(answer, key) {
  structure(answer[[key]], covlab_answer = answer, covlab_key = key, class = c("covlab_frame", "data.frame"))
}

new_answer <- function(fields, display) structure(fields, display = display, class = "covlab_answer")

answer_from <- function(reply) {
  schemas <- reply$schemas
  variables <- unlist(reply[["columns"]])
  fields <- reply[setdiff(names(reply), c("schemas", "display", "warnings", "error"))]
  for (key in names(fields)) {
    value <- fields[[key]]
    fields[key] <- list(if (key %in% names(schemas)) typed_frame(value, schemas[[key]]) else simplify(value, variables))
  }
  fields$warnings <- vapply(reply$warnings, `[[`, "", "text")
  display <- lapply(reply$display, with_images)
  named <- Filter(function(part) nzchar(part$name), display)
  if (length(named) > 0) {
    fields$sections <- lapply(named, function(part) new_answer(list(), list(part)))
    names(fields$sections) <- vapply(named, `[[`, "", "name")
    fields$figures <- records_frame(unlist(lapply(reply$display, `[[`, "figures"), recursive = FALSE))
  }
  answer <- new_answer(fields, display)
  # The folder of jobs in the queue is yet to be filled, so only one that has given its rows is held to them.
  if (all(c("dir", "results") %in% names(fields))) attr(answer, "rows_digest") <- digest_of_rows(fields$dir)
  answer
}

# The pictures are kept, since a later run may replace their files.
with_images <- function(part) {
  part$figures <- lapply(part$figures, function(figure) {
    c(figure, list(image = readBin(figure$png, "raw", file.size(figure$png))))
  })
  part
}

new_frame <- function(columns, rows) structure(columns, class = "data.frame", row.names = .set_row_names(rows))

# Returns the values of one column as a vector, with NA for null.
as_column <- function(values) {
  values[lengths(values) == 0] <- list(NA)
  unlist(values, use.names = FALSE)
}

# Each record has the schema's keys in its order.
typed_frame <- function(records, schema) {
  cells <- c(list(), unlist(records, recursive = FALSE, use.names = FALSE))
  columns <- lapply(seq_along(schema), function(j) {
    values <- cells[seq(j, by = length(schema), length.out = length(records))]
    column <- as_column(values)
    if (schema[[j]] == "number" && is.character(column)) { # an infinity is a string
      column <- as_column(lapply(values, as.numeric))
    }
    switch(schema[[j]], number = as.numeric(column), integer = as_whole(column), boolean = as.logical(column),
      as.character(column)
    )
  })
  new_frame(stats::setNames(columns, names(schema)), length(records))
}

as_whole <- function(x) if (all(abs(as.numeric(x)) <= .Machine$integer.max, na.rm = TRUE)) as.integer(x) else x

# Returns a value with its lists as vectors, data frames, or matrices over the variables.
simplify <- function(value, variables = NULL) {
  if (!is.list(value)) return(value)
  if (!is.null(names(value))) return(lapply(value, simplify, variables))
  if (length(value) == 0) return(character())
  if (!is.list(value[[1]])) return(as_column(value))
  if (!is.null(names(value[[1]]))) return(records_frame(value, variables))
  names <- if (length(variables) == length(value)) list(variables, variables)
  matrix(as.numeric(unlist(lapply(value, as_column))), length(value), byrow = TRUE, dimnames = names)
}

# Returns records whose keys may differ. The keys of an object in them become columns, as in estimates.rho.
records_frame <- function(records, variables = NULL) {
  records <- lapply(records, flatten_record)
  keys <- unique(unlist(lapply(records, names)))
  columns <- lapply(keys, function(key) {
    values <- lapply(records, `[[`, key)
    if (any(vapply(values, is.list, NA))) return(I(lapply(values, simplify, variables)))
    column <- as_column(values)
    if (all(is.na(column))) as.numeric(column) else column
  })
  new_frame(stats::setNames(columns, keys), length(records))
}

flatten_record <- function(record) {
  parts <- lapply(names(record), function(key) {
    value <- record[[key]]
    if (is.null(names(value))) return(record[key])
    inner <- flatten_record(value)
    stats::setNames(inner, sprintf("%s.%s", key, names(inner)))
  })
  c(list(), unlist(parts, recursive = FALSE))
}
