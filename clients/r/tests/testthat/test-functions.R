test_that("a function at the prompt is ranked against the bundled tests", {
  local_project()
  # The χ² approximation of the likelihood ratio test, written out.
  at_prompt({
    degrees <- function(p) p * (p + 1) / 2 - 1
    mine <- function(x) {
      values <- eigen(cov(x), only.values = TRUE)$values
      pchisq(-nrow(x) * sum(log(values / mean(values))), degrees(ncol(x)), lower.tail = FALSE)
    }
  })
  tests <- list(mine, "lrt", "clrt")
  study <- small(name = "rates", rho = c(0, 0.5), replicates = 300, keep = "p-values", tests = tests)
  study$experiments[[2]] <- list(kind = "ranking", of = "rates")
  rates <- covlab_run(study, workers = 2)
  expect_identical(rates$rejections[rates$test == "mine"], rates$rejections[rates$test == "lrt"])
  values <- covlab_details(rates)$values
  ranks <- values[values$quantity == "rank", ]
  expect_setequal(ranks$test, c("mine", "lrt", "clrt"))
  expect_identical(ranks$test[ranks$value == 1], "clrt")
})

test_that("an edit has a function computed again, and nothing else does", {
  local_project()
  computed <- function() covlab_details(covlab_run(small(tests = list(f, "lrt")), workers = 1))$computed
  at_prompt({
    level <- 0.5
    helper <- function() (function() level)()
    f <- function(x) {
      result <- helper()
      result
    }
  })
  expect_identical(computed(), 80L)
  for (i in 1:5) f(1) # which compiles it
  at_prompt(result <- "is not the function's")
  at_prompt(summary.other <- function(object, ...) 1) # nolint: a method
  at_prompt(helper <- eval(parse(text = "function()   (function()\n level)() # laid out anew", keep.source = TRUE)))
  expect_identical(computed(), 0L)
  at_prompt(level <- 0.01)
  expect_identical(computed(), 40L)
  at_prompt(helper <- function() 2 * level)
  expect_identical(computed(), 40L)
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  expect_identical(computed(), 40L)
})

test_that("a function's script has the versions of its packages, and so changes with them", {
  local_project()
  saved <- save_function(new_shelf("functions"), function(x) jsonlite::toJSON(x), "f", "test")
  expect_match(readLines(saved$command[[2]], 1), paste("jsonlite", packageVersion("jsonlite")), fixed = TRUE)
})

test_that("another session reuses a function's results", {
  local_project()
  code <- c(
    "f <- local({k <- 0.5; function(x) k})",
    "e <- list(hypothesis = 'sphericity', truth = 'identity', n = 5, p = 2, replicates = 30, tests = f)",
    "cat('computed', covlab_details(covlab_run(list(experiments = e), workers = 1))$computed)"
  )
  expect_match(other_session(code)$read_all_output(), "computed 30")
  expect_match(other_session(c("library(splines); other <- 1", code))$read_all_output(), "computed 0")
})

test_that("a function gives there what it gives here", {
  local_project()
  withr::local_package("splines")
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  f <- at_prompt({
    k <- 1000
    c <- 7 # which hides no function
    times <- function(k) function(x) k * x
    parts <- list(twice = times(2), thrice = times(3))
    factorial_of <- function(n) if (n < 2) 1 else n * factorial_of(n - 1)
    by_name <- function() 11
    summary.special <- function(object, ...) 13 # nolint: a method
    with_dots <- (function(...) function() sum(...))(8, 9)
    cache <- new.env()
    cache$get <- function() k / 50
    y <- c(1, 5, 2, 8)
    g <- gl(2, 2)
    model <- y ~ g
    shadowed <- 17
    counted <- 18
    function(x, weight = k) {
      counted <- counted + 1
      found <- c(
        (function(shadowed) shadowed)(1), shadowed, counted,
        parts$twice(1), parts$thrice(1), weight, c, factorial_of(4), do.call("by_name", list()),
        summary(structure(1, class = "special")), with_dots(), cache$get(), coef(lm(model))[[2]], ncol(bs(1:9, df = 5))
      )
      list(value = sum(found * sqrt(seq_along(found))))
    }
  })
  expect_identical(value_there(f), f()$value)
})

test_that("an object has its methods there, though its package is not attached", {
  for (package in c("tibble", "bit64", "nlme")) skip_if_not_installed(package)
  local_project()
  kept <- list(table = tibble::tibble(a = 1:10), count = bit64::as.integer64(5), fit = nlme::gls(dist ~ speed, cars))
  f <- function(x) list(columns = length(kept$table[, "a"]), count = as.numeric(kept$count), df = df_of(kept$fit))
  df_of <- function(fit) attr(logLik(fit), "df")
  results <- list(columns = "estimate", count = "estimate", df = "estimate")
  expect_identical(covlab_replay(small(tests = list(use = f, results = results)))$results$estimate, c(1, 5, 3))
})

test_that("an option that only a package reads goes with a function", {
  local_project()
  withr::local_options(digits = 3)
  expect_identical(value_there(function(x) list(value = as.numeric(format(pi)))), 3.14)
})

test_that("a variable's name need not be ASCII", {
  skip_if_not(l10n_info()[["UTF-8"]])
  local_project()
  f <- at_prompt({
    assign("gr\u00f6\u00dfe", 0.25)
    assign("gr\u00f6\u00dfe.alt", 1)
    eval(str2lang("function(x) list(value = 2 * gr\u00f6\u00dfe)"))
  })
  expect_identical(value_there(f), 0.5)
})

test_that("what a function names in a string goes with it, or has it computed again", {
  local_project()
  withr::local_options(my_weight = 3)
  withr::local_package("splines")
  writeLines("from_file <- 5", "helper.R")
  f <- at_prompt({
    median <- function(x) 42
    statistic <- "median"
    slope <- 7
    function(x) {
      source("helper.R", local = TRUE)
      d <- data.frame(a = c(1, 5, 2, 9), b = 1:4)
      fit <- tryCatch(coef(lm(as.formula("a ~ I(slope * b)"), d))[[2]], error = function(e) 0)
      columns <- ncol(eval(str2lang(paste0("b", "s(1:9, df = 5)"))))
      list(value = do.call(statistic, list(x)) + getOption("my_weight", 0) * from_file + fit + columns)
    }
  })
  expect_identical(value_there(f), f(1)$value)
  study <- small(tests = list(use = f, results = list(value = "estimate")))
  covlab_run(study, workers = 1)
  writeLines("from_file <- 6", "helper.R")
  expect_identical(covlab_details(covlab_run(study, workers = 1))$computed, 40L)
  expect_identical(covlab_details(covlab_run(study, workers = 1))$computed, 0L)
})

test_that("a variable that was not sent is never passed over in silence", {
  local_project()
  note_of <- function(f) covlab_replay(small(tests = f))$results$note
  at_prompt(pi <- hidden <- 0.5)
  expect_match(note_of(function(x) tryCatch(get("hidden"), error = function(e) 1)), "reaches for hidden, which was not")
  shadowing <- at_prompt(function(x) {
    if (nrow(x) > 100) pi <- 1
    pi / 4
  })
  expect_match(note_of(shadowing), "reaches for pi")
  enclosed <- 0.5
  expect_match(note_of(function(x) get("enclosed")), "reaches for enclosed")
  assigning <- function(x) {
    assign("hidden", 0.25, globalenv())
    get("hidden")
  }
  expect_identical(covlab_replay(small(tests = assigning))$results$p_value, 0.25)
})

test_that("the t test of a formula is an estimate of the difference", {
  local_project()
  entry <- list(use = function(x, groups) list(d = t.test(x[, 1] ~ groups)), results = list(d = "estimate"))
  replayed <- covlab_replay(small(groups = list(control = list(), treated = list(mean = 3)), tests = entry))
  expect_equal(replayed$results$estimate, -diff(tapply(replayed$samples$x1, replayed$samples$group, mean))[[1]])
})

test_that("a function can give several results, take options, and draw the samples", {
  local_project()
  coins <- function(n, p, sides) matrix(sample(rep(c(-1, 1), sides / 2), n * p, TRUE), n)
  centre <- function(x, shift) list(centre = mean(abs(x)) + shift, sign = if (shift > 0) "plus" else "minus")
  results <- list(centre = "estimate", sign = list(choices = c("minus", "plus")))
  study <- small(
    distribution = coins, generator_options = "sides", sides = 2, shift = c(-2.5, 2.5), replicates = 5,
    tests = list(mine = list(use = centre, options = "shift", results = results))
  )
  values <- covlab_details(covlab_run(study, workers = 1))$values
  expect_identical(values$value[values$quantity == "mean"], c(-1.5, 3.5))
  expect_identical(values$value[values$quantity == "chosen"], c(1, 0, 0, 1))
})

test_that("a distribution's samples do not depend on where it is kept", {
  local_project()
  skewed <- function(n, p) matrix(rexp(n * p) - 1, n)
  study <- small(distribution = list("normal", skewed, flat = function(n, p) matrix(runif(n * p, -1, 1) * sqrt(3), n)))
  here <- covlab_run(study, workers = 1)
  expect_output(print(here), "skewed")
  expect_identical(here$generator, c(NA, "skewed", "flat"))
  compared <- covlab_compare(here, covlab_run(study, out = "some where", workers = 1))
  expect_identical(compared$cells$difference, c(0, 0, 0))
  withr::local_envvar(TMPDIR = getwd())
  drawn <- covlab_generate(truth = "ar1", rho = 0, n = 10, p = 3, distribution = skewed)
  expect_identical(covlab_generate(here, only = list(generator = "skewed")), drawn)
})

test_that("a failure is a warning with the call that replays it", {
  local_project()
  fussy <- function(x) if (x[1] > 1) stop("too large") else 0.5
  warning <- expect_warning(rates <- covlab_run(small(tests = fussy), workers = 1), "fussy: .* too large")
  replayed <- eval(str2lang(sub(".*\n", "", conditionMessage(warning))))
  expect_gt(replayed$samples$x1[1], 1)
  expect_identical(rates$failures, sum(covlab_generate(rates, samples = 40)$x1[seq(1, 400, 10)] > 1))

  broken <- small(tests = list("lrt", function(x) stop("no")))
  error <- expect_error(suppressWarnings(covlab_run(broken, workers = 1)), "every replicate", class = "covlab_failed")
  expect_identical(error$answer$results$failures, c(0L, 40L))
  log <- withr::local_connection(file("log", "w"))
  expect_error(covlab_run(small(tests = function(x) cat(1, file = log))), "uses log, which cannot be sent")
})

test_that("Ctrl-C saves, returns to the prompt and leaves no process", {
  skip_on_os("windows")
  local_project()
  session <- other_session(c(
    "slow <- function(x) { file.create(paste0('pid-', Sys.getpid())); Sys.sleep(0.01); 0.5 }",
    "e <- list(hypothesis = 'sphericity', truth = 'identity', n = 5, p = 2, replicates = 1e5, tests = slow)",
    "tryCatch(covlab_run(list(experiments = e), workers = 2), interrupt = function(i) cat('at the prompt\n'))",
    "cat('left:', sum(tools::pskill(as.integer(substring(dir(pattern = '^pid-'), 5)), 0)), '\n')"
  ))
  stored <- function() tryCatch(covlab_status("results/study")$stored, covlab_error = function(error) 0)
  for (attempt in 1:300) if (stored() == 0) Sys.sleep(0.1) else break
  session$interrupt()
  said <- session$read_all_output()
  expect_match(said, "Interrupted. .* are saved.*at the prompt\nleft: 0")
  expect_identical(stored(), as.integer(sub("(?s).*Interrupted. (\\d+).*", "\\1", said, perl = TRUE)))
})

test_that("a script runs under covlab, and by itself", {
  local_project()
  writeLines("library(covlab); covlab_serve(function(x, groups, trim = 0) x[1] + trim + nlevels(groups))", "mine.R")
  writeLines(c("group,x1,x2", "1,0.25,0", "2,5,0"), "sample.csv")
  rscript <- function(...) processx::run(file.path(R.home("bin"), "Rscript"), c(...), env = program_environment())
  expect_identical(trimws(rscript("mine.R", "sample.csv", "trim=10")$stdout), "[1] 12.25")
  writeLines("covlab::covlab_serve(draw = function(n, sigma) matrix(7, n, ncol(sigma)))", "draw.R")
  expect_match(rscript("draw.R", "n=1", "p=2")$stdout, "[1,]    7    7", fixed = TRUE)

  writeLines("covlab::covlab_serve(function(x) 0)", "mine.R")
  study <- small(tests = list(use = "command", run = c("Rscript", "mine.R")))
  expect_error(covlab_run(study), "`allow_commands`", class = "covlab_bad_input")
  expect_identical(covlab_run(study, allow_commands = TRUE, workers = 1)$rate, 1)
})
