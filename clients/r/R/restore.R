# Restores a function of the session in covlab's process. The binary has a copy of this file, as of protocol.R.

# Returns the function that save_function put into a file. Beside that is a list of what else the session had.
.covlab_restore <- function(file, packages) {
  rest <- readRDS(sub("[.]rds$", ".rest.rds", file))
  # Without its package, a tibble would be taken for a data frame, and an integer64 for a tiny double.
  for (package in rest$namespaces) suppressWarnings(suppressMessages(requireNamespace(package, quietly = TRUE)))
  # All are attached, and in the session's order, since any may have methods for a package that the function names.
  for (package in rest$packages) {
    attach_it <- if (package %in% packages) library else require
    suppressWarnings(suppressPackageStartupMessages(attach_it(package, character.only = TRUE, quietly = TRUE)))
  }
  saved <- readRDS(file)
  list2env(saved$globals, globalenv())
  options(rest$options)
  options(saved$options)
  homes <- c(globalenv(), saved$twins)
  for (i in seq_along(homes)) lapply(rest$unsent[[i]], .covlab_guard, homes[[i]])
  saved$f
}

# Stands in for a variable that was not sent. Code may still reach for it, as with get or as.formula, and
# would then find another of its name, or hide the error in a tryCatch. So this fails, and is no error.
.covlab_guard <- function(name, home) {
  makeActiveBinding(name, env = home, function(value) {
    if (missing(value)) {
      text <- paste0(
        "the function reaches for ", name, ", which was not sent with it because its code does not name it plainly; ",
        "add a line with just ", name, " at its start"
      )
      stop(structure(class = c("covlab_unsent", "condition"), list(message = text, call = NULL)))
    }
    rm(list = name, envir = home)
    assign(name, value, home)
  })
}
