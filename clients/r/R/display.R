# Shows results in the console, in R Markdown and in Jupyter, as the command line words them.

display_of <- function(x) attr(covlab_details(x), "display")

text_of <- function(x) paste(vapply(display_of(x), `[[`, "", "text"), collapse = "")

figures_of <- function(x) {
  figures <- c(list(), unlist(lapply(display_of(x), `[[`, "figures"), recursive = FALSE))
  stats::setNames(figures, vapply(figures, `[[`, "", "name"))
}

# link returns the address of a figure's picture. For pdflatex, which cannot set Greek letters, the rest is raw LaTeX.
markdown_of <- function(x, link, for_latex = FALSE) {
  words <- function(part) if (for_latex) c("```{=latex}\n", part$latex, "```\n\n") else part$markdown
  with_figures <- function(part) c(words(part), sprintf("![](%s)\n\n", vapply(part$figures, link, "")))
  paste(unlist(lapply(display_of(x), with_figures)), collapse = "")
}

# Reports whether the command's tables still show what x holds.
is_whole <- function(x) {
  if (!is.data.frame(x)) return(TRUE)
  answer <- attr(x, "covlab_answer")
  !is.null(answer) && nzchar(text_of(answer)) && identical(as.data.frame(x), answer[[attr(x, "covlab_key")]])
}

#' @export
as.data.frame.covlab_frame <- function(x, ...) {
  structure(x, covlab_answer = NULL, covlab_key = NULL, class = "data.frame")
}

#' @export
`[.covlab_frame` <- function(x, ...) {
  x <- as.data.frame(x)
  NextMethod()
}

#' @export
print.covlab_answer <- function(x, ...) {
  # In the C locale, as in many a batch job, R would spell out each rule of a table as <U+2500>.
  writeLines(text_of(x), sep = "", useBytes = Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX"))
  figures <- names(figures_of(x))
  if (length(figures) > 0) cat("plot() draws: ", toString(figures), "\n", sep = "")
  invisible(x)
}

#' @export
print.covlab_frame <- function(x, ...) {
  print(if (is_whole(x)) covlab_details(x) else as.data.frame(x), ...)
  invisible(x)
}

#' Draw a run's figures
#'
#' These are pictures of the figures that the study asks for. `covlab_details(x)$figures` has their files,
#' as PNG, SVG and PDF.
#'
#' @param x What [covlab_run()] returned, or one of its sections.
#' @param y The figures' names or numbers; by default, all.
#' @param ask Whether to wait before each new page.
#' @param ... Not used.
#' @return `x`, invisibly.
#' @examples
#' if (requireNamespace("png")) plot(covlab_run("roy1954", out = tempfile(), workers = 2), "Exact-power")
#' @export
plot.covlab_frame <- function(x, y = NULL, ask = grDevices::dev.interactive(orNone = TRUE), ...) {
  figures <- figures_of(x)
  chosen <- if (is.null(y)) figures else figures[y]
  if (length(figures) == 0) fail("this has no figures; add `plot` to an experiment, or draw from the data frame")
  if (any(lengths(chosen) == 0)) fail("there is no such figure; use one of: ", toString(names(figures)))
  if (!requireNamespace("png", quietly = TRUE)) fail("plot() needs the package png; install it")
  asked <- grDevices::devAskNewPage(ask && length(chosen) > 1)
  on.exit(grDevices::devAskNewPage(asked))
  for (figure in chosen) {
    grid::grid.newpage()
    grid::grid.raster(png::readPNG(figure$image, native = TRUE))
  }
  invisible(x)
}

#' @rdname plot.covlab_frame
#' @export
plot.covlab_answer <- plot.covlab_frame

#' An answer's tables
#'
#' @param x What [covlab_test()], [covlab_verify()], [covlab_compare()] or the like returned.
#' @param table The name of one of its data frames, such as `"effects"` or `"anova"`. By default it is the
#'   main one, which of a test has a row for each hypothesis and test.
#' @param row.names,optional,... Not used.
#' @return A data frame. That of `tidy()` has broom's name `p.value`.
#' @examples
#' answer <- covlab_test(iris[1:50, 1:4], "mauchly")
#' tidy(answer)
#' tidy(answer, "anova")
#' @export
tidy.covlab_answer <- function(x, table = NULL, ...) {
  frame <- as.data.frame(x, table = table)
  names(frame) <- sub("p_value$", "p.value", names(frame))
  frame
}

#' @rdname tidy.covlab_answer
#' @export
as.data.frame.covlab_answer <- function(x, row.names = NULL, optional = FALSE, ..., table = NULL) { # nolint: R's names
  frames <- Filter(is.data.frame, c(unclass(x), x[["mixed"]]))
  tables <- unique(names(frames))
  table <- table %||% c(intersect(c("results", "cells"), tables), tables)[1]
  if (!isTRUE(table %in% tables)) fail("this answer has no such table; use one of: ", toString(tables))
  frames[[table]]
}

#' @export
tidy.covlab_frame <- function(x, table = NULL, ...) {
  if (is.null(table)) as.data.frame(x) else tidy(covlab_details(x), table)
}

# The methods for knitr and for Jupyter's repr are registered when those are loaded.

knit_answer <- function(x, ...) {
  if (!is_whole(x)) return(knitr::knit_print(as.data.frame(x), ...))
  saved <- function(figure) {
    path <- knitr::fig_path(".png", number = substr(digest_of_bytes(figure$image), 1, 8))
    dir.create(dirname(path), recursive = TRUE, showWarnings = FALSE)
    writeBin(figure$image, path)
    paste0("<", path, ">")
  }
  for_latex <- knitr::is_latex_output()
  needs <- if (for_latex) lapply(c("booktabs", "graphicx"), rmarkdown::latex_dependency)
  knitr::asis_output(paste0("\n\n", markdown_of(x, saved, for_latex)), meta = needs)
}

digest_of_bytes <- function(bytes) {
  file <- tempfile()
  on.exit(unlink(file))
  writeBin(bytes, file)
  unname(tools::md5sum(file))
}

repr_as_markdown <- function(obj, ...) {
  if (!is_whole(obj)) return(repr::repr_markdown(as.data.frame(obj), ...))
  embedded <- function(figure) paste0("data:image/png;base64,", gsub("\n", "", jsonlite::base64_enc(figure$image)))
  markdown_of(obj, embedded)
}

# A notebook shows the Markdown only if there is no HTML or LaTeX.
repr_as_html <- function(obj, ...) if (!is_whole(obj)) repr::repr_html(as.data.frame(obj), ...)

repr_as_latex <- function(obj, ...) if (!is_whole(obj)) repr::repr_latex(as.data.frame(obj), ...)

repr_as_text <- function(obj, ...) if (is_whole(obj)) text_of(obj) else repr::repr_text(as.data.frame(obj), ...)

#' @rawNamespace
#' S3method(knitr::knit_print, covlab_answer, knit_answer)
#' S3method(knitr::knit_print, covlab_frame, knit_answer)
#' S3method(repr::repr_html, covlab_answer, repr_as_html)
#' S3method(repr::repr_html, covlab_frame, repr_as_html)
#' S3method(repr::repr_latex, covlab_answer, repr_as_latex)
#' S3method(repr::repr_latex, covlab_frame, repr_as_latex)
#' S3method(repr::repr_markdown, covlab_answer, repr_as_markdown)
#' S3method(repr::repr_markdown, covlab_frame, repr_as_markdown)
#' S3method(repr::repr_text, covlab_answer, repr_as_text)
#' S3method(repr::repr_text, covlab_frame, repr_as_text)
NULL
