# R's values as the JSON of a study or of flags. They become plain first: a named list for an
# object, a list for an array, and single values.

method_keys <- c("tests", "add-tests", "estimators")
record_keys <- c("cases", "groups", "exclude", "experiments")
naming_keys <- c(experiments = "name", cases = "label", groups = NA) # under which the name of such an item goes

study_json <- function(study, shelf) {
  if (!is_named(study)) fail("a study is a list with a name for each part, as in list(experiments = list(...))")
  to_json(plain_mapping(study, shelf))
}

to_json <- function(plain) {
  jsonlite::toJSON(plain, auto_unbox = TRUE, null = "null", json_verbatim = TRUE, pretty = TRUE)
}

is_named <- function(value) !is.null(names(value)) && all(nzchar(names(value)))

normal_key <- function(name) chartr("_.", "--", tolower(name))

# In flags a vector's names always count, as in only = c(n = 10) and within = c(dose = 2, hour = 3).
plain_flags <- function(flags, shelf) {
  takes_pairs <- names(flags) %in% c("only", "set", "within") & vapply(flags, is_named, NA)
  flags[takes_pairs] <- lapply(flags[takes_pairs], as.list)
  flags[!takes_pairs] <- lapply(flags[!takes_pairs], function(value) if (is.atomic(value)) unname(value) else value)
  plain_mapping(flags, shelf)
}

# Returns a value that stands under that key. Each function in it goes on the shelf, and becomes a program.
plain <- function(value, key, shelf) {
  if (is.null(value)) return(NULL)
  value <- as_basic(value, key)
  if (is.atomic(value)) return(plain_vector(value, key, shelf))
  if (is.list(value)) return(plain_list(value, key, shelf))
  remedy <- if (is.function(value)) "one goes under tests, add_tests, estimators or distribution"
  fail(key, ": cannot be a ", class(value)[1], "; ", remedy %||% "give a number, a text or a list")
}

# Returns a data frame, a matrix of the package Matrix, an integer64, or a formula such as ~ 2 * n, in a basic type.
as_basic <- function(value, key) {
  if (inherits(value, "integer64")) return(from_integer64(value))
  if (is.data.frame(value) && key %in% record_keys) return(rows_of(value))
  if (length(dim(value)) == 2) return(as.matrix(value))
  if (inherits(value, "formula") && length(value) == 2) deparse1(value[[2]]) else value
}

plain_list <- function(value, key, shelf) {
  names_its_items <- key %in% names(naming_keys) && is_named(value) && all(vapply(value, is_mapping, NA))
  if (names_its_items) value <- with_names(value, naming_keys[[key]])
  if (is_named(value)) return(plain_mapping(value, shelf))
  if (any(nzchar(names(value)))) fail(key, ": only some items of its list have names; name all, or none")
  items <- lapply(unname(value), plain, key, shelf)
  # Among groups, list() is one that has no settings of its own.
  if (key == "groups") items[lengths(items) == 0] <- list(plain_mapping(list(), shelf))
  items
}

is_mapping <- function(value) is.list(value) && (length(value) == 0 || is_named(value))

# Returns the items of a list, each with its name under that key if there is one.
with_names <- function(items, key) {
  named <- function(item, name) if (is.na(key) || key %in% names(item)) item else c(item, stats::setNames(name, key))
  unname(Map(named, items, names(items)))
}

plain_vector <- function(value, key, shelf) {
  if (length(dim(value)) > 2) fail(key, ": cannot be an array; give a list of matrices")
  # The names of numbers are mostly left over, as from colMeans.
  has_keys <- is_named(value) && (is.character(value) || key %in% record_keys || all(c("from", "to") %in% names(value)))
  if (has_keys) return(plain_mapping(as.list(value), shelf))
  if (anyNA(value) || any(is.infinite(value))) fail(key, ": has NA or an infinity; give finite values, or leave it out")
  if (is.numeric(value)) return(verbatim_numbers(value))
  items <- if (is.logical(value)) as.vector(value) else as_utf8(as.character(value))
  if (length(items) == 1) items else as.list(items)
}

verbatim_numbers <- function(x) {
  bracketed <- function(items) paste0("[", paste(items, collapse = ", "), "]")
  text <- number_text(x)
  if (is.matrix(x)) {
    text <- bracketed(apply(matrix(text, nrow(x)), 1, bracketed))
  } else if (length(x) != 1) {
    text <- bracketed(text)
  }
  structure(text, class = "json")
}

# Spells each number exactly, or as the short decimal of which it is a rounding error, as 0.1 + 0.2 is
# of 0.3. Samples depend on every digit.
number_text <- function(x) {
  x <- as.double(x)
  rounded <- sprintf("%.15g", x)
  ifelse(as.numeric(sprintf("%.12g", x)) == as.numeric(rounded), rounded, sprintf("%.17g", x))
}

# Returns the rows of a data frame, each without the settings that it lacks.
rows_of <- function(frame) {
  lapply(seq_len(nrow(frame)), function(i) {
    row <- lapply(frame, function(column) if (is.matrix(column)) column[i, ] else column[[i]])
    Filter(function(value) !is.atomic(value) || !all(is.na(value)), row)
  })
}

# covlab refuses a key that is there twice, as when an entry with a function has a run of its own.
plain_mapping <- function(given, shelf) {
  if (length(given) == 0) return(stats::setNames(list(), character())) # which is {}, and not []
  parts <- Map(plain_keys, names(given), given, list(given), list(shelf))
  unlist(unname(parts), recursive = FALSE)
}

# Returns the keys that stand for one item of a mapping. A function becomes several.
plain_keys <- function(name, value, mapping, shelf) {
  key <- normal_key(name)
  if (is.function(mapping[["use"]]) && key %in% c("use", "as")) {
    if (key == "as") return(NULL)
    saved <- save_function(shelf, value, mapping[["as"]], "test")
    return(list(use = "command", as = saved$name, run = saved$command))
  }
  if (key == "distribution" && any(vapply(c(value), is.function, NA))) return(plain_distributions(c(value), shelf))
  is_methods <- key %in% method_keys && !is.null(value)
  value <- if (is_methods) plain_methods(value, shelf) else plain(value, key, shelf)
  stats::setNames(list(value), chartr(".", "_", name))
}

# An item's name is its name in the results, unless the whole is one entry with use.
plain_methods <- function(value, shelf) {
  if (is.character(value) && is.null(names(value))) return(plain(value, "tests", shelf))
  items <- if (is.function(value) || "use" %in% names(value)) list(value) else as.list(value)
  entries <- Map(plain_entries, items, names(items) %||% character(length(items)), list(shelf))
  c(list(), unlist(unname(entries), recursive = FALSE))
}

# Returns the entries for one item, which are several if it is a vector of names.
plain_entries <- function(item, name, shelf) {
  if (is.character(item) && is.null(names(item)) && !nzchar(name)) return(as.list(as_utf8(item)))
  entry <- if (is.function(item) || is.null(names(item))) list(use = item) else as.list(item)
  if (nzchar(name)) entry[["as"]] <- entry[["as"]] %||% name
  list(plain(entry, "tests", shelf))
}

plain_distributions <- function(items, shelf) {
  is_function <- vapply(items, is.function, NA)
  names <- (names(items) %||% character(length(items)))[is_function]
  saved <- Map(function(f, name) save_function(shelf, f, if (nzchar(name)) name, "draw"), items[is_function], names)
  if (anyDuplicated(vapply(saved, `[[`, "", "name"))) {
    fail("distribution: two functions have the same name; name each, as in list(skewed = f, heavy = g)")
  }
  commands <- unname(lapply(saved, `[[`, "command"))
  items[is_function] <- "command"
  list(
    distribution = plain(unique(unlist(items, use.names = FALSE)), "distribution", shelf),
    generator = if (length(commands) == 1) commands[[1]] else commands
  )
}
