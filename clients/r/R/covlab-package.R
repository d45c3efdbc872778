#' @details
#' Each function runs the covlab program, which is in this package. An argument in `...` is the flag
#' of that name, with `_` for a hyphen, so `covlab_command("help", "run")` lists those of a command.
#' Start with [covlab_test()] for your own data, or `vignette("covlab")` for studies.
#'
#' @section Errors and warnings:
#' An error has the class `covlab_error`, and `covlab_bad_input` if the study, the data or an argument
#' must be mended. It holds its `kind`, its `place`, its `remedies`, and as `answer` whatever results
#' there are. A warning has the class `covlab_warning`.
#'
#' @section Options:
#' `options(covlab.quiet = TRUE)` hides progress and messages, as knitting does. The environment
#' variable `COVLAB_PROGRAM` names a program to use in place of the package's, such as one with your own
#' tests in Go.
#' @importFrom jsonlite read_json
#' @importFrom processx process
#' @keywords internal
"_PACKAGE"

#' @importFrom generics tidy
#' @export
generics::tidy

`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

# Returns text in UTF-8. In the C locale R would spell out each byte of a text that is that already.
as_utf8 <- function(text) {
  is_unmarked <- Encoding(text) == "unknown" & validUTF8(text) & !l10n_info()[["Latin-1"]]
  if (any(is_unmarked)) Encoding(text)[is_unmarked] <- "UTF-8"
  enc2utf8(text)
}

# Returns each text once, in an order that no locale changes.
in_order <- function(texts) {
  texts <- unique(as.character(texts))
  texts[order(as_utf8(texts), method = "radix")]
}

write_utf8 <- function(lines, path) writeLines(as_utf8(lines), path, useBytes = TRUE)
