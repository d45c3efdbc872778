# covlab's errors and warnings as R's own.

fail <- function(..., kind = "bad-input", place = list(), remedies = list(), answer = NULL) {
  stop(structure(
    class = c(paste0("covlab_", chartr("-", "_", kind)), "covlab_error", "error", "condition"),
    list(message = paste0(...), call = NULL, kind = kind, place = place, remedies = remedies, answer = answer)
  ))
}

warn <- function(...) {
  warning(structure(class = c("covlab_warning", "warning", "condition"), list(message = paste0(...), call = NULL)))
}

# Signals what the JSON of a command has to say.
signal_conditions <- function(name, reply, answer) {
  lapply(reply[["warnings"]], signal_warning)
  if (!is.null(reply[["error"]])) signal_error(reply[["error"]], answer)
  if (isFALSE(reply[["passed"]])) warn(name, " has not passed: ", reply[["conclusion"]])
}

signal_error <- function(described, answer) {
  lines <- as_arguments(strsplit(described$message, "\n", fixed = TRUE)[[1]])
  readings <- Filter(function(remedy) !is.null(remedy$flags), described$remedies)
  as_call <- function(remedy) paste0("  ", remedy$text, ":  ", call_arguments(unlist(remedy$flags)))
  lines <- c(utils::head(lines, length(lines) - length(readings)), vapply(readings, as_call, "")) # they end the message
  fail(
    paste(lines, collapse = "\n"),
    kind = described$kind, place = described$place %||% list(), remedies = described$remedies, answer = answer
  )
}

signal_warning <- function(described) {
  words <- unlist(described$command)
  if (is.null(words)) return(warn(as_arguments(described$text)))
  warn(described$text, "\n  covlab_", words[1], "(", call_arguments(words[-1]), ")")
}

# Returns messages with each flag in them as the argument that stands for it.
as_arguments <- function(text) {
  text <- gsub("--set ([a-z][a-z0-9-]*):", "--\\1:", text) # a setting is an argument of its own
  flags <- gregexpr("(?<![\\w-])--[a-z][a-z0-9-]*", text, perl = TRUE)
  regmatches(text, flags) <- lapply(regmatches(text, flags), function(flag) sprintf("`%s`", argument_name(flag)))
  text
}

argument_name <- function(flag) chartr("-", "_", sub("=.*", "", substring(flag, 3)))

# Returns the arguments of a call that means what the words of a command line do.
call_arguments <- function(words) {
  is_flag <- startsWith(words, "--")
  owners <- c("", argument_name(words[is_flag]))[cumsum(is_flag) + 1]
  values <- ifelse(is_flag, sub("^[^=]*=?", "", words), words)
  spelt <- function(owner) {
    own <- values[owners == owner & nzchar(values)]
    literals <- ifelse(grepl("^-?(0|[1-9][0-9]*)$", own), own, encodeString(own, quote = '"'))
    if (owner == "") return(toString(literals))
    paste(owner, "=", switch(min(length(own), 2) + 1, "TRUE", literals, sprintf("c(%s)", toString(literals))))
  }
  toString(vapply(unique(owners), spelt, ""))
}
