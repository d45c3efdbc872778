// Package covtest holds the hypotheses about a covariance matrix and the tests of
// them.
//
// To test your own data, call Analyse. To add a test, call Register, with the
// result of Permutation if the statistic is a function of the covariance matrix,
// and then run the command line of package cli. RegisterHypothesis adds a hypothesis.
//
// The files are grouped by name:
//
//	null_*      the hypotheses, one each
//	method_*    the tests, one each, with what several have in common in shared_*
//	advice*     how far each test can be trusted
//	analyse*    a user's own data
//	custom_*    a user's own tests and hypotheses
//
// The rest run a test on a sample.
//
// In the formulas X is n×p with subjects in rows, Xc is X less its column means,
// and S = XcᵀXc/n.
package covtest
