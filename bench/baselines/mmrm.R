# Rscript mmrm.R samples.csv STRUCTURE
# Prints the seconds of CPU for a fit with Kenward and Roger's test of the last visit, and the first sample's p-value.
library(mmrm)
arguments <- commandArgs(TRUE)
rows <- read.csv(arguments[1])
columns <- grep("^x", names(rows))
p <- length(columns)

as_long <- function(wide) {
  long <- data.frame(id = factor(seq_len(nrow(wide))), group = factor(wide$group), y = unlist(wide[columns]))
  long$visit <- factor(rep(seq_len(p), each = nrow(wide)))
  long[!is.na(long$y), ]
}
samples <- lapply(split(rows, rows$replicate), as_long)
model <- reformulate(c("0", "visit:group", sprintf("%s(visit | id)", arguments[2])), "y")
at_last <- replace(numeric(2 * p), c(p, 2 * p), c(-1, 1))

test <- function(sample) {
  fit <- mmrm(model, sample, method = "Kenward-Roger", vcov = "Kenward-Roger-Linear")
  df_1d(fit, at_last)$p_val
}
first <- suppressMessages(test(samples[[1]]))
seconds <- replicate(3, sum(system.time(lapply(samples, test))[1:2]))
cat(min(seconds) / length(samples), first, "\n")
