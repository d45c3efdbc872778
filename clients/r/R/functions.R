# Saves a function of the session as a script that covlab can run.
#
# The package globals finds what a function uses, and that alone is saved with it. The folder that
# holds the copy and its script is named by a digest of both, so an edit gives covlab another script,
# and no edit the same one.

# These change what models give, and so go with every function.
carried_options <- c("contrasts", "na.action")

new_shelf <- function(folder) list2env(list(folder = folder, is_used = FALSE))

# Saves a function, unless it is there. role is the argument of covlab_serve that takes it.
save_function <- function(shelf, f, name, role) {
  name <- as_utf8(name %||% name_of(f))
  stem <- substr(gsub("[^A-Za-z0-9_.-]+", "-", name), 1, 60)
  copier <- new_copier(name)
  saved <- list(f = copy_value(f, copier), options = sapply(carried_options, getOption, simplify = FALSE))
  copy_methods(copier)
  saved$globals <- as.list(copier$globals, all.names = TRUE, sorted = TRUE)

  draft <- tempfile(c("script", "saved"))
  on.exit(unlink(draft))
  saveRDS(saved, draft[2], compress = FALSE, version = 2) # which writes a vector the same however R holds it
  digest <- tools::md5sum(draft[2])
  script <- function(folder) script_lines(copier, digest, file.path(folder, paste0(stem, ".rds")), role)
  write_utf8(script(""), draft[1])
  folder <- file.path(shelf$folder, substr(tools::md5sum(draft[1]), 1, 16))
  write_utf8(script(folder), draft[1])
  files <- file.path(folder, paste0(stem, c(".R", ".rds")))
  if (!all(file.exists(files))) place_files(draft, files)
  shelf$is_used <- TRUE
  list(name = name, command = list("Rscript", as_utf8(files[1])))
}

# Each file comes whole or not at all.
place_files <- function(drafts, files) {
  folder <- dirname(files[1])
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  beside <- tempfile(c("a", "b"), folder)
  is_placed <- suppressWarnings(all(file.copy(drafts, beside), file.rename(beside, files)))
  if (!is_placed) fail("a function cannot be saved in ", folder, "; give an `out` that you can write to")
}

# Returns the name under which a function was defined, if it has one.
name_of <- function(f) {
  home <- environment(f) %||% baseenv()
  is_it <- function(name) isTRUE(tryCatch(identical(get(name, home), f), error = function(problem) FALSE))
  Find(is_it, if (isNamespace(home)) sort(getNamespaceExports(home)) else ls(home)) %||% "function"
}

# The code in the comments is for the report, which prints the script.
script_lines <- function(copier, digest, file, role) {
  packages <- sort(unique(c(copier$attached, copier$loaded)), method = "radix")
  version_of <- function(package) tryCatch(format(utils::packageVersion(package)), error = function(problem) "absent")
  attached <- intersect(rev(sub("^package:", "", search())), copier$attached)
  c(
    paste("#", toString(c(paste("R", getRversion()), paste(packages, vapply(packages, version_of, ""))))),
    paste("# digest", digest),
    paste("#", copier$code),
    "",
    sprintf("suppressPackageStartupMessages(library(%s))", attached),
    "local({",
    '  source(Sys.getenv("COVLAB_R"), local = TRUE)',
    sprintf("  saved <- readRDS(%s)", encodeString(file, quote = '"')),
    "  list2env(saved$globals, globalenv())",
    "  options(saved$options)",
    sprintf("  covlab_serve(%s = saved$f)", role),
    "})"
  )
}
