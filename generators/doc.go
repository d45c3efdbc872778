// Package generators draws samples with a given covariance matrix.
//
// A Truth turns settings into the matrix Σ. A Distribution turns Σ and its own
// settings into a Sampler. Each distribution is one file and one call of
// Register, which a program outside this module can make too.
package generators
