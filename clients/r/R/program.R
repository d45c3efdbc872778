# Runs the covlab program, follows its progress, and stops it on Ctrl-C.

seconds_to_save <- 30

program_path <- function() {
  name <- if (.Platform$OS.type == "windows") "covlab.exe" else "covlab"
  path <- Sys.getenv("COVLAB_PROGRAM")
  if (!nzchar(path)) path <- file.path(system.file(package = "covlab"), "bin", name)
  if (!file.exists(path)) {
    fail("the covlab program is not at ", path, "; install the package again, or set COVLAB_PROGRAM", kind = "failed")
  }
  path
}

# The program's own: this R comes first in it, and finds the packages that it does here.
program_environment <- function() {
  joined <- function(paths) paste(paths, collapse = .Platform$path.sep)
  changed <- c(PATH = joined(c(R.home("bin"), Sys.getenv("PATH"))), R_LIBS = joined(.libPaths()), R_TESTS = "")
  current <- Sys.getenv()
  c(current[!toupper(names(current)) %in% names(changed)], changed)
}

# Runs a command, and returns its JSON as lists. Its files go into the folder scratch.
call_program <- function(words, flags, input, scratch, quiet) {
  files <- stats::setNames(file.path(scratch, c("flags.json", "input.json", "results.json")), c("flags", "in", "out"))
  write_utf8(flags, files[["flags"]])
  write_utf8(input, files[["in"]])
  for_a_program <- c("--format", "json", "--display", "--progress", "json", "--flags", files[["flags"]])
  # It starts in a session of its own, and so gets one signal from here, and none from the terminal.
  running <- keeping_seed(process$new(
    program_path(), c(words[1], for_a_program, words[-1]),
    stdin = files[["in"]], stdout = files[["out"]], stderr = "|", encoding = "UTF-8", env = program_environment()
  ))
  progress <- new_progress(quiet)
  on.exit(stop_program(running, progress))
  follow(running, progress)
  reply <- tryCatch(read_json(files[["out"]]), error = function(problem) NULL)
  if (!identical(reply$version, 1L)) {
    said <- paste(c("", progress$stray), collapse = "\n")
    fail("covlab ended with status ", running$get_exit_status(), ", and no answer to read", said, kind = "failed")
  }
  reply
}

# processx names a process with random letters, which must not change what the user draws next.
keeping_seed <- function(code) {
  session <- globalenv()
  seed <- session$.Random.seed
  on.exit(if (is.null(seed)) suppressWarnings(rm(".Random.seed", envir = session)) else session$.Random.seed <- seed)
  code
}

follow <- function(running, progress, seconds = Inf) {
  deadline <- Sys.time() + seconds
  while (running$is_incomplete_error() && Sys.time() < deadline) {
    running$poll_io(200)
    for (line in running$read_error_lines()) take_event(progress, line)
  }
  running$wait(1000)
}

# Lets the program save and end its own processes. If it does not, or on a second Ctrl-C, all are killed.
stop_program <- function(running, progress) {
  on.exit({
    if (running$is_alive()) running$kill_tree()
    close_bar(progress)
  })
  if (running$is_alive()) {
    running$interrupt()
    follow(running, progress, seconds_to_save)
  }
}

# Returns the state of showing the lines of --progress json. stray has those that may tell of a crash.
new_progress <- function(quiet) list2env(list(quiet = quiet, bar = NULL, done = 0, stray = character()))

# Warnings and errors are not shown here, since they come with the results.
take_event <- function(progress, line) {
  event <- tryCatch(jsonlite::parse_json(line), error = function(problem) NULL)
  kind <- if (is.list(event)) event$event
  if (is.null(kind) || kind == "error") {
    progress$stray <- c(progress$stray, line)
  } else if (kind == "progress" && !progress$quiet) {
    show_bar(progress, event)
  } else if (kind == "message" && !progress$quiet) {
    close_bar(progress)
    message(event$text)
  }
}

show_bar <- function(progress, event) {
  progress$done <- event$done %||% progress$done
  if (is.null(progress$bar)) {
    progress$bar <- cli::cli_progress_bar(
      total = 1000, format = "{cli::pb_bar} {cli::pb_status}",
      current = FALSE, auto_terminate = FALSE, .auto_close = FALSE, .envir = progress
    )
  }
  cli::cli_progress_update(
    id = progress$bar, set = round(1000 * progress$done), status = event$text,
    force = cli::is_dynamic_tty(), .envir = progress
  )
}

close_bar <- function(progress) {
  if (!is.null(progress$bar)) cli::cli_progress_done(progress$bar, .envir = progress)
  progress$bar <- NULL
}
