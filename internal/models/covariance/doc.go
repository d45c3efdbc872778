// Package covariance holds a population's Σ in the smallest form that it has, and
// gives its roots.
//
// A Matrix is diagonal, banded (band.go), of low rank or Markov (separable.go),
// sparse (sparse.go), or else whole. Only the last takes p×p memory. Every form has
// the same Cholesky factor and symmetric root as the whole matrix, up to rounding,
// so the form never changes the law of the samples.
package covariance
