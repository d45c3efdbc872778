// Package covtest holds the hypotheses about a covariance matrix and the tests of
// them. Each hypothesis is one file, null_*.go, and so is each method.
//
// To test your own data, call Analyse. To add a test, call Register, with the
// result of Permutation if the statistic is a function of the covariance matrix,
// and then run the command line of package cli. RegisterHypothesis adds a hypothesis.
//
// In the formulas X is n×p with subjects in rows, Xc is X less its column means,
// and S = XcᵀXc/n.
package covtest
