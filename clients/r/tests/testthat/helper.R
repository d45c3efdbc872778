# Has the rest of a test run in an empty folder, without messages.
local_project <- function(frame = parent.frame()) {
  withr::local_dir(withr::local_tempdir(.local_envir = frame), .local_envir = frame)
  withr::local_options(covlab.quiet = TRUE, .local_envir = frame)
}

# Returns what the command line prints.
command_line <- function(...) processx::run(program_path(), c(...), encoding = "UTF-8")$stdout

# Returns a study of one small experiment, with those keys.
small <- function(...) {
  experiment <- list(hypothesis = "sphericity", truth = "ar1", rho = 0, n = 10, p = 3, replicates = 40, tests = "lrt")
  given <- list(...)
  experiment[names(given)] <- given
  list(experiments = list(Filter(Negate(is.null), experiment)))
}

# Runs code as if it were typed at the prompt, and removes what it defines when the test ends.
at_prompt <- function(code, frame = parent.frame()) {
  before <- ls(globalenv(), all.names = TRUE)
  withr::defer(rm(list = intersect(added, ls(globalenv(), all.names = TRUE)), envir = globalenv()), frame)
  value <- eval(substitute(code), globalenv())
  added <- setdiff(ls(globalenv(), all.names = TRUE), before)
  value
}

# Returns the number that a function gives in covlab's own process.
value_there <- function(f) {
  study <- small(tests = list(list(use = f, as = "f", results = list(value = "estimate"))))
  covlab_replay(study)$results$estimate
}

# Starts another R session on a script.
other_session <- function(code) {
  writeLines(c("library(covlab)", code), "session.R")
  processx::process$new(
    file.path(R.home("bin"), "Rscript"), "session.R",
    stdout = "|", stderr = "2>&1", env = program_environment()
  )
}
