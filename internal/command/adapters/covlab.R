# The R side of covlab's command protocol, version 1. In your script:
#
#   source(Sys.getenv("COVLAB_R"))
#   covlab_serve(function(x) ...)   # from an n x p matrix to a p-value
#
# If the function has an argument called design, it gets a list with the
# hypothesis and its settings. The random seed is set for each replicate.
covlab_serve <- function(test) {
  input <- file("stdin", open = "r")
  say <- function(...) {
    cat("\n@covlab ", ..., "\n", sep = "")
    flush(stdout())
  }
  wants_design <- "design" %in% names(formals(test))
  design <- list()
  say("ready 1")
  while (length(line <- readLines(input, n = 1)) > 0) {
    words <- strsplit(line, " ", fixed = TRUE)[[1]]
    if (words[1] == "batch") {
      design <- list(n = as.integer(words[3]), p = as.integer(words[4]), hypothesis = words[5])
    } else if (words[1] == "setting") {
      design[[words[2]]] <- as.numeric(words[-(1:2)])
    } else if (words[1] == "sample") {
      x <- matrix(as.numeric(words[-(1:3)]), design$n, design$p, byrow = TRUE)
      set.seed(as.integer(words[3]))
      answer <- tryCatch({
        p <- if (wants_design) test(x, design = design) else test(x)
        if (inherits(p, "htest")) p <- p$p.value
        if (length(p) != 1) stop("the function must return one p-value")
        sprintf("%.17g", as.numeric(p))
      }, error = function(e) paste("error", gsub("[\r\n]+", " ", conditionMessage(e))))
      say(words[2], " ", answer)
    }
  }
}
