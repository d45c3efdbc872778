# The R side of covlab's command protocol, version 2. In your script:
#
#   source(Sys.getenv("COVLAB_R"))
#   covlab_serve(function(x) ...)   # from an n x p matrix to a p-value
#
# The function returns a p-value, or a result that has one under the name p.value
# or pvalue. If it has an argument called design, it gets a list with the
# hypothesis and its settings. If it has one called groups, it gets a factor with
# the group of each row, which is also design$groups. The random seed is set for each replicate.
covlab_serve <- function(test) {
  # covlab reads both streams as one, so a message can go round a sink() of either.
  say <- function(...) {
    flush(stdout())
    messages <- sink.number(type = "message")
    if (messages != 2) {
      sink(type = "message")
      on.exit(sink(getConnection(messages), type = "message"))
    }
    cat(paste0("\n@covlab ", ..., "\n"), file = stderr())
  }
  one_line <- function(condition) {
    gsub("[\r\n]+", " ", paste(conditionMessage(condition), collapse = " "))
  }

  p_value_of <- function(result) {
    for (name in c("p.value", "pvalue", "p_value")) {
      if (isS4(result) && name %in% methods::slotNames(result)) return(methods::slot(result, name))
      if (name %in% names(result)) return(result[[name]])
    }
    result
  }
  as_number <- function(p) {
    if (is.list(p) && length(p) == 1 && all(grepl("^p([._]?val(ue)?)?$|^pr[(]", tolower(names(p))))) p <- p[[1]]
    if (!is.atomic(p) || length(p) != 1 || is.factor(p)) {
      stop("the function must return one p-value, or a result that has p.value or pvalue")
    }
    if (is.logical(p) && !is.na(p)) {
      stop("the function returned TRUE or FALSE, which as a number would invert the rate; return the p-value itself")
    }
    as.numeric(p)
  }

  # A warning is passed on when it happens, unless options(warn) hides it or makes it an error.
  passing_on <- function(replicate) {
    function(condition) {
      level <- getOption("warn")
      if (level >= 2) return()
      if (level >= 0) say(replicate, " warning ", one_line(condition))
      if (!is.null(findRestart("muffleWarning"))) invokeRestart("muffleWarning")
    }
  }

  wants <- intersect(c("design", "groups"), names(formals(test)))
  answer <- function(x, design) {
    groups <- design[["groups"]]
    if (length(wants) == 0 && !is.null(groups)) {
      warning("the function took the groups as one sample; give it an argument called groups")
    }
    if (is.null(groups)) groups <- factor(rep(1, design$n))
    arguments <- alist(design = design, groups = groups)[wants]
    result <- eval(as.call(c(quote(test), quote(x), arguments)))
    sprintf("%.17g", as_number(p_value_of(result)))
  }

  input <- file("stdin", open = "r")
  design <- list()
  say("ready 2")
  while (length(line <- readLines(input, n = 1)) > 0) {
    words <- strsplit(line, " ", fixed = TRUE)[[1]]
    if (words[1] == "batch") {
      design <- list(n = as.integer(words[3]), p = as.integer(words[4]), hypothesis = words[5])
    } else if (words[1] == "groups") {
      sizes <- as.integer(words[-1])
      design$groups <- factor(rep(seq_along(sizes), sizes))
    } else if (words[1] == "setting") {
      design[[words[2]]] <- as.numeric(words[-(1:2)])
    } else if (words[1] == "sample") {
      x <- matrix(as.numeric(words[-(1:3)]), design$n, design$p, byrow = TRUE)
      set.seed(as.integer(words[3]))
      text <- tryCatch(
        withCallingHandlers(answer(x, design), warning = passing_on(words[2])),
        error = function(condition) paste("error", one_line(condition)))
      say(words[2], " ", text)
    }
  }
}
