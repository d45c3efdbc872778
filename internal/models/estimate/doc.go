// Package estimate holds the estimators that a study can run in place of tests.
//
// Each is a function of the covariance matrix and the sample size. Applied to Σ
// with an infinite n it gives the true value, against which bias is measured.
package estimate
