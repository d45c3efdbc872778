# Writes one of R's data sets as a long file, and prints what mmrm makes of it under one structure:
# the deviances by ML and REML, then F and its second df for the groups, the times and their interaction.
# Usage: Rscript trials.R DATA STRUCTURE FILE
suppressMessages(library(mmrm))
arguments <- commandArgs(trailingOnly = TRUE)
options(contrasts = c("contr.sum", "contr.poly"), digits = 15)

plain <- function(x) factor(x, ordered = FALSE)
long <- function(id, visit, arm, y, ...) data.frame(id = plain(id), visit = plain(visit), arm = plain(arm), y, ...)
data <- switch(arguments[1],
  Milk = with(nlme::Milk, long(Cow, Time, Diet, protein)),
  fev_data = with(fev_data, long(USUBJID, AVISIT, ARMCD, FEV1, baseline = FEV1_BL, race = RACE)),
  bcva_data = with(bcva_data, long(USUBJID, AVISIT, ARMCD, BCVA_CHG))
)
write.csv(data, arguments[3], row.names = FALSE)

means <- "y ~ arm * visit"
if (!is.null(data$race)) {
  # Each has an effect of its own at each visit, and is centred over the subjects who have a value.
  data <- data[!is.na(data$y), ]
  adjusters <- cbind(data$baseline, model.matrix(~ 0 + race, data)[, -1])
  adjusters <- sweep(adjusters, 2, colMeans(adjusters[!duplicated(data$id), ]))
  data[c("x1", "x2", "x3")] <- adjusters
  means <- "y ~ (arm + x1 + x2 + x3) * visit"
}
formula <- as.formula(sprintf("%s + %s(visit | id)", means, arguments[2]))
fit <- function(...) mmrm(formula, data, optimizer = "nlminb", ...)
by_reml <- fit(method = "Kenward-Roger", vcov = "Kenward-Roger-Linear")

# The deviance by REML depends on how the means are coded. covlab's has a mean for each group and visit.
x <- component(by_reml, "x_matrix")
by_cell <- model.matrix(~ 0 + arm:visit, data)
if (!is.null(data$race)) by_cell <- cbind(by_cell, model.matrix(~ 0 + (x1 + x2 + x3):visit, data))
log_det <- function(m) determinant(crossprod(m))$modulus
cat(deviance(fit(reml = FALSE)), deviance(by_reml) - log_det(x) + log_det(by_cell), "\n")

labels <- attr(terms(as.formula(means)), "term.labels")
for (effect in c("arm", "visit", "arm:visit")) {
  test <- df_md(by_reml, diag(ncol(x))[attr(x, "assign") == match(effect, labels), , drop = FALSE])
  cat(test$f_stat, test$denom_df, "\n")
}
