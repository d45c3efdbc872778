// Package mixed fits the mixed model for repeated measures: normal rows that may lack
// values, with a mean for each group and column, a slope for each covariate and
// column, and any covariance structure Σ(θ).
//
//  1. Data sums a sample up by its patterns of missing values. No later step but a shuffle reads the rows.
//  2. A Fitter finds θ by ML or REML, and says what is amiss with the fit.
//  3. Inference tests contrasts of the means, by Kenward and Roger's or Satterthwaite's rule.
//  4. Score tests the structure itself, by shuffles of the residuals.
//
// The notation is that of docs/missing-values.md. A subject has the row u of q terms: an
// indicator for each group, and then the covariates. β has a row of p for each term. All
// matrices of a pattern are p×p, with zeros for the columns that it lacks.
package mixed
