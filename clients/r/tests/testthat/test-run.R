test_that("a run has the rows of results.csv, with their types", {
  local_project()
  rates <- covlab_run("roy1954", workers = 2)
  command_line("run", "roy1954", "--out", "theirs", "--workers", "2")
  for (name in c("results", "values")) {
    ours <- covlab_details(rates)[[name]]
    theirs <- read.csv(file.path("theirs", paste0(name, ".csv")), colClasses = "character", na.strings = c("", "NA"))
    expect_named(ours, names(theirs))
    for (column in names(Filter(is.double, ours))) {
      expect_identical(sprintf("%.15g", ours[[column]]), sprintf("%.15g", as.numeric(theirs[[column]])))
    }
    expect_identical(ours$replicates, as.integer(theirs$replicates))
  }
  types <- c(experiment = "character", n = "integer", rho = "double", null = "logical", note = "character")
  expect_identical(vapply(rates, typeof, "")[names(types)], types)
  verified <- covlab_verify(rates)
  expect_true(verified$passed)
  expect_identical(nrow(verified$checks), verified$verdict$agree)
  expect_true(covlab_status(rates)$complete)
  expect_identical(as.data.frame(covlab_report("theirs")), as.data.frame(rates))
})

test_that("a list is the study that its YAML is", {
  local_project()
  writeLines(c(
    "seed: 100000",
    "replicates: 50",
    "experiments:",
    "  - {name: '1.10', hypothesis: type-h, truth: ar1, rho: [0, 0.1, 0.2, 0.3], n: {from: 8, to: 9}, p: 3,",
    "     mean: [0, 0.5, 0.3333333333333333], tests: [clrt, {use: rt, as: short, permutations: 19}]}",
    "  - {hypothesis: independence, truth: matrix, sigma: [[2, 1, 0], [1, 2, 0], [0, 0, 1]], n: 9,",
    "     blocks: [[1, 2], [2, 1]], tests: lrt}",
    "  - {hypothesis: sphericity, p: 2, groups: [{}, {n: 7}], n: 5, tests: lrt,",
    "     cases: [{truth: identity, label: 'no'}, {truth: ar1, rho: 0.5, label: 'a: #b'}]}"
  ), "study.yaml")
  study <- list(seed = 1e5, replicates = 50, experiments = list(
    list(
      name = "1.10", hypothesis = "type-h", truth = "ar1", rho = seq(0, 0.35, 0.1), n = c(from = 8, to = 9), p = 3L,
      mean = c(a = 0, b = 0.5, c = 1 / 3), tests = list("clrt", short = list(use = "rt", permutations = 19))
    ),
    list(
      hypothesis = "independence", truth = "matrix", sigma = rbind(c(2, 1, 0), c(1, 2, 0), c(0, 0, 1)), n = 9,
      blocks = list(1:2, 2:1), tests = "lrt"
    ),
    list(
      hypothesis = "sphericity", p = 2, groups = list(list(), list(n = 7)), n = 5, tests = "lrt",
      cases = data.frame(truth = factor(c("identity", "ar1")), rho = c(NA, 0.5), label = c("no", "a: #b"))
    )
  ))
  expect_identical(as.data.frame(covlab_run(study, out = "list")), as.data.frame(covlab_run("study.yaml")))
})

test_that("names of cases and experiments are kept, and a formula is one", {
  local_project()
  cases <- list(null = list(rho = 0), other = list(rho = 0.5))
  rates <- covlab_run(list(experiments = list(mine = small(p = ~ n / 5, rho = NULL, cases = cases)$experiments[[1]])))
  expect_identical(rates[c("experiment", "label", "p")], data.frame(experiment = "mine", label = names(cases), p = 2L))
})

test_that("a matrix may be symmetric only up to rounding error", {
  local_project()
  draw <- function(sigma) covlab_generate(truth = "matrix", sigma = sigma, n = 2)
  sigma <- rbind(c(2, 1 / 3 + 1e-13), c(1 / 3, 1))
  expect_identical(draw(sigma), draw(rbind(c(2, 1 / 3), c(1 / 3, 1))))
  expect_error(draw(sigma + upper.tri(sigma) * 1e-6), "^`sigma`: must be symmetric", class = "covlab_bad_input")
})

test_that("a large matrix is as in a file named after its setting", {
  local_project()
  sigma <- 0.5^abs(outer(1:101, 1:101, "-")) / 3
  writeLines(apply(matrix(sprintf("%.17g", sigma), 101), 1, paste, collapse = ","), "sigma.csv")
  draw <- function(sigma) covlab_generate(small(truth = "matrix", sigma = sigma, p = NULL, rho = NULL, n = 102))
  expect_identical(draw(sigma), draw("sigma.csv"))
})

test_that("arguments are flags", {
  local_project()
  study <- small(n = c(5, 10, 20), tests = c("lrt", "clrt"))
  rates <- covlab_run(study, only = list(n = c(5, 20), test = "clrt"), replicates = 1e2, seed = 2)
  expect_identical(rates$n, c(5L, 20L))
  expect_identical(rates$replicates, c(100L, 100L))
  expect_identical(covlab_check(study, only = c(n = 5))$experiments$cells, 2L)
  expect_error(covlab_run(study, replicate = 5), "did you mean `replicates`", class = "covlab_bad_input")
  expect_error(covlab_run(study, seed = 1:2), "one whole number", class = "covlab_bad_input")
  expect_error(covlab_run(study, 5), "needs a name", class = "covlab_bad_input")
})

test_that("samples and sample sizes are the command line's", {
  local_project()
  set <- paste0("--set=", c("truth=ar1", "rho=0.5", "n=4", "p=2", "mean=1,2"))
  printed <- strsplit(command_line("generate", set, "--samples=2"), "[\n,]")[[1]][-(1:3)]
  ours <- covlab_generate(truth = "ar1", rho = 0.5, n = 4, p = 2, mean = 1:2, samples = 2)
  expect_identical(c(t(as.matrix(ours))), as.numeric(jsonlite::fromJSON(sprintf("[%s]", toString(printed)))))

  writeLines("experiments: [{hypothesis: sphericity, truth: ar1, rho: 0.5, n: 9, p: 3, tests: [clrt, rt]}]", "s.yaml")
  solved <- covlab_solve("s.yaml", power = 0.9, max_n = 60, replicates = 200)
  printed <- command_line("solve", "s.yaml", "--power=0.9", "--max-n=60", "--replicates=200")
  expect_match(printed, sprintf("clrt +%d +%d to %d ", solved$n[1], solved$n_lower[1], solved$n_upper[1]))
  expect_identical(solved$n[2], NA_integer_)
})

test_that("a regression is a warning, and two runs need two folders", {
  local_project()
  run <- function(test, ...) covlab_run(small(rho = c(0, 0.5), tests = c(mine = test), replicates = 2000), ...)
  old <- run("clrt")
  expect_warning(compared <- covlab_compare(old, run("lrt", out = "new")), "regression", class = "covlab_warning")
  expect_false(compared$passed)
  expect_identical(compared$cells$regression[compared$cells$rho == 0], TRUE)
  expect_identical(compared$cells$old_rate, old$rate)
  expect_error(covlab_compare(old, run("lrt")), "no longer holds this run", class = "covlab_bad_input")
})

test_that("errors and warnings are R's own", {
  local_project()
  error <- expect_error(covlab_run(small(tests = c("lrt", "rtt"))), "tests #2", class = "covlab_bad_input")
  expect_identical(error$place$pointer, "/experiments/0/tests/1")
  expect_identical(error$remedies[[1]]$text, 'did you mean "rt"?')
  expect_error(covlab_run(small(rho = c(0, NA))), "rho: has NA", class = "covlab_error")
  expect_error(covlab_run(small(rho = sqrt)), "cannot be a function", class = "covlab_error")
  expect_warning(covlab_run(small(adjust_by = list(rho = 0))), "adjust-by", class = "covlab_warning")
  expect_match(capture_messages(covlab_run(small(), quiet = FALSE))[2], "Wrote")
  withr::local_envvar(COVLAB_PROGRAM = "nowhere")
  expect_error(covlab_list(), "not at nowhere", class = "covlab_failed")
})

test_that("a call leaves the random numbers alone", {
  local_project()
  withr::local_seed(1)
  before <- .Random.seed
  covlab_run(small(tests = function(x) 1))
  expect_identical(.Random.seed, before)
})

test_that("an infinity costs its column no digit", {
  frame <- typed_frame(list(list(z = "-Inf"), list(z = 1 / 3), list(z = NULL)), list(z = "number"))
  expect_identical(frame$z, c(-Inf, 1 / 3, NA))
})

test_that("progress is a bar, which keeps its length while the share is unknown", {
  withr::local_options(cli.dynamic = TRUE, cli.unicode = FALSE, cli.width = 80, cli.progress_show_after = 0)
  progress <- new_progress(quiet = FALSE)
  drawn <- function(line) paste(capture_messages(take_event(progress, line)), collapse = "")
  expect_match(drawn('{"event": "progress", "text": "{half}", "done": 0.5}'), "={14,16}>-+ +\\{half\\}")
  expect_match(drawn('{"event": "progress", "text": "Still at it"}'), "={14,16}>-+ +Still at it")
  suppressMessages(close_bar(progress))
})
