# Reference values for lrt_test.go, from R's own routines. Run it in this folder:
#   Rscript reference.R
# ar1.csv is a sample from covlab generate, shifted by 10 and rounded.
library(nlme)
x <- as.matrix(read.csv("ar1.csv"))
n <- nrow(x)
p <- ncol(x)
say <- function(name, value) cat(name, sprintf("%.10g", value), "\n")

say("sphericity-w", mauchly.test(lm(x ~ 1))$statistic)
say("type-h-w", mauchly.test(lm(x ~ 1), X = ~1)$statistic)
group <- factor(rep(1:3, length.out = n))
say("type-h-grouped-w", mauchly.test(lm(x ~ group), X = ~1)$statistic)
epsilons <- stats:::sphericity(SSD(lm(x ~ group)), X = ~1)
say("grouped-greenhouse-geisser", epsilons$GG.eps)
say("grouped-huynh-feldt", epsilons$HF.eps)

long <- data.frame(y = c(t(x)), time = rep(1:p, n), id = rep(1:n, each = p))
saturated <- -n / 2 * (p * log(2 * pi) + log(det(cov(x) * (n - 1) / n)) + p)
ratio <- function(...) 2 * (saturated - logLik(gls(y ~ factor(time), long, method = "ML", ...)))
say("compound-symmetry", ratio(correlation = corCompSymm(form = ~ 1 | id)))
say("serial", ratio(correlation = corAR1(form = ~ time | id)))
say("diagonal", ratio(weights = varIdent(form = ~ 1 | time)))
say("independence", -n * sum(log(1 - cancor(x[, 1:2], x[, 3:6])$cor^2)))

tight <- list(opt = list(factr = 10))
say("factor-1", factanal(x, 1, control = tight)$STATISTIC)
say("factor-2", factanal(x, 2, control = tight)$STATISTIC)
say("roy", summary(lm(rowSums(x) ~ I(x[, -p] - x[, p])))$r.squared)
