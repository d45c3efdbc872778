// Package covtest holds the tests of covariance structure, one file a method,
// and their registry.
//
// To test your own data, call Analyse. To add a test, call Register, with the
// result of Permutation if the statistic is a function of the covariance matrix,
// and then run the command line of package cli.
//
// In the formulas X is n×p with subjects in rows, Xc is X less its column means,
// and S = XcᵀXc/n.
package covtest
