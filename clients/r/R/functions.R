# Saves a function of the session as a script that covlab can run.
#
# The package globals finds what a function uses, and that alone is saved with it. The folder that
# holds the copy and its script is named by a digest of both, so an edit gives covlab another script,
# and no edit the same one.

# These change what models give, and so go with every function.
carried_options <- c("contrasts", "na.action")

# These are about the session's screen, messages and cores, and so go only with a function that asks for them.
session_options <- c("warn", "echo", "verbose", "device", "OutDec", "scipen", "encoding", "mc.cores", "Ncpus")

new_shelf <- function(folder) list2env(list(folder = folder, is_used = FALSE))

# Saves a function, unless it is there. role is the argument of covlab_serve that takes it.
save_function <- function(shelf, f, name, role) {
  name <- as_utf8(name %||% name_of(f))
  stem <- substr(gsub("[^A-Za-z0-9_.-]+", "-", name), 1, 60)
  copier <- new_copier(name)
  drafts <- stats::setNames(tempfile(c("script", "saved", "rest")), c("script", "saved", "rest"))
  on.exit(unlink(drafts))
  # Version 2 writes a vector the same however R holds it.
  saveRDS(copy_function(f, copier), drafts[["saved"]], compress = FALSE, version = 2)
  saveRDS(rest_of_session(copier), drafts[["rest"]])

  digest <- tools::md5sum(drafts[["saved"]])
  script <- function(folder) script_lines(copier, digest, file.path(folder, paste0(stem, ".rds")), role)
  write_utf8(script(""), drafts[["script"]])
  folder <- file.path(shelf$folder, substr(tools::md5sum(drafts[["script"]]), 1, 16))
  write_utf8(script(folder), drafts[["script"]])

  files <- file.path(folder, paste0(stem, c(".R", ".rds", ".rest.rds")))
  is_due <- !file.exists(files) | names(drafts) == "rest"
  place_files(drafts[is_due], files[is_due])
  shelf$is_used <- TRUE
  list(name = name, command = list("Rscript", as_utf8(files[1])))
}

# Returns all that decides what a function gives.
copy_function <- function(f, copier) {
  copy <- copy_value(f, copier)
  copy_methods(copier)
  asked <- if ("getOption" %in% copier$used) intersect(copier$strings, names(options()))
  settings <- sapply(in_order(c(carried_options, asked)), getOption, simplify = FALSE)
  settings <- copy_value(settings, copier)
  list(
    f = copy,
    options = settings,
    globals = as.list(copier$globals, all.names = TRUE, sorted = TRUE),
    twins = copier$twins
  )
}

# Returns the attached and the loaded packages, the options that those may read, and the names of the variables that
# were not copied: the global ones, and those of each twin. These are no part of the digest, or every new variable would
# have the function computed again.
rest_of_session <- function(copier) {
  unsent <- function(original, twin) setdiff(ls(original), names(twin))
  list(
    packages = setdiff(rev(sub("^package:", "", grep("^package:", search(), value = TRUE))), "base"),
    namespaces = Filter(has_methods, in_order(loadedNamespaces())),
    options = Filter(is_plain, options()[setdiff(names(options()), session_options)]),
    unsent = Map(unsent, c(globalenv(), copier$originals), c(copier$globals, copier$twins))
  )
}

# Tells whether a value is data alone, with no function or environment in it.
is_plain <- function(value) {
  is.null(value) || (is.atomic(value) || is.list(value) && all(vapply(unclass(value), is_plain, NA))) &&
    all(vapply(attributes(value), is.atomic, NA))
}

# A package that is loaded changes what other code does only by its methods, S3 or S4.
has_methods <- function(package) {
  if (package == "base") return(FALSE)
  has_s4 <- any(startsWith(names(asNamespace(package)), ".__T__"))
  has_s4 || nrow(getNamespaceInfo(package, "S3methods")) > 0
}

# Each file comes whole or not at all.
place_files <- function(drafts, files) {
  folder <- dirname(files[1])
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  beside <- tempfile(basename(files), folder)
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
  packages <- in_order(c(copier$attached, copier$loaded))
  version_of <- function(package) tryCatch(format(utils::packageVersion(package)), error = function(problem) "absent")
  attached <- toString(encodeString(in_order(copier$attached), quote = '"'))
  c(
    paste("#", toString(c(paste("R", getRversion()), paste(packages, vapply(packages, version_of, ""))))),
    paste("# digest", digest),
    paste("#", copier$code),
    "",
    "local({",
    '  source(Sys.getenv("COVLAB_R"), local = TRUE)',
    sprintf("  restored <- .covlab_restore(%s, packages = c(%s))", encodeString(file, quote = '"'), attached),
    sprintf("  covlab_serve(%s = restored)", role),
    "})"
  )
}
