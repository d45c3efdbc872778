# Notes the files and the variables of the environment that a plug-in reads, in the file COVLAB_SEEN.
#
# R runs the file that R_TESTS names before the script's first line, even under --vanilla. Only base is loaded then.
local({ # nolint: cyclocomp_linter. It holds all the functions, to keep them out of the script's workspace.
  log <- Sys.getenv("COVLAB_SEEN")
  noted <- new.env()
  open_file <- file
  absolute <- normalizePath

  note <- function(kind, name) {
    connection <- open_file(log, "ab")
    on.exit(close(connection))
    writeLines(paste(kind, enc2utf8(name)), connection, useBytes = TRUE)
  }

  # Calls noting on each of the names that has not come before.
  each_new <- function(kind, names, noting) {
    if (!is.character(names)) return()
    for (name in names[!is.na(names) & nchar(names, "bytes") %in% 1:4096]) {
      key <- paste(kind, name)
      if (is.null(noted[[key]])) {
        noted[[key]] <- TRUE
        noting(name)
      }
    }
  }

  is_of_package <- function(path) {
    libraries <- paste0(.libPaths(), "/")
    homes <- libraries[startsWith(path, libraries)]
    packages <- vapply(homes, function(home) sub("/.*", "", substring(path, nchar(home) + 1)), "")
    any(file.exists(paste0(homes, packages, "/Meta/package.rds")))
  }

  note_files <- function(paths, open = "r") {
    if (isTRUE(grepl("^[wa]", open))) return()
    each_new("file", paths, function(path) {
      if (!file.exists(path) || dir.exists(path) || startsWith(path, tempdir())) return()
      path <- absolute(path, winslash = "/")
      if (!is_of_package(path)) note("file", path)
    })
  }

  # The calls of packages do not count, since they ask for much that differs between machines.
  note_variables <- function(names, caller) {
    if (identical(topenv(caller), globalenv())) each_new("variable", names, function(name) note("variable", name))
  }

  # Has a function of base begin with a call.
  prefix <- function(name, call) {
    f <- baseenv()[[name]]
    body(f) <- call("{", call, body(f))
    unlockBinding(name, baseenv())
    assign(name, f, baseenv())
    lockBinding(name, baseenv())
  }

  for (name in c("file", "gzfile", "bzfile", "xzfile")) prefix(name, bquote(.(note_files)(description, open)))
  # Packages that read in compiled code, such as readr, haven and data.table, pass the path through one of these.
  for (name in c("normalizePath", "path.expand")) prefix(name, bquote(.(note_files)(path)))
  prefix("file.info", bquote(.(note_files)(c(...))))
  prefix("dyn.load", bquote(.(note_files)(x)))
  prefix("Sys.getenv", bquote(.(note_variables)(x, parent.frame())))
})
