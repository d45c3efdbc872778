// Package structure fits the covariance structures that null hypotheses name.
// Tests, estimators and generators share it. Equation numbers are those of
// Morris (2007).
package structure
