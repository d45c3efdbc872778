# Morris's test of sphericity as an R loop.
# Usage: Rscript rt.R N P SAMPLES PERMUTATIONS < values. Prints ns a permutation, and the mean p-value.
args <- as.integer(commandArgs(trailingOnly = TRUE))
n <- args[1]
p <- args[2]
values <- matrix(scan("stdin", quiet = TRUE), n * p)
upper <- upper.tri(diag(p), diag = TRUE)
set.seed(1)

test <- function(x, permutations) {
  y <- scale(x, scale = FALSE)
  target <- diag(mean(y^2), p)
  distance <- function(y) sum(abs(cov(y) * (n - 1) / n - target)[upper])
  mean(replicate(permutations, distance(t(apply(y, 1, sample)))) >= distance(y) * (1 - 1e-12))
}

seconds <- system.time(p_values <- apply(values, 2, function(v) test(matrix(v, n, byrow = TRUE), args[4])))[["elapsed"]]
cat(seconds * 1e9 / args[3] / args[4], mean(p_values), "\n")
