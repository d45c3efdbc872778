# Fits the samples of mmrm_test.go with the package mmrm: Rscript mmrm.R JOB samples.csv out.csv
library(mmrm)
arguments <- commandArgs(TRUE)
rows <- read.csv(arguments[2])
structures <- c("us", "cs", "csh", "ar1", "ar1h", "toep", "toeph", "adh")

as_frame <- function(sample) {
  sample[c("id", "group", "visit")] <- lapply(sample[c("id", "group", "visit")], factor)
  sample$cell <- factor(as.integer(sample$group) * 100 + as.integer(sample$visit))
  sample
}

formula_of <- function(sample, structure) {
  covariates <- Filter(function(name) !anyNA(sample[[name]]), c("x1", "x2"))
  terms <- c("0", "cell", sprintf("visit:%s", covariates), sprintf("%s(visit | id)", structure))
  reformulate(terms, "y")
}

orthonormal <- function(count) {
  helmert <- t(contr.helmert(count))
  helmert / sqrt(rowSums(helmert^2))
}

# The interaction, and the last group less the first at the last visit. One group has time in their place.
tests_of <- function(fit, sample) {
  groups <- nlevels(sample$group)
  p <- nlevels(sample$visit)
  pad <- function(rows) cbind(rows, matrix(0, nrow(rows), length(coef(fit)) - ncol(rows)))
  several <- df_md(fit, pad(kronecker(if (groups > 1) orthonormal(groups) else 1, orthonormal(p))))
  lone <- numeric(groups * p)
  lone[c(if (groups > 1) p else 1, groups * p)] <- c(-1, 1)
  one <- df_1d(fit, drop(pad(t(lone))))
  c(deviance = deviance(fit), estimate = one$est, se = one$se, df = one$df, f = several$f_stat, df2 = several$denom_df)
}

ways <- list(
  "reml kenward-roger" = list(reml = TRUE, method = "Kenward-Roger", vcov = "Kenward-Roger-Linear"),
  "reml satterthwaite" = list(reml = TRUE, method = "Satterthwaite"),
  "ml satterthwaite" = list(reml = FALSE, method = "Satterthwaite")
)

exact <- function(sample) {
  tight <- list(optimizer = "nlminb", optimizer_control = list(rel.tol = 1e-13, sing.tol = 1e-15, iter.max = 2000))
  grid <- expand.grid(structure = structures, way = names(ways), stringsAsFactors = FALSE)
  results <- Map(function(structure, way) {
    settings <- c(list(formula_of(sample, structure), sample), ways[[way]])
    fit <- tryCatch(do.call(mmrm, c(settings, tight)), error = function(e) do.call(mmrm, settings))
    signif(tests_of(fit, sample), 9)
  }, grid$structure, grid$way)
  cbind(sample = sample$sample[1], grid, do.call(rbind, unname(results)))
}

# With mmrm's defaults, which try four optimizers in turn.
hard <- function(sample) {
  deviances <- lapply(c(us = "us", toeph = "toeph", csh = "csh"), function(structure) {
    tryCatch(round(deviance(suppressWarnings(mmrm(formula_of(sample, structure), sample))), 4), error = function(e) NA)
  })
  data.frame(sample = sample$sample[1], deviances)
}

job <- match.fun(arguments[1])
results <- lapply(split(rows, rows$sample), function(sample) suppressMessages(job(as_frame(sample))))
write.csv(do.call(rbind, results), arguments[3], quote = FALSE, row.names = FALSE)
