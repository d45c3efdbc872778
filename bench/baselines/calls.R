# Prints the seconds of some commands, and of the package's calls that stand for them. Each is the best of several.
library(covlab)
options(covlab.quiet = TRUE)

both <- function(what, words, call) {
  seconds <- function(work) system.time(work())[["elapsed"]]
  command <- function() system2(Sys.getenv("COVLAB_PROGRAM"), words, stdout = FALSE, stderr = FALSE)
  call()
  times <- replicate(7, c(seconds(command), seconds(call)))
  cat(what, "\t", min(times[1, ]), " ", min(times[2, ]), "\n", sep = "")
}

both("run roy1954", c("run", "roy1954"), function() covlab_run("roy1954"))
both("run morris2007", c("run", "morris2007", "--replicates=20"), function() {
  suppressWarnings(covlab_run("morris2007", replicates = 20))
})

level <- 0.5
experiment <- list(hypothesis = "diagonal", truth = "identity", n = 9, p = 2, tests = function(x) level)
both("run, with a function", c("run", "mine", "--allow-commands"), function() {
  covlab_run(list(experiments = experiment), out = "mine")
})

x <- covlab_generate(truth = "identity", n = 1000, p = 10)
write.csv(x, "x.csv", row.names = FALSE)
both("test, 1,000 by 10", c("test", "x.csv", "--hypothesis=mauchly"), function() covlab_test(x, "mauchly"))
