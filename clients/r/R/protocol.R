# The R side of covlab's protocol for plug-ins, version 3. The binary has a copy of this file, serve.R and
# restore.R, which a script can source with nothing installed. So they use no other file, and no other package.

# Answers covlab until it closes the standard input.
.covlab_answer <- function(test, draw) {
  input <- file("stdin", open = "r")
  request <- list()
  told <- character()
  .covlab_say("ready 3")
  while (length(line <- readLines(input, n = 1, encoding = "UTF-8")) > 0) {
    if (!line %in% c("test", "draw")) {
      request <- .covlab_read_line(request, line)
      next
    }
    if (line == "test" && .covlab_pools_groups(test, request$design)) {
      .covlab_say("stop the function would take the groups as one sample; ",
                  "give it an argument called groups, even if it means to")
      next
    }
    answers <- if (line == "test") .covlab_test(test, request) else .covlab_draw(draw, request)
    writeBin(as.vector(answers), Sys.getenv("COVLAB_OUT"), endian = "little")
    if (!setequal(loadedNamespaces(), told)) {
      .covlab_say("about ", .covlab_versions())
      told <- loadedNamespaces()
    }
    .covlab_say("done")
  }
}

.covlab_pools_groups <- function(test, design) {
  is.function(test) && nlevels(design[["groups"]]) > 1 && !any(c("design", "groups") %in% names(formals(test)))
}

# covlab reads both streams as one, so a message can go round a sink() of either.
.covlab_say <- function(...) {
  flush(stdout())
  messages <- sink.number(type = "message")
  if (messages != 2) {
    sink(type = "message")
    on.exit(sink(getConnection(messages), type = "message"))
  }
  cat(paste0("\n@covlab ", ..., "\n"), file = stderr())
}

.covlab_one_line <- function(condition) {
  gsub("[\r\n]+", " ", paste(conditionMessage(condition), collapse = " "))
}

.covlab_versions <- function() {
  loaded <- sort(setdiff(loadedNamespaces(), "base"))
  versions <- vapply(loaded, function(name) getNamespaceVersion(name)[[1]], "")
  is_part_of_r <- versions == as.character(getRversion())
  paste(c(paste("R", getRversion()), paste(loaded, versions)[!is_part_of_r]), collapse = ", ")
}

# Returns the request with one more line of its header.
.covlab_read_line <- function(request, line) {
  words <- strsplit(line, " ", fixed = TRUE)[[1]]
  name <- words[2]
  switch(words[1],
    batch = request <- list(
      count = as.integer(words[2]),
      design = list(n = as.integer(words[3]), p = as.integer(words[4]), hypothesis = words[5]),
      options = list(),
      results = list()
    ),
    groups = request$design$groups <- factor(rep(seq_along(words[-1]), as.integer(words[-1]))),
    setting = request$design[[name]] <- as.numeric(words[-(1:2)]),
    option = request$design[[name]] <- request$options[[name]] <- .covlab_option(words[3], words[-(1:3)]),
    result = request$results[[name]] <- list(name = name, type = words[3], choices = character()),
    choice = {
      last <- length(request$results)
      request$results[[last]]$choices <- c(request$results[[last]]$choices, substring(line, nchar("choice ") + 1))
    }
  )
  request
}

.covlab_option <- function(type, words) {
  text <- paste(words, collapse = " ")
  if (type == "numbers") return(as.numeric(words))
  if (tolower(text) %in% c("true", "false")) tolower(text) == "true" else text
}

# Returns the replicates' numbers, their seeds, and so many more values.
.covlab_read_numbers <- function(count, values) {
  file <- file(Sys.getenv("COVLAB_IN"), open = "rb")
  on.exit(close(file))
  read <- function(n) readBin(file, "double", n, endian = "little")
  list(replicates = as.integer(read(count)), seeds = as.integer(read(count)), values = read(values))
}

# Returns those of the offered arguments that f has, and the options.
.covlab_arguments <- function(f, offered, options) {
  if (!is.function(f)) stop("the script gives covlab_serve no function for this")
  has <- names(formals(args(f)))
  arguments <- offered[intersect(names(offered), has)]
  for (name in names(options)) {
    own <- c(has[chartr("_.", "--", tolower(has)) == name], if ("..." %in% has) chartr("-", "_", name))
    if (length(own) > 0) {
      arguments[[own[1]]] <- options[[name]]
    } else if (!"design" %in% has) {
      stop("the function has no argument for the option ", name, "; add one, or one called design")
    }
  }
  arguments
}

# Returns f with those arguments filled in. If it lacks one, each call is an error that says so.
.covlab_bind <- function(f, offered, options) {
  arguments <- tryCatch(.covlab_arguments(f, offered, options), error = identity)
  if (inherits(arguments, "error")) return(function(...) stop(arguments))
  if (length(arguments) == 0) return(f)
  # The call names its arguments' values, since many of R's tests turn the expression that they get into text.
  symbols <- lapply(names(arguments), function(name) call("[[", quote(arguments), name))
  filled <- as.call(c(quote(f), quote(...), stats::setNames(symbols, names(arguments))))
  function(...) eval(filled)
}

# Returns a column of so many numbers for each replicate, from answer(i). Setting up the
# handlers takes longer than a cheap function does, so that is done again only after an error.
.covlab_each <- function(numbers, width, answer) {
  seeds <- numbers$seeds
  answers <- matrix(NA_real_, width, length(seeds))
  i <- 0L
  # A warning is passed on when it happens, unless options(warn) hides it or makes it an error.
  pass_on <- function(condition) {
    level <- getOption("warn")
    if (level >= 2) return()
    if (level >= 0) .covlab_say(numbers$replicates[i], " warning ", .covlab_one_line(condition))
    if (!is.null(findRestart("muffleWarning"))) invokeRestart("muffleWarning")
  }
  fail <- function(condition) .covlab_say(numbers$replicates[i], " error ", .covlab_one_line(condition))
  go_on <- function() {
    while (i < length(seeds)) {
      i <<- i + 1L
      set.seed(seeds[i])
      answers[, i] <<- answer(i)
    }
  }
  while (i < length(seeds)) {
    tryCatch(withCallingHandlers(go_on(), warning = pass_on), error = fail, covlab_unsent = fail)
  }
  answers
}

.covlab_test <- function(test, request) {
  design <- request$design
  shape <- c(design$n, design$p)
  numbers <- .covlab_read_numbers(request$count, request$count * prod(shape))
  if (anyNA(numbers$values)) numbers$values[is.na(numbers$values)] <- NA # a missing value comes as NaN
  samples <- aperm(array(numbers$values, c(rev(shape), request$count)), c(2, 1, 3))
  dim(samples) <- c(prod(shape), request$count)
  groups <- if (is.null(design[["groups"]])) factor(rep(1, design$n)) else design[["groups"]]
  call_test <- .covlab_bind(test, list(design = design, groups = groups), request$options)
  is_lone_p_value <- identical(names(request$results), "-") && request$results[[1]]$type == "p-value"
  .covlab_each(numbers, 4 * length(request$results), function(i) {
    x <- samples[, i]
    dim(x) <- shape
    value <- call_test(x)
    if (is_lone_p_value && is.double(value) && length(value) == 1L) return(c(value, NA, NA, NA))
    .covlab_results(value, request$results, numbers$replicates[i])
  })
}

# Returns four numbers for each result. One that is malformed fails alone.
.covlab_results <- function(value, results, replicate) {
  vapply(results, FUN.VALUE = numeric(4), USE.NAMES = FALSE, function(result) {
    slots <- .covlab_slots(value, result)
    if (is.numeric(slots)) return(slots)
    .covlab_say(replicate, " error-in ", result$name, " ", slots)
    rep(NA_real_, 4)
  })
}

# Returns the four numbers of one result, or the text of what is wrong with it.
.covlab_slots <- function(value, result) {
  if (result$name != "-") {
    returned <- names(value)
    value <- .covlab_part(value, result$name)
    if (is.null(value)) {
      but <- if (is.null(returned)) "; return a named list" else paste(", but", toString(returned))
      return(paste0("the function returned nothing called ", result$name, but))
    }
  }
  switch(result$type,
    "p-value" = .covlab_p_value(value),
    estimate = .covlab_estimate(value),
    choice = .covlab_choice(value, result$choices)
  )
}

# Returns the part of a list, a vector or an S4 object that has the first of these names, or NULL.
.covlab_part <- function(value, names) {
  name <- names[names %in% if (isS4(value)) methods::slotNames(value) else names(value)][1]
  if (is.na(name)) return(NULL)
  if (isS4(value)) methods::slot(value, name) else value[[name]]
}

.covlab_is_number <- function(value) {
  is.atomic(value) && length(value) == 1 && (is.numeric(value) || is.na(value))
}

# Returns the part of a result that should be its p-value.
.covlab_p_part <- function(value) {
  p <- .covlab_part(value, c("p.value", "pvalue", "p_value"))
  if (is.null(p)) p <- value
  is_wrapped <- is.list(p) && length(p) == 1 && all(grepl("^p([._]?val(ue)?)?$|^pr[(]", tolower(names(p))))
  if (is_wrapped) p[[1]] else p
}

.covlab_statistic <- function(value) {
  statistic <- if (length(value) > 1 || isS4(value)) .covlab_part(value, "statistic")
  if (.covlab_is_number(statistic)) as.numeric(statistic) else NA
}

.covlab_p_value <- function(value) {
  p <- .covlab_p_part(value)
  if (!is.atomic(p) || length(p) != 1 || is.factor(p)) {
    return("the function must return one p-value, or a result that has p.value or pvalue")
  }
  if (is.logical(p) && !is.na(p)) {
    return("the function returned TRUE or FALSE, which as a number would invert the rate; return the p-value itself")
  }
  c(as.numeric(p), .covlab_statistic(value), NA, NA)
}

# The names that each part of an estimate may have, in lower case. c(se = x) adds the name of x to its own.
.covlab_estimate_names <- c(
  estimate = "^(estimate([.].*)?|est|est[.]std|emmean)$",
  se = "^(se([.].*)?|std[.] ?error|stderr)$",
  lower = "^(lower([.].*)?|conf[.]low|ci[.]lower|lwr|asymp[.]lcl)$",
  upper = "^(upper([.].*)?|conf[.]high|ci[.]upper|upr|asymp[.]ucl)$",
  interval = "^(conf[.]int|ci)$",
  beside = "^(statistic|df|[tz]( value)?|p[._]?value|pr[(].*)$"
)

# Returns an estimate's parts under their proper names. An htest of two samples has
# both means, and its interval is of their difference.
.covlab_estimate_parts <- function(value) {
  places <- lapply(.covlab_estimate_names[1:5], grep, tolower(names(value)))
  parts <- lapply(places, function(at) if (length(at) > 0) unlist(value[at]))
  if (length(parts$interval) == 2) parts[c("lower", "upper")] <- as.list(parts$interval)
  if (inherits(value, "htest") && isTRUE(grepl("^difference in means", names(value$null.value)))) {
    parts$estimate <- parts$estimate[[1]] - sum(parts$estimate[-1])
  }
  parts[1:4]
}

# A name that is not known may be a misspelt part, unless it is in a test's result or a table's row.
.covlab_unknown_names <- function(value) {
  if (is.object(value)) return(character())
  names(value)[!grepl(paste(.covlab_estimate_names, collapse = "|"), tolower(names(value)))]
}

.covlab_estimate <- function(value) {
  if (.covlab_is_number(value)) return(c(as.numeric(value), NA, NA, NA))
  advice <- "an estimate must be one number, or have single numbers named estimate, se, lower and upper"
  unknown <- .covlab_unknown_names(value)
  if (length(unknown) > 0) return(paste0(advice, ", and not ", toString(unknown)))
  parts <- .covlab_estimate_parts(value)
  given <- !vapply(parts, is.null, NA)
  if (!any(given) || !all(vapply(parts[given], .covlab_is_number, NA))) return(advice)
  parts[!given] <- NA
  vapply(parts, as.numeric, 0, USE.NAMES = FALSE)
}

.covlab_choice <- function(value, choices) {
  if (!is.atomic(value) || length(value) != 1) return("a choice must be one word or number")
  text <- as.character(value)
  at <- match(if (is.logical(value)) tolower(text) else text, if (is.logical(value)) tolower(choices) else choices)
  if (is.na(at)) return(paste0("the function chose ", encodeString(text), ", which is not among the study's choices"))
  c(at, NA, NA, NA)
}

.covlab_draw <- function(draw, request) {
  design <- request$design
  numbers <- .covlab_read_numbers(request$count, design$p^2)
  design$sigma <- matrix(numbers$values, design$p, design$p)
  offered <- c(design[c("n", "p", "sigma")], list(design = design))
  call_draw <- .covlab_bind(draw, offered, request$options)
  .covlab_each(numbers, design$n * design$p, function(i) t(.covlab_sample(call_draw(), design$n, design$p)))
}

.covlab_sample <- function(x, n, p) {
  if (is.data.frame(x)) x <- as.matrix(x)
  if (n == 1 && is.null(dim(x))) x <- rbind(x)
  if (!is.numeric(x) || !is.matrix(x)) {
    stop(sprintf("the function must return a numeric matrix of %d rows and %d columns, not %s", n, p, class(x[0])[1]))
  }
  if (nrow(x) != n || ncol(x) != p) {
    stop(sprintf("the function returned %d rows and %d columns, not n = %d and p = %d", nrow(x), ncol(x), n, p))
  }
  x
}
