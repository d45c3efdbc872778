// Package generators draws samples with a given covariance matrix.
//
// A Truth turns settings into the matrix Σ. A Distribution turns Σ and its own
// settings into a Sampler. A program outside this module adds its own with
// RegisterTruth and Register.
package generators
