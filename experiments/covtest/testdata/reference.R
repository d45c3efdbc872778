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

# The other structures.
say("toeplitz", ratio(correlation = corARMA(form = ~ time | id, p = p - 1)))
unequal <- varIdent(form = ~ 1 | time)
say("heterogeneous-compound-symmetry", ratio(correlation = corCompSymm(form = ~ 1 | id), weights = unequal))
say("heterogeneous-ar1", ratio(correlation = corAR1(form = ~ time | id), weights = unequal))
positions <- c(0, 1, 2, 4, 5, 8)
long$position <- positions[long$time]
spatial <- gls(y ~ factor(time), long, method = "ML", correlation = corCAR1(form = ~ position | id))
say("spatial-power", 2 * (saturated - logLik(spatial)))
say("spatial-power-rho", coef(spatial$modelStruct$corStruct, unconstrained = FALSE))
say("spatial-power-aic", AIC(spatial))
mixed <- lme(y ~ factor(time), long, ~ position | id, method = "ML", control = list(msTol = 1e-12, niterEM = 500))
say("random-slope", 2 * (saturated - logLik(mixed)))
say("random-slope-g", getVarCov(mixed)[c(1, 4, 2)])

# lavaan's likelihood ratio, and its MLM test.
suppressMessages(library(lavaan))
colnames(x) <- paste0("x", 1:p)
pairs <- which(upper.tri(diag(p), diag = TRUE), arr.ind = TRUE)
by_entry <- function(label) paste0("x", pairs[, 1], " ~~ ", label(pairs[, 1], pairs[, 2]), "*x", pairs[, 2])
scaled <- function(name, model) {
  fit <- lavaan(paste(model, collapse = "\n"), as.data.frame(x), estimator = "MLM", auto.var = TRUE, fixed.x = FALSE)
  say(paste0("lavaan-", name), fitMeasures(fit, c("chisq", "chisq.scaled", "df")))
}
scaled("sphericity", by_entry(function(i, j) ifelse(i == j, "v", "0")))
scaled("identity", c(by_entry(function(i, j) ifelse(i == j, "1", "0")), "x1 ~ NA*1", paste0("x", 2:p, " ~ 1")))
scaled("compound-symmetry", by_entry(function(i, j) ifelse(i == j, "v", "c")))
scaled("diagonal", by_entry(function(i, j) ifelse(i == j, "NA", "0")))
scaled("toeplitz", by_entry(function(i, j) paste0("lag", j - i)))
scaled("antedependence", paste0("x", 2:p, " ~ x", 1:(p - 1)))
scaled("heterogeneous-ar1", c(paste0("f", 1:p, " =~ NA*x", 1:p), paste0("x", 1:p, " ~~ 0*x", 1:p), "f1 ~~ 1*f1",
  paste0("f", 2:p, " ~ rho*f", 1:(p - 1)), paste0("f", 2:p, " ~~ e*f", 2:p), "e == 1 - rho^2"))
scaled("factor", c(paste("f =~", paste0("NA*x", 1:p, collapse = " + ")), "f ~~ 1*f"))
scaled("random-slope", c(paste("i =~", paste0("1*x", 1:p, collapse = " + ")), "i ~~ s",
  paste("s =~", paste0(positions, "*x", 1:p, collapse = " + ")), paste0("x", 1:p, " ~~ e*x", 1:p)))
