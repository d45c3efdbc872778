#' Run a study
#'
#' `covlab_run()` computes, on all cores, what the study's folder still lacks. Ctrl-C saves what is
#' done, and the same call goes on from there. `covlab_report()` returns the same of a run folder
#' without simulating, as after its jobs on Slurm have ended. `covlab_check()` only validates a study,
#' and estimates its time and memory.
#'
#' @section A study as a list:
#' It has the keys of a study file, with `_` for a hyphen. A vector is an axis of the grid, or one value
#' of a setting that takes several, such as `blocks`; an axis of those is a list of vectors. A matrix
#' is a matrix, and a data frame under `cases`, `groups` or `exclude` has one in each row.
#'
#' @section Your own functions:
#' A function can stand under `tests`, `add_tests`, `estimators` and `distribution`, or as the `use` of
#' an entry that has further keys. Its name in the list is its `test`, or its `generator`, in the results.
#' [covlab_serve()] says what it gets and returns.
#'
#' It runs in other R processes, with the variables, functions, S3 methods and packages that it uses,
#' and the session's options. Changing what it uses has it computed again, and
#' otherwise its results are reused. So does a change in a file or a variable of the environment that it
#' reads, or in its answers on the first replicates. A variable that it reaches without naming it, as
#' with `get()`, fails the replicate, and the message says so. S4 classes of the session are not sent.
#'
#' @param study The name of a bundled study, a YAML file, a run folder, an earlier result, or a list.
#' @param ... Further flags, such as `seed`, `replicates`, `scale`, `workers` and
#'   `only = list(n = c(10, 20))`. A study that names scripts needs `allow_commands = TRUE`.
#' @param out The run folder. By default it is `results/NAME`, and a list without a `name` is called `study`.
#' @param run A run folder, or what `covlab_run()` returned.
#' @param quiet Whether to hide progress and messages. By default they are hidden only while knitting.
#' @return A data frame with the rows of `results.csv`: one for each scenario, test and level. It prints
#'   as the study's tables, `plot()` draws its figures, and [covlab_details()] has the rest.
#'   `covlab_check()` returns a list with `seconds`, `bytes` and the data frame `experiments`.
#' @examples
#' mauchly <- function(x) mauchly.test(lm(x ~ 1))
#' study <- list(replicates = 200, experiments = list(list(
#'   hypothesis = "sphericity", truth = "ar1", rho = c(0, 0.5), n = 20, p = 4,
#'   tests = list(mauchly, "residual-rt")
#' )))
#' rates <- covlab_run(study, out = tempfile(), workers = 2)
#' rates
#' rates[!rates$null, c("test", "rate", "mcse")]
#'
#' covlab_check("roy1954")
#' @export
covlab_run <- function(study, ..., out = NULL, quiet = NULL) {
  main_frame(call_covlab("run", list(study), list(out = out, ...), quiet), "results")
}

#' @rdname covlab_run
#' @export
covlab_report <- function(run, ..., quiet = NULL) {
  main_frame(call_covlab("report", list(run), list(...), quiet), "results")
}

#' @rdname covlab_run
#' @export
covlab_check <- function(study, ..., quiet = NULL) call_covlab("check", list(study), list(...), quiet)

#' Check a run
#'
#' `covlab_verify()` sets a run against published and exact values, allowing for Monte Carlo error.
#' `covlab_compare()` sets two runs against each other, or two tests of one run. Either warns if it
#' does not pass.
#'
#' @inheritParams covlab_run
#' @param old,new Run folders, or what [covlab_run()] returned. Two runs need a folder each.
#' @param baseline,candidate The test to compare against, and the test to judge.
#' @param ... Further flags, such as `level` and `allow_lost`.
#' @return A list with `passed` and the `conclusion`. That of `covlab_verify()` has the `verdict` and the
#'   data frame `checks`, and that of `covlab_compare()` the data frames `cells` and `means`.
#' @examples
#' rates <- covlab_run("roy1954", out = tempfile(), workers = 2)
#' covlab_verify(rates)$passed
#' covlab_compare(rates, baseline = "wilks", candidate = "wilks")$passed
#' @export
covlab_verify <- function(run, ..., quiet = NULL) call_covlab("verify", list(run), list(...), quiet)

#' @rdname covlab_verify
#' @export
covlab_compare <- function(old, new = NULL, ..., baseline = NULL, candidate = NULL, quiet = NULL) {
  runs <- if (is.null(new)) list(old) else list(old, new)
  call_covlab("compare", runs, list(baseline = baseline, candidate = candidate, ...), quiet)
}

#' Find a sample size
#'
#' For each test and each alternative, finds the smallest n whose simulated power is enough.
#'
#' @inheritParams covlab_run
#' @param power The power to reach.
#' @param ... Further flags, such as `max_n`, `replicates` and `only`.
#' @return A data frame. `n` is NA where none up to `max_n` is enough; `n_lower` and `n_upper` are its
#'   95% interval, and `size` is the test's there.
#' @examples
#' covlab_solve(list(experiments = list(list(
#'   hypothesis = "sphericity", truth = "ar1", rho = c(0, 0.5), n = 20, p = 4, tests = "exact-lrt"
#' ))))
#' @export
covlab_solve <- function(study, ..., power = 0.8, quiet = NULL) {
  main_frame(call_covlab("solve", list(study), list(power = power, ...), quiet), "solutions")
}

#' Draw samples
#'
#' `covlab_generate()` draws the samples that a run gives its tests. `covlab_replay()` draws one, and runs
#' the tests on it; the warning about a failed replicate has that call.
#'
#' @param study As for [covlab_run()]. `only` must narrow it to one scenario.
#' @param ... Further flags, such as `only` and `seed`. Without a study, the settings of a scenario.
#' @param samples How many to draw.
#' @param replicate Which one to draw.
#' @inheritParams covlab_run
#' @return `covlab_generate()` returns a data frame with the columns `x1`, `x2` and so on, after any
#'   `replicate` and `group`. `covlab_replay()` returns a list with that as `samples`, and the tests' `results`.
#' @examples
#' x <- covlab_generate(truth = "ar1", rho = 0.5, n = 500, p = 3, distribution = "uniform")
#' round(cor(x), 2)
#'
#' study <- list(experiments = list(list(hypothesis = "type-h", truth = "identity", n = 8, p = 3, tests = "lrt")))
#' covlab_replay(study, replicate = 17)$samples
#' @export
covlab_generate <- function(study = NULL, ..., samples = 1, quiet = NULL) {
  flags <- list(samples = samples, ...)
  if ("out" %in% names(flags)) fail("`out`: the samples are returned; save them with write.csv")
  call_covlab("generate", if (!is.null(study)) list(study), flags, quiet)$samples
}

#' @rdname covlab_generate
#' @export
covlab_replay <- function(study, ..., replicate = 1, quiet = NULL) {
  call_covlab("replay", list(study), list(replicate = replicate, ...), quiet)
}

#' Run a study on Slurm
#'
#' `covlab_submit()` queues a job array, and a job that merges its results. Functions of the session go
#' with it. The run folder and this package must be on a file system that the nodes share.
#' `covlab_status()` says how far a run has come, and [covlab_report()] returns its results.
#'
#' @inheritParams covlab_run
#' @param tasks The number of tasks in the array.
#' @param ... Further flags, such as `cpus`, `time`, `partition`, `account`, `mem`, `wait` and `dry_run`.
#' @param sbatch Any further options for `sbatch`, such as `"--qos=low"`.
#' @param run A run folder, or what `covlab_submit()` returned.
#' @return A list. That of `covlab_status()` has `stored` and `wanted`, whether the run is `complete`
#'   and its jobs `active`, and the data frame `shards`.
#' @examples
#' covlab_submit("roy1954", tasks = 4, cpus = 8, out = tempfile(), dry_run = TRUE)
#'
#' covlab_status(covlab_run("roy1954", out = tempfile(), workers = 2))
#' @export
covlab_submit <- function(study, tasks, ..., out = NULL, sbatch = NULL, quiet = NULL) {
  call_covlab("submit", list(study), list(tasks = tasks, out = out, ...), quiet, after = c("--", sbatch))
}

#' @rdname covlab_submit
#' @export
covlab_status <- function(run, ..., quiet = NULL) call_covlab("status", list(run), list(...), quiet)

#' What a study can name, and any other command
#'
#' `covlab_list()` lists the bundled studies, tests and so on. `covlab_command()` runs any command of the
#' program, such as `"merge"`, `"version"` or `"help"`.
#'
#' @param topic `"studies"`, `"tests"`, `"hypotheses"`, `"truths"`, `"distributions"` or `"estimators"`.
#' @param name The command.
#' @param ... Its arguments, and by name its flags.
#' @inheritParams covlab_run
#' @return `covlab_list()` returns a data frame, whose [covlab_details()] have each entry's `settings`.
#'   `covlab_command()` returns a list.
#' @examples
#' covlab_list("studies")$name
#' covlab_command("help", "solve")
#' @export
covlab_list <- function(topic = NULL) main_frame(call_covlab("list", as.list(topic), list(), TRUE), "entries")

#' @rdname covlab_list
#' @export
covlab_command <- function(name, ..., quiet = NULL) {
  given <- list(...)
  is_flag <- nzchar(names(given) %||% character(length(given)))
  call_covlab(name, given[!is_flag], given[is_flag], quiet)
}
