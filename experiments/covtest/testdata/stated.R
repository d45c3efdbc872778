# Reference values for stated_test.go, from lavaan, nlme and factanal. Run it in this folder:
#   Rscript stated.R
# factors.csv is a rounded sample of t data from covlab generate, with its eighth column negated.
suppressMessages(library(lavaan))
library(nlme)
say <- function(name, value) cat(name, sprintf("%.10g", value), "\n")

read_columns <- function(path) {
  x <- read.csv(path)
  stats::setNames(x, paste0("x", seq_along(x)))
}

# The likelihood ratio, the MLM test, and their degrees of freedom.
by_lavaan <- function(name, model, x, ...) {
  fit <- lavaan::lavaan(paste(model, collapse = "\n"), x, estimator = "MLM", auto.var = TRUE, fixed.x = FALSE, ...)
  say(name, lavaan::fitMeasures(fit, c("chisq", "chisq.scaled", "df")))
  invisible(fit)
}

x <- read_columns("ar1.csv")
n <- nrow(x)
p <- ncol(x)
pairs <- which(upper.tri(diag(p), diag = TRUE), arr.ind = TRUE)
i <- pairs[, 1]
j <- pairs[, 2]
by_entry <- function(labels) paste0("x", i, " ~~ ", labels, "*x", j)
by_lavaan("banded-1", by_entry(ifelse(j - i > 1, "0", "NA")), x)
by_lavaan("banded-2", by_entry(ifelse(j - i > 2, "0", "NA")), x)
around <- pmin(j - i, p - j + i)
by_lavaan("ring", by_entry(ifelse(around == 3, "0", paste0("m", around))), x)
by_lavaan("sums", by_entry(paste0("m", i)), as.data.frame(t(apply(x, 1, cumsum))))

# Each entry of a Kronecker product is that of the first block, times the ratio of two first entries.
for (m in 2:3) {
  entry <- function(a, b) paste0("s", pmin(a, b), pmax(a, b))
  place <- function(a) (a - 1) %% m + 1
  first <- function(a) a - place(a) + 1
  within <- entry(place(i), place(j))
  between <- entry(first(i), first(j))
  own <- entry(i, j)
  rules <- paste0(own, " == ", within, "*", between, "/s11")[own != within & own != between]
  by_lavaan(paste0("separable-", p / m), c(by_entry(own), rules), x)
}

long <- data.frame(y = c(t(x)), time = rep(1:p, n), id = rep(1:n, each = p))
saturated <- -n / 2 * (p * log(2 * pi) + log(det(cov(x) * (n - 1) / n)) + p)
by_gls <- function(name, ...) {
  fit <- nlme::gls(y ~ factor(time), long, method = "ML", ...)
  say(name, 2 * (saturated - logLik(fit)))
  invisible(fit)
}
arma <- by_gls("arma", correlation = corARMA(c(0.5, 0), form = ~ time | id, p = 1, q = 1))
lags <- getVarCov(arma)[1, 1:3]
say("arma-estimates", c(lags[1], lags[2] / lags[1], lags[3] / lags[2]))
unequal <- varIdent(form = ~ 1 | time)
by_gls("heterogeneous-toeplitz", correlation = corARMA(form = ~ time | id, p = p - 1), weights = unequal)

x <- read_columns("factors.csv")
by_factors <- function(name, ...) by_lavaan(name, c(...), x, std.lv = TRUE, auto.cov.lv.x = TRUE)
by_factors("blocks", "a =~ x1 + x2 + x3", "b =~ x4 + x5 + x6", "c =~ x7 + x8 + x9")
crossed <- by_factors("crossed", "a =~ x1 + x2 + x3", "b =~ x3 + x4 + x5 + x6", "c =~ x7 + x8 + x9")
standard <- lavInspect(crossed, "std")
say("loadings", standard$lambda[standard$lambda != 0])
say("uniquenesses", diag(standard$theta))
say("correlations", standard$psi[upper.tri(standard$psi)])

unrotated <- factanal(x, 3, rotation = "none", control = list(opt = list(factr = 10)))
rotated <- unclass(varimax(unrotated$loadings, eps = 1e-14)$loadings)
rotated <- rotated[, order(-colSums(rotated^2))]
say("varimax", (rotated %*% diag(sign(colSums(rotated))))[c(1, 3, 8), ])
