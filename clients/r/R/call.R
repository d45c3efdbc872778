# What all commands share: the way from a call's arguments to the program, and from its JSON back.

# Runs a command, and makes its warnings and its error R's own. An argument that is a study goes to standard input.
call_covlab <- function(name, arguments, flags, quiet, after = character(), input = "") {
  flags <- given_flags(flags)
  scratch <- tempfile("covlab-")
  dir.create(scratch)
  on.exit(unlink(scratch, recursive = TRUE))
  shelf <- new_shelf(file.path(home_of_functions(name, flags) %||% scratch, "functions"))
  words <- name
  for (argument in arguments) {
    if (is_study(argument)) input <- study_json(argument, shelf)
    words <- c(words, if (is_study(argument)) "-" else path_of(argument))
  }
  flags <- plain_flags(flags, shelf)
  runs_programs <- name %in% c("run", "submit", "check", "solve", "generate", "replay")
  if (runs_programs && (shelf$is_used || any(vapply(arguments, was_trusted, NA)))) {
    flags[["allow_commands"]] <- flags[["allow_commands"]] %||% TRUE # whoever passes a function means it to run
  }
  quiet <- quiet %||% getOption("covlab.quiet", isTRUE(getOption("knitr.in.progress")))
  reply <- call_program(c(words, after), to_json(flags), input, scratch, quiet)
  answer <- answer_from(reply)
  attr(answer, "is_trusted") <- isTRUE(flags[["allow_commands"]])
  signal_conditions(name, reply, answer)
  answer
}

# Returns those that are not NULL, with ~ expanded in the paths that the program writes to, as a shell would.
given_flags <- function(flags) {
  if (length(flags) > 0 && !is_named(flags)) fail("each argument in ... needs a name, such as seed = 2")
  flags <- Filter(Negate(is.null), flags)
  is_path <- vapply(flags, function(value) is.character(value) && isTRUE(startsWith(value, "~")), NA)
  flags[is_path] <- lapply(flags[is_path], path.expand)
  flags
}

is_study <- function(argument) is.list(argument) && !is.data.frame(argument) && !is_result(argument)

# Returns the folder under which functions are kept, if the command leaves a run folder that needs them.
home_of_functions <- function(name, flags) {
  if (name %in% c("run", "submit")) flags[["out"]] %||% "results"
}

is_result <- function(argument) inherits(argument, c("covlab_frame", "covlab_answer"))

# Reports whether an argument is a run whose programs were allowed.
was_trusted <- function(argument) is_result(argument) && isTRUE(attr(covlab_details(argument), "is_trusted"))

path_of <- function(argument) {
  if (is_result(argument)) return(folder_of(covlab_details(argument)))
  if (!is.character(argument) || length(argument) != 1 || is.na(argument)) {
    fail("this ", class(argument)[1], " is no study or run; give one name or path, a list, or what covlab_run returned")
  }
  if (startsWith(argument, "-")) file.path(".", argument) else path.expand(argument)
}

# Returns the run folder of an answer, if it still holds those results.
folder_of <- function(answer) {
  dir <- answer[["dir"]]
  if (is.null(dir)) fail("this is not the result of a run; give what covlab_run returned, or a run folder")
  held <- attr(answer, "rows_digest")
  if (!is.null(held) && !identical(digest_of_rows(dir), held)) {
    fail(dir, " no longer holds this run; run it again, and give each run its own `out`")
  }
  dir
}

digest_of_rows <- function(dir) unname(tools::md5sum(file.path(dir, c("results.csv", "values.csv"))))
