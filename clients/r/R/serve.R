#' Make a script a test or a distribution
#'
#' The last line of a plug-in script. Under covlab it answers until the run ends, and sets the
#' random seed for each replicate. A function that is defined at the prompt needs no script:
#' put it into the study, as [covlab_run()] shows.
#'
#' In a script that is run or sourced by itself, it calls each function once and prints the
#' result, so that an error has its traceback and `browser()` can stop in it:
#'
#' ```sh
#' Rscript mine.R                       # on 20 by 4 standard normal values
#' Rscript mine.R sample.csv trim=0.1   # on what covlab replay --out wrote, with an option
#' ```
#'
#' Either function gets, by name, the arguments that it has among `design` (a list of n, p, the
#' hypothesis, its settings and the options), `groups` (for a test, a factor with the group of each
#' row), `n`, `p` and `sigma` (for `draw`), and the study's options.
#'
#' @param test A function of an n by p matrix. It returns a p-value, a result that has one as
#'   `p.value`, or a named list of the results that the study declares.
#' @param draw A function that returns such a matrix, with mean 0 and covariance `sigma`.
#' @return Nothing under covlab, and otherwise what the function returned, invisibly.
#' @examples
#' covlab_serve(function(x) stats::mauchly.test(stats::lm(x ~ 1)))
#' @export
covlab_serve <- function(test = NULL, draw = test) {
  if (nzchar(Sys.getenv("COVLAB_IN"))) return(invisible(.covlab_answer(test, draw)))
  words <- commandArgs(trailingOnly = TRUE)
  options <- .covlab_trial_options(words)
  design <- utils::modifyList(list(n = 20, p = 4, hypothesis = "none"), options)
  options <- options[setdiff(names(options), c("n", "p"))]
  # Under covlab, the study says whether a lone function is a distribution.
  is_test <- is.function(test) && !isTRUE(names(formals(args(test)))[1] %in% c("n", "p", "sigma"))
  value <- NULL
  if (is_test) value <- .covlab_try_test(test, grep("[.]csv$", words, TRUE, value = TRUE)[1], design, options)
  if (!is_test || !identical(draw, test)) value <- .covlab_try_draw(draw, design, options)
  invisible(value)
}

# Returns the options that a command line gives as NAME=VALUE.
.covlab_trial_options <- function(words) {
  given <- grep("^[A-Za-z][[:alnum:]_.-]*=", words, value = TRUE)
  options <- lapply(sub("^[^=]*=", "", given), function(text) {
    numbers <- suppressWarnings(as.numeric(strsplit(text, ",", fixed = TRUE)[[1]]))
    if (anyNA(numbers)) .covlab_option("text", text) else numbers
  })
  stats::setNames(options, chartr("_.", "--", tolower(sub("=.*", "", given))))
}

# Returns the first replicate in a file that covlab wrote, as x and groups.
.covlab_read_sample <- function(file) {
  rows <- utils::read.csv(file)
  if (!is.null(rows[["replicate"]])) rows <- rows[rows[["replicate"]] == 1, ]
  groups <- if (is.null(rows[["group"]])) rep(1, nrow(rows)) else rows[["group"]]
  list(x = unname(as.matrix(rows[setdiff(names(rows), c("replicate", "group"))])), groups = factor(groups))
}

.covlab_try_test <- function(test, file, design, options) {
  if (is.na(file)) {
    sample <- list(x = matrix(stats::rnorm(design$n * design$p), design$n), groups = factor(rep(1, design$n)))
    file <- paste(design$n, "by", design$p, "standard normal values")
  } else {
    sample <- .covlab_read_sample(file)
  }
  x <- sample$x
  design[c("n", "p")] <- as.list(dim(x))
  message("Not under covlab, so the test is tried on ", file, ":")
  print(.covlab_bind(test, list(design = design, groups = sample$groups), options)(x))
}

.covlab_try_draw <- function(draw, design, options) {
  design$sigma <- diag(design$p)
  message("Not under covlab, so the distribution is tried with n = ", design$n, ", p = ", design$p, " and diag(p):")
  call_draw <- .covlab_bind(draw, c(design[c("n", "p", "sigma")], list(design = design)), options)
  print(.covlab_sample(call_draw(), design$n, design$p))
}
